"""How writers keep out of each other's way on PostgreSQL. SQLite has one writer at a time.

Locks are taken in one order: the inputs' lock, bids, gates, resources, tests, resource-days; and rows of a table by id.
The statements' timetable comes before its dates.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache, wraps
from hashlib import blake2b
from typing import ParamSpec, TypeVar

from django.db import Error, OperationalError, connection

from market.db.bulk import is_sqlite
from market.db.limits import LONGEST_WAIT, SILENCE
from market.rules.errors import ConflictError

P = ParamSpec("P")
T = TypeVar("T")
_INPUTS_LOCK = 7001
_DEADLOCK = "40P01"
_LOCK_TIMEOUT = "55P03"
_TRIES = 5
_HOLD = """
    SELECT CASE WHEN shared THEN pg_advisory_xact_lock_shared(number) ELSE pg_advisory_xact_lock(number) END
    FROM unnest(%s::bigint[], %s::boolean[]) AS wanted(number, shared)
"""
# A transaction of ours that is getting on, and is not just waiting for a lock itself.
_LIVE_WORK = """
    SELECT 1 FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = current_setting('application_name')
    AND pid <> pg_backend_pid() AND wait_event_type IS DISTINCT FROM 'Lock'
    AND xact_start < now() - interval '2 seconds'
    AND (state = 'active' OR state_change > now() - %s * interval '1 second')
"""
_impatient = ContextVar("impatient", default=False)


class NotYetError(ConflictError):
    """The transaction needs something that cannot happen while it holds its locks. `retried` waits for it."""

    def __init__(self, message: str, wait: Callable[[], object]) -> None:
        super().__init__(message)
        self.wait = wait


def lock_inputs() -> None:
    """Lock the inputs until the commit.

    Loads, edits and settings take turns, or each could miss what the other changes.
    """
    if not is_sqlite():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_INPUTS_LOCK])


@lru_cache(maxsize=4096)
def _number(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), signed=True)


def hold(names: Iterable[str], shared: bool = False, then: Iterable[str] = ()) -> None:
    """Lock these names until the commit, and after them those in `then`, which are never shared.

    Unlike the locks on rows, these are fair: sharers cannot keep out for ever someone who needs the name alone.
    PostgreSQL has room for only a few thousand in all.
    """
    if is_sqlite():
        return
    first, second = sorted(set(names)), sorted(set(then))
    if first or second:
        with connection.cursor() as cursor:
            cursor.execute(_HOLD, [list(map(_number, first + second)), [shared] * len(first) + [False] * len(second)])


def is_lock_timeout(error: BaseException) -> bool:
    return getattr(error.__cause__, "sqlstate", "") == _LOCK_TIMEOUT


def _limit_lock_waits(seconds: int) -> None:
    if not is_sqlite() and not connection.in_atomic_block:
        with connection.cursor() as cursor:
            cursor.execute(f"SET lock_timeout = '{seconds}s'")


@contextmanager
def impatient() -> Iterator[None]:
    """Give up on a lock after a second. It is for due work, which stays due, so that other work gets its worker."""
    _limit_lock_waits(1)
    token = _impatient.set(True)
    try:
        yield
    finally:
        _impatient.reset(token)
        with suppress(Error):  # A lost connection takes the setting with it.
            _limit_lock_waits(SILENCE)


def _waited_for_live_work() -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_LIVE_WORK, [SILENCE])
        return cursor.fetchone() is not None


def retried(*also: type[Exception]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Start a whole transaction again if it loses a deadlock, raises one of `also`, or has to wait for our own work.

    A file of several kinds takes locks in several rounds, so the order above cannot rule deadlocks out.
    """

    def decorate(work: Callable[P, T]) -> Callable[P, T]:
        @wraps(work)
        def attempts(*args: P.args, **options: P.kwargs) -> T:
            give_up_at = time.monotonic() + LONGEST_WAIT
            collisions = 0
            while True:
                try:
                    return work(*args, **options)
                except also:
                    collisions += 1
                    if collisions == _TRIES:
                        raise
                except (NotYetError, OperationalError) as error:
                    if connection.in_atomic_block or time.monotonic() > give_up_at or not _worth_another_try(error):
                        raise

        return attempts

    return decorate


def _worth_another_try(error: Exception) -> bool:
    if isinstance(error, NotYetError):
        if _impatient.get():
            return False
        error.wait()
        return True
    if is_lock_timeout(error):  # T4: our own load must never be why a timely trade is lost.
        return not _impatient.get() and _waited_for_live_work()
    return getattr(error.__cause__, "sqlstate", "") == _DEADLOCK
