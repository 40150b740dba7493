"""The POSTs that are with the web server. One that may be killing its workers gets them to itself (T4).

So a request that only shared two workers with such a one is not blamed for a third.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

# Those whom we wait for may themselves be waiting for our receipt, so no wait here is for ever.
_PATIENCE_SECONDS = 10


class Attempts:
    def __init__(self) -> None:
        self._under_way: set[object] = set()
        self._isolated: set[object] = set()
        self._one_ended = asyncio.Event()

    async def _until(self, condition: Callable[[], bool], seconds: float) -> None:
        if not condition():
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    while not condition():
                        await self._one_ended.wait()

    async def until_none_is_isolated(self) -> None:
        await self._until(lambda: not self._isolated, _PATIENCE_SECONDS)

    async def until_none(self, seconds: float) -> None:
        await self._until(lambda: not self._under_way, seconds)

    @asynccontextmanager
    async def make(self, is_isolated: bool) -> AsyncIterator[None]:
        attempt = object()
        await self.until_none_is_isolated()
        try:
            if is_isolated:
                self._isolated.add(attempt)
                await self.until_none(_PATIENCE_SECONDS)
            self._under_way.add(attempt)
            yield
        finally:
            self._under_way.discard(attempt)
            self._isolated.discard(attempt)
            self._one_ended.set()
            self._one_ended.clear()
