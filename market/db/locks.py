"""How writers keep out of each other's way on PostgreSQL. SQLite has one writer at a time.

Locks are taken in one order: the inputs' lock, gates, resources, tests, resource-days; and rows of a table by id.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import OperationalError, connection

from market.db.bulk import is_sqlite

P = ParamSpec("P")
T = TypeVar("T")
_INPUTS_LOCK = 7001
_DEADLOCK = "40P01"
_TRIES = 5


def lock_inputs() -> None:
    """Loads, edits and settings take turns, or each could miss what the other changes. Held until the commit."""
    if not is_sqlite():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_INPUTS_LOCK])


def retried(*also: type[Exception]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Start a whole transaction again if it loses a deadlock, or raises one of `also`.

    A file of several kinds takes locks in several rounds, so the order above cannot rule deadlocks out.
    """

    def decorate(work: Callable[P, T]) -> Callable[P, T]:
        @wraps(work)
        def attempts(*args: P.args, **options: P.kwargs) -> T:
            for _ in range(_TRIES - 1):
                try:
                    return work(*args, **options)
                except also:
                    pass
                except OperationalError as error:
                    if connection.in_atomic_block or getattr(error.__cause__, "sqlstate", "") != _DEADLOCK:
                        raise
            return work(*args, **options)

        return attempts

    return decorate
