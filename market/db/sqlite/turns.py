"""The queue in which SQLite's writers take turns, across processes.

It is made of file locks, which the kernel hands on at once and frees if their holder is killed.
"""

import fcntl
import os
import threading
import time
from contextlib import suppress

from django.db import OperationalError

from market.db.limits import LONGEST_WAIT, SILENCE

# The lock files that this process holds. It touches them, to show those who wait that it is alive.
_held: set[int] = set()
_touching_in = 0


def _touch_held() -> None:
    while True:
        time.sleep(1)
        for descriptor in list(_held):
            with suppress(OSError):
                os.utime(descriptor)


def _show_life(descriptor: int) -> None:
    global _touching_in
    if _touching_in != os.getpid():  # A forked process has none of its parent's threads.
        _touching_in = os.getpid()
        threading.Thread(target=_touch_held, name="write lock", daemon=True).start()
    os.utime(descriptor)
    _held.add(descriptor)


def _open(path: str) -> int:
    return os.open(path, os.O_WRONLY | os.O_CREAT, 0o600)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Turn:
    """One writer's turn at the database, held from when it is made until `end`.

    A writer passes a turnstile first, and holds it while it waits. So one that has just had its turn cannot take
    the lock again ahead of the next in line.
    """

    def __init__(self, database: str) -> None:
        self._lock = _open(f"{database}.lock")
        turnstile = _open(f"{database}.turnstile")
        try:
            if not (_try_lock(turnstile) and _try_lock(self._lock)):
                self._wait(turnstile)
        except BaseException:
            os.close(self._lock)
            raise
        finally:
            os.close(turnstile)
        _show_life(self._lock)

    def _wait(self, turnstile: int) -> None:
        """A wait for a file lock has no timeout, so another thread does it, on copies that outlive our giving up."""
        copies = [os.dup(turnstile), os.dup(self._lock)]

        def queue() -> None:
            for descriptor in copies:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            for descriptor in copies:
                os.close(descriptor)

        waiter = threading.Thread(target=queue, name="write queue", daemon=True)
        waiter.start()
        started = time.time()
        while waiter.is_alive():
            last_life = max(started, os.fstat(self._lock).st_mtime)
            if time.time() - last_life > SILENCE or time.time() - started > LONGEST_WAIT:
                raise OperationalError("another writer has held the database for too long")
            waiter.join(1)

    def end(self) -> None:
        _held.discard(self._lock)
        os.close(self._lock)
