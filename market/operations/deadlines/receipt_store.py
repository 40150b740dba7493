"""Where processes post how far they are with their receipts: a table on PostgreSQL, and files on SQLite.

SQLite serves one machine, and a post must not queue behind the very writes that it tells of.
Either way a process holds a lock for as long as it lives, so that its death shows without a long wait.
"""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import orjson
from django.db import connection

from market.db.bulk import is_sqlite
from market.db.fields import random_id
from market.db.limits import SILENCE
from market.models.running import ReceiptHolder

_TABLE = ReceiptHolder._meta.db_table
# A process that lost its connection, and with it its lock, has this long to come back.
_RECONNECT_SECONDS = 2
_NOT_BRIEF = 0
_LIVE_ROWS = f"""
    SELECT id, position::text FROM {_TABLE}, GREATEST(seen_at, pg_postmaster_start_time()) AS last_life
    WHERE last_life > clock_timestamp() - interval '{_RECONNECT_SECONDS} seconds'
    OR (last_life > clock_timestamp() - interval '{SILENCE} seconds' AND id IN (
        SELECT classid::bigint << 32 | objid::bigint FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1
    ))
"""
_POST = f"""
    INSERT INTO {_TABLE} (id, position, seen_at) VALUES (%s, %s, clock_timestamp())
    ON CONFLICT (id) DO UPDATE SET position = excluded.position, seen_at = excluded.seen_at
"""


class ReceiptStore(Protocol):
    """Where each process posts its position for the others to see.

    One thread posts and leaves, on a connection that it keeps for that.
    """

    def post(self, position: Any) -> None: ...
    def post_briefly(self, first_unfinished: float) -> None:
        """After `post` has found the disk full: post this one time, in a way that needs no room."""

    def others(self) -> list[Any]:
        """What every other live process posted last. That is a float where it posted briefly."""

    def leave(self) -> None: ...


class _Table:
    def __init__(self) -> None:
        self._id = random_id()
        self._locked_on: object = None

    def post(self, position: Any) -> None:
        with connection.cursor() as cursor:
            if self._locked_on is not connection.connection:
                cursor.execute("SET synchronous_commit = off")  # A post that a crash loses only makes a close wait.
                cursor.execute("SELECT pg_advisory_lock_shared(%s)", [self._id])
                cursor.execute(f"DELETE FROM {_TABLE} WHERE seen_at < clock_timestamp() - interval '1 hour'")
                self._locked_on = connection.connection
            cursor.execute(_POST, [self._id, orjson.dumps(position).decode()])

    def post_briefly(self, first_unfinished: float) -> None:
        self.post(first_unfinished)  # The table is on the database's own disk.

    def others(self) -> list[Any]:
        with connection.cursor() as cursor:
            cursor.execute(_LIVE_ROWS)
            return [orjson.loads(position) for holder, position in cursor.fetchall() if holder != self._id]

    def leave(self) -> None:
        ReceiptHolder.objects.filter(id=self._id).delete()


class _Folder:
    def __init__(self) -> None:
        self._folder = Path(f"{connection.settings_dict['NAME']}.receipts")
        self._file = self._folder / f"{random_id()}.json"
        self._lock: int | None = None

    def post(self, position: Any) -> None:
        if self._lock is None:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            for file in self._folder.glob("*.json"):
                if not self._is_held(file):
                    self._remove(file)
            self._lock = os.open(self._file.with_suffix(".lock"), os.O_WRONLY | os.O_CREAT, 0o600)
            fcntl.flock(self._lock, fcntl.LOCK_EX)
            self._file.with_suffix(".brief").touch()
        draft = self._file.with_suffix(".draft")
        draft.write_bytes(orjson.dumps(position))
        draft.replace(self._file)
        self.post_briefly(_NOT_BRIEF)

    def post_briefly(self, first_unfinished: float) -> None:
        """As the time of an empty file. Setting that takes no block, and the file's ctime says when it was set."""
        os.utime(self._file.with_suffix(".brief"), (0, first_unfinished))
        if first_unfinished != _NOT_BRIEF and not self._file.exists():
            self._file.touch()

    def others(self) -> list[Any]:
        positions = []
        for file in self._folder.glob("*.json"):
            with suppress(FileNotFoundError):  # It has just left.
                if file != self._file and self._is_held(file):
                    position, posted_at = self._read(file)
                    if time.time() - posted_at < SILENCE:
                        positions.append(position)
        return positions

    @staticmethod
    def _read(file: Path) -> tuple[Any, float]:
        with suppress(FileNotFoundError):  # An earlier release has no such file.
            brief = file.with_suffix(".brief").stat()
            if brief.st_mtime != _NOT_BRIEF:
                return brief.st_mtime, brief.st_ctime
        return orjson.loads(file.read_bytes()), file.stat().st_mtime

    def leave(self) -> None:
        self._remove(self._file)
        if self._lock is not None:
            os.close(self._lock)

    @staticmethod
    def _is_held(file: Path) -> bool:
        try:
            with file.with_suffix(".lock").open() as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False

    @staticmethod
    def _remove(file: Path) -> None:
        for suffix in (".json", ".draft", ".brief", ".lock"):
            file.with_suffix(suffix).unlink(missing_ok=True)


def receipt_store() -> ReceiptStore:
    return _Folder() if is_sqlite() else _Table()
