"""Lets an export rest while its web process has other requests.

A process runs one thread at a time. Beside a busy export, a request would wait for its turn again after every query.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Condition, get_ident
from typing import TypeVar

T = TypeVar("T")

LONGEST_REST_SECONDS = 0.4
# So an export keeps a third of the time, however many requests come.
_WORK_FOR_EACH_REST = 0.5
# A short export is a request like any other.
_FIRST_WORK_SECONDS = 0.2

_going_first: set[int] = set()
_one_left = Condition()


def _leave() -> None:
    with _one_left:
        _going_first.discard(get_ident())
        _one_left.notify_all()


@contextmanager
def going_first() -> Iterator[None]:
    """Exports rest for this thread's request, unless it turns out to be one itself."""
    _going_first.add(get_ident())
    try:
        yield
    finally:
        _leave()


def giving_way(items: Iterable[T]) -> Iterator[T]:
    """An export's rows or pages, with rests between them. The caller must hold no lock."""
    _leave()
    works_until = time.monotonic() + _FIRST_WORK_SECONDS
    for item in items:
        if _going_first and (began_at := time.monotonic()) >= works_until:
            with _one_left:
                _one_left.wait_for(lambda: not _going_first, LONGEST_REST_SECONDS)
            now = time.monotonic()
            works_until = now + (now - began_at) * _WORK_FOR_EACH_REST
        yield item
