"""Whose request goes to a web thread next.

Each SC has one request with a deadline under way at a time, in order of receipt. Those first in their SC's line then
queue for a lane. Batches have a narrow one of their own, so a single trade never waits for a thread behind them.
"""

import asyncio
import math
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from django.conf import settings

from config.server.front.read_queue import DESK, ReadQueue
from market.operations.deadlines.receipts import OpenReceipts, Receipt

# Of each web process.
THREADS = 8
# A body above this size is a batch.
_SMALL_BYTES = 4096
_WEIGHT_OF_BATCH = 10
# A request also weighs 1 for each so many trade-hours, or rows of bids, that it can expand to.
_ROWS_OF_A_SINGLE = 1000


class TooManyWaitingError(Exception):
    pass


class _Place(NamedTuple):
    stamp: float
    ticket: int
    called: asyncio.Event


@dataclass
class _Line:
    """One SC's requests."""

    weight: int = 0
    is_busy: bool = False
    waiting: list[_Place] = field(default_factory=list)

    def call_next(self) -> None:
        if self.waiting and not self.is_busy:
            self.is_busy = True
            heappop(self.waiting).called.set()


class RequestQueue:
    def __init__(self, ledger: OpenReceipts, workers: int) -> None:
        self._receipts = ledger
        self._lines: defaultdict[str, _Line] = defaultdict(_Line)
        self._tickets = count()
        self._conditions: dict[asyncio.Event, Callable[[], bool]] = {}
        # The lanes add up to the web server's threads, so no lane can take another's.
        self._batches = asyncio.Semaphore(workers)
        self._singles = asyncio.Semaphore(3 * workers)
        self.health = asyncio.Semaphore(1)
        self.reads = ReadQueue((THREADS - 4) * workers - 1, workers)

    @property
    def others(self) -> AbstractAsyncContextManager[None]:
        """A thread for the desk, or for staff's POST."""
        return self.reads.take(DESK)

    def has_read_until(self, instant: float) -> bool:
        """Note how far the front has read, and wake the requests that waited for that.

        The event loop calls it at every turn. Returns whether that woke a request.
        """
        self._receipts.has_read_until(instant)
        met = [event for event, condition in self._conditions.items() if condition()]
        for event in met:
            del self._conditions[event]
            event.set()
        return bool(met)

    async def _until(self, condition: Callable[[], bool]) -> None:
        """Not by polling: a few hundred pollers would never let the loop be idle."""
        if not condition():
            event = asyncio.Event()
            self._conditions[event] = condition
            await event.wait()

    @asynccontextmanager
    async def take(self, receipt: Receipt, sc_id: str, size: int, rows: int = 0) -> AsyncIterator[None]:
        line = self._lines[sc_id]
        weight = max(_WEIGHT_OF_BATCH if size > _SMALL_BYTES else 1, math.ceil(rows / _ROWS_OF_A_SINGLE))
        is_batch = weight > 1
        if line.weight and line.weight + weight > settings.INTERSC_WAITING_LIMIT:
            raise TooManyWaitingError
        line.weight += weight
        place = _Place(receipt.stamp, next(self._tickets), asyncio.Event())
        heappush(line.waiting, place)
        await self._until(
            lambda: self._receipts.knows_all_before(receipt)
        )  # A larger, earlier one may still be unread.
        line.call_next()
        await place.called.wait()
        try:
            await self._until(lambda: self._receipts.is_first_elsewhere(receipt))
            async with self._batches if is_batch else self._singles:
                yield
        finally:
            line.weight -= weight
            line.is_busy = False
            line.call_next()
