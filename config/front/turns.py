"""Whose request goes to a web thread next.

Each SC has one request with a deadline under way at a time, in order of receipt. Those first in their SC's line then
queue for a lane. Batches have a narrow one of their own, so a single trade never waits for a thread behind them.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from django.conf import settings

from market.operations.receipts import Ledger, Receipt

# Of each web process.
THREADS = 8
# A body above this size is a batch. A few hundred rows with `hours` already make thousands of trade-hours.
_SMALL_BYTES = 4096
_WEIGHT_OF_BATCH = 10


class TooManyWaitingError(Exception):
    pass


class Turns:
    def __init__(self, ledger: Ledger, workers: int) -> None:
        self._ledger = ledger
        self._lines: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._waiting: Counter[str] = Counter()
        # The lanes add up to the web server's threads, so no lane can take another's.
        self._batches = asyncio.Semaphore(workers)
        self._singles = asyncio.Semaphore(3 * workers)
        self.health = asyncio.Semaphore(1)
        self.others = asyncio.Semaphore((THREADS - 4) * workers - 1)

    @asynccontextmanager
    async def take(self, receipt: Receipt, sc_id: str, size: int) -> AsyncIterator[None]:
        """Enter in order of receipt. asyncio's locks are first come, first served."""
        is_batch = size > _SMALL_BYTES
        weight = _WEIGHT_OF_BATCH if is_batch else 1
        if self._waiting[sc_id] and self._waiting[sc_id] + weight > settings.INTERSC_WAITING_LIMIT:
            raise TooManyWaitingError
        self._waiting[sc_id] += weight
        try:
            async with self._lines[sc_id]:
                while not self._ledger.is_first_elsewhere(receipt):
                    await asyncio.sleep(0.005)
                async with self._batches if is_batch else self._singles:
                    yield
        finally:
            self._waiting[sc_id] -= weight
