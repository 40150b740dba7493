"""Looking past other writers without waiting for them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db import OperationalError, connection

from market.db.bulk import is_sqlite

_AGE_OF_OLDEST_TRANSACTION = """
    SELECT clock_timestamp() - min(xact_start) FROM pg_stat_activity
    WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()
"""
# With PostgreSQL a writer may be on another machine, whose clock is a little behind.
_CLOCK_SKEW = timedelta(seconds=1)


@contextmanager
def without_waiting() -> Iterator[None]:
    """Do not wait for other writers.

    On SQLite, a single statement that finds another writer at work raises OperationalError at once.
    """
    if not is_sqlite():
        yield
        return
    with connection.cursor() as cursor:
        (usual_wait,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_wait:d}")


def uncommitted_for() -> timedelta | None:
    """The longest that any other transaction can have been open. None if one is open, and SQLite cannot say."""
    with connection.cursor() as cursor:
        if not is_sqlite():
            cursor.execute(_AGE_OF_OLDEST_TRANSACTION)
            (age,) = cursor.fetchone()
            return (age or timedelta(0)) + _CLOCK_SKEW
        if connection.in_atomic_block:  # We are the one writer.
            return timedelta(0)
        try:
            with without_waiting():
                cursor.execute("BEGIN IMMEDIATE")
                cursor.execute("ROLLBACK")
        except OperationalError:
            return None
        return timedelta(0)


def all_committed_before(now: datetime) -> datetime | None:
    """A time from which `changed_since` will find every change that cannot be read yet. None if there is no telling.

    Call it before reading. It holds since a change's time is read inside its transaction.
    """
    open_for = uncommitted_for()
    return None if open_for is None else now - open_for
