"""Whose read goes to a web thread next. Reads have threads of their own, so no POST of an SC waits for one.

A free thread goes to the reader that has the fewest, and then to the one that was served longest ago. The last thread
is kept for a reader that has none.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

# Readers that are no SC. No SC's id has a space.
DESK = "the desk"
OTHER_TOKENS = "other tokens"
_MOST_OF_ONE_SC = 4


class Length(Enum):
    SHORT = auto()
    CSV_PART = auto()
    WORKBOOK = auto()


class _Read(NamedTuple):
    reader: str
    length: Length


class ReadQueue:
    def __init__(self, threads: int, workers: int) -> None:
        self._threads = threads
        # Of each form. An export keeps a core busy, so more at once would only slow everything else.
        self._most_exports = workers
        self._under_way: list[_Read] = []
        self._waiting: dict[_Read, list[asyncio.Event]] = {}
        self._turns = count(1)
        self._last_turn: dict[str, int] = {}

    @asynccontextmanager
    async def take(self, reader: str, length: Length = Length.SHORT) -> AsyncIterator[None]:
        read, called = _Read(reader, length), asyncio.Event()
        self._waiting.setdefault(read, []).append(called)
        try:
            self._call_next()
            await called.wait()
            yield
        finally:
            if called.is_set():
                self._under_way.remove(read)
            else:
                self._leave_line(read, called)
            self._call_next()

    def _leave_line(self, read: _Read, called: asyncio.Event) -> None:
        self._waiting[read].remove(called)
        if not self._waiting[read]:
            del self._waiting[read]

    def _may_start(self, read: _Read, held: int) -> bool:
        kept_free = 1 if held else 0
        if len(self._under_way) + kept_free >= self._threads:
            return False
        if read.reader not in (DESK, OTHER_TOKENS) and held >= _MOST_OF_ONE_SC:
            return False
        if read.length is Length.SHORT:
            return True
        alike = [each for each in self._under_way if each.length is read.length]
        return read not in alike and len(alike) < self._most_exports

    def _call_next(self) -> None:
        while read := self._next_read():
            called = self._waiting[read][0]
            self._leave_line(read, called)
            self._under_way.append(read)
            self._last_turn[read.reader] = next(self._turns)
            called.set()

    def _next_read(self) -> _Read | None:
        held = Counter(each.reader for each in self._under_way)
        return min(
            (read for read in self._waiting if self._may_start(read, held[read.reader])),
            key=lambda read: (held[read.reader], self._last_turn.get(read.reader, 0), read.length.value),
            default=None,
        )
