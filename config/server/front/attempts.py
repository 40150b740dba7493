"""The POSTs that are with the web server. One that may be killing its workers gets them to itself (T4).

Only a death under a request that was alone counts against it, since it may have shared its worker with a killer.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

# Those whom we wait for may themselves be waiting for our receipt, so no wait here is for ever.
_PATIENCE_SECONDS = 10


@dataclass(eq=False)
class Attempt:
    is_isolated: bool
    had_company: bool = False

    @property
    def was_alone(self) -> bool:
        """An isolated one counts as alone even if others outlasted its patience, so that its tries come to an end."""
        return self.is_isolated or not self.had_company


class Attempts:
    def __init__(self) -> None:
        self._under_way: set[Attempt] = set()
        self._isolated: set[Attempt] = set()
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
    async def make(self, is_isolated: bool) -> AsyncIterator[Attempt]:
        attempt = Attempt(is_isolated)
        await self.until_none_is_isolated()
        try:
            if is_isolated:
                self._isolated.add(attempt)
                await self.until_none(_PATIENCE_SECONDS)
            for other in self._under_way:
                other.had_company = attempt.had_company = True
            self._under_way.add(attempt)
            yield attempt
        finally:
            self._under_way.discard(attempt)
            self._isolated.discard(attempt)
            self._one_ended.set()
            self._one_ended.clear()
