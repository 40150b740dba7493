"""A read of the API on its way through the front. A CSV list is fetched in parts, and each part queues anew."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import parse_qs

import h11

from config.server.front.attempts import Attempts
from config.server.front.forwarding import PART_HEADER, Forwarder, Reply, WorkerDiedError
from config.server.front.http import header, passed_on
from config.server.front.read_queue import Length, ReadQueue
from market.api.relay import FIRST_PART, NEXT_PART_HEADER
from market.files.giving_way import LONGEST_REST_SECONDS

_NEXT_PART_HEADER = NEXT_PART_HEADER.lower().encode()
_LENGTHS_BY_FORMAT = {"csv": Length.CSV_PART, "xlsx": Length.WORKBOOK}
# A report is one view of the data, so like a workbook it comes whole.
_REPORTS = b"/api/v1/reports/"


@dataclass
class Read:
    forwarder: Forwarder
    reader: str
    queue: ReadQueue
    posts: Attempts

    async def run(self) -> None:
        request = self.forwarder.request
        *_, form = parse_qs(request.target.partition(b"?")[2].decode()).get("format", [""])
        is_report = request.target.startswith(_REPORTS)
        length = Length.WORKBOOK if is_report else _LENGTHS_BY_FORMAT.get(form, Length.SHORT)
        if length is Length.CSV_PART and request.method == b"GET":
            await self._export_in_parts()
        else:
            async with self._turn(length):
                await self._relay_past_one_death()

    async def _relay_past_one_death(self) -> None:
        try:
            await self.forwarder.pass_on()
        except (ConnectionError, h11.RemoteProtocolError):
            is_unanswered = self.forwarder.client.state.our_state is h11.SEND_RESPONSE
            if not (is_unanswered and self.forwarder.request.method in (b"GET", b"HEAD")):
                raise
            await self.forwarder.pass_on()

    @asynccontextmanager
    async def _turn(self, length: Length) -> AsyncIterator[None]:
        async with self.queue.take(self.reader, length):
            await self.posts.until_none_is_isolated()
            yield

    async def _part(self, start: bytes) -> Reply:
        async with self._turn(Length.CSV_PART):
            try:
                return await self.forwarder.whole_reply(told=[(PART_HEADER, start)])
            except WorkerDiedError:  # One death need not cost the client all that it has been sent.
                return await self.forwarder.whole_reply(told=[(PART_HEADER, start)])

    async def _export_in_parts(self) -> None:
        client = self.forwarder.client
        part = await self._part(FIRST_PART.encode())
        if not header(part.head, _NEXT_PART_HEADER):
            await client.send(*part.events)
            return
        headers = passed_on(part.head, but=[b"content-length", _NEXT_PART_HEADER])
        await client.send(h11.Response(status_code=HTTPStatus.OK, headers=headers, reason="OK"), *part.blocks)
        while start := header(part.head, _NEXT_PART_HEADER):
            await self.posts.until_none(LONGEST_REST_SECONDS)
            part = await self._part(start)
            if part.head.status_code != HTTPStatus.OK:
                raise ConnectionAbortedError  # Half an export must not pass for a whole one.
            await client.send(*part.blocks)
        await client.send(h11.EndOfMessage())
