"""Backups of SQLite: a compact copy of the database file."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.db import connection

from market.rules.errors import RuleError

SUFFIX = ".sqlite3"


def _live_file() -> Path:
    return Path(connection.settings_dict["NAME"])


@contextmanager
def _reading(file: Path, options: str) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{file.absolute().as_uri()}?{options}", uri=True)) as database:
            yield database
    except sqlite3.Error as error:
        raise RuleError(f"SQLite cannot use {file}: {error}.") from None


def holds_data() -> bool:
    return _live_file().exists() and _live_file().stat().st_size > 0


def write(file: Path) -> None:
    """Copy the database into `file`, which exists and is empty."""
    with _reading(_live_file(), "mode=rw") as database:
        try:
            database.execute("VACUUM INTO ?", [str(file)])
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname == "SQLITE_FULL":
                raise RuleError(f"The disk of {file.parent} has no room for the backup.") from None
            raise


def migrations_in(file: Path) -> set[tuple[str, str]]:
    """The migrations that a backup has. It reads the whole file, and refuses one that is damaged."""
    with _reading(file, "immutable=1") as database:
        (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise RuleError(f"{file} is damaged: {verdict}")
        return set(database.execute("SELECT app, name FROM django_migrations"))


def set_aside(file: Path) -> None:
    """Copy the live database as it is, since it may be the damage that the restore is for."""
    connection.close()
    for ending in ("", "-wal"):
        if (live := Path(f"{_live_file()}{ending}")).exists():
            shutil.copyfile(live, f"{file}{ending}")


def replace_with(file: Path) -> None:
    live = _live_file()
    draft = live.with_suffix(".restoring")
    shutil.copyfile(file, draft)
    with draft.open("rb") as written:
        os.fsync(written.fileno())
    connection.close()
    for ending in ("-wal", "-shm"):  # They would be applied to the restored file.
        Path(f"{live}{ending}").unlink(missing_ok=True)
    draft.replace(live)


def is_in_use() -> bool:
    """Whether another connection is open. Even an idle one keeps us from having the file to ourselves."""
    connection.close()
    try:
        with closing(sqlite3.connect(_live_file(), timeout=0, isolation_level=None)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith("SQLITE_BUSY")
    return False
