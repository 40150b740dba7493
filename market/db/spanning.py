"""One transaction around code that was written to make its own, so that a last write commits with all of theirs.

On SQLite it takes the write lock only at the first write, so reading and checking a request hold up nobody.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

from django.db import connection, transaction

from market.db.reading import QUERY_STARTS
from market.db.sqlite.base import DatabaseWrapper as Sqlite


class Span:
    def __init__(self) -> None:
        self.has_written = False
        """Or has opened an `atomic` block, in which it may have."""
        self._transaction = ExitStack()
        self._is_outermost = not connection.in_atomic_block
        self._is_open = False

    def _open(self) -> None:
        with _sqlite().beginning_later() if self._begins_later else nullcontext():
            self._transaction.enter_context(transaction.atomic())
        self._is_open = True

    def _commit(self) -> None:
        self._is_open = False
        self._transaction.close()

    @property
    def _begins_later(self) -> bool:
        return self._is_outermost and connection.vendor == "sqlite"

    def _watch(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if self._is_open and not self.has_written and not sql.lstrip().startswith((*QUERY_STARTS, "BEGIN")):
            if self._begins_later:
                _sqlite().begin()
            self.has_written = True
        return execute(sql, *rest)


_current: ContextVar[Span | None] = ContextVar("span", default=None)


def _sqlite() -> Sqlite:
    return transaction.get_connection()


@contextmanager
def spanning(is_small: bool = False) -> Iterator[Span]:
    """The `atomic` blocks inside become savepoints. So `retried` belongs around this, since it cannot work inside.

    Work that `is_small` needs no room in the temporary folder.
    """
    span = Span()
    in_memory = _sqlite().without_temporary_files() if is_small and span._begins_later else nullcontext()
    token = _current.set(span)
    try:
        with in_memory, span._transaction, connection.execute_wrapper(span._watch):
            span._open()
            yield span
    finally:
        _current.reset(token)


@contextmanager
def apart() -> Iterator[None]:
    """For preparation that does no harm if it is done twice, and whose locks must not be kept.

    It commits by itself, unless the span around it has begun to write.
    """
    span = _current.get()
    if span is None or span.has_written or not span._is_open:
        yield
        return
    span._commit()
    try:
        yield
    finally:
        span._open()
