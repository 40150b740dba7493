"""One request's way through the front: read whole, stamped, given its turn, and passed to the web server."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from tempfile import SpooledTemporaryFile
from typing import IO
from urllib.parse import unquote_to_bytes

import h11
from django.db import Error

from config.server.front.callers import Callers
from config.server.front.http import BLOCK_BYTES, Peer, header, passed_on, refusal
from config.server.front.request_queue import RequestQueue, TooManyWaitingError
from config.server.front.traffic import Traffic
from market.api.bodies import MOST_BODY_BYTES
from market.db.limits import LONGEST_WAIT, SILENCE
from market.operations.deadlines.receipts import OpenReceipts, Receipt

# `config.server.fronted` reads these. A client's own are dropped.
_STAMP_HEADER = b"intersc-received-at"
_ADDRESS_HEADER = b"intersc-client"
_HEALTH_SECONDS = 10
# The web server gives up on a lock first, and says why.
_REPLY_SECONDS = 2 * LONGEST_WAIT
_AWAY = "The database is busy or away. Send the same request again."


@dataclass
class Shared:
    """What all requests have in common."""

    web_socket: str
    own_address: str
    ledger: OpenReceipts
    turns: RequestQueue
    callers: Callers = field(default_factory=Callers)
    traffic: Traffic = field(default_factory=Traffic)
    identifying: asyncio.Lock = field(default_factory=asyncio.Lock)
    away_since: float | None = None
    """Since when the web server has answered SCs nothing but 503."""


class Exchange:
    def __init__(self, shared: Shared, client: Peer, request: h11.Request) -> None:
        self._shared = shared
        self._client = client
        self._request = request
        self._path = unquote_to_bytes(request.target.partition(b"?")[0])
        self._body: IO[bytes] = SpooledTemporaryFile(BLOCK_BYTES)  # noqa: SIM115 - `run` closes it
        self._size = 0

    async def run(self) -> None:
        with self._body:
            if self._client.state.they_are_waiting_for_100_continue:
                await self._client.send(h11.InformationalResponse(status_code=100, headers=[], reason="Continue"))
            if not await self._read_body():
                await self._stream_large_body()
            elif self._request.method == b"POST" and b"/api/v1/" in self._path:
                await self._take_in_turn()
            elif self._path == b"/healthz":
                await self._ask_health()
            elif self._path == b"/metrics" and self._request.method == b"GET":
                await self._add_metrics()
            else:
                await self._pass_on(time.time())

    async def _read_body(self) -> bool:
        """Whether it is all here. No thread waits for a slow client, and no close does."""
        if int(header(self._request, b"content-length") or 0) > MOST_BODY_BYTES:
            return False
        async with aclosing(self._client.body()) as blocks:
            async for block in blocks:
                self._size += self._body.write(block)
                if self._size > MOST_BODY_BYTES:
                    return False
        return True

    async def _take_in_turn(self) -> None:
        receipt = self._shared.ledger.stamp(self._client.last_arrival)
        try:
            reply = await self._answer_in_turn(receipt)
        except TooManyWaitingError:
            message = "You have too many requests waiting. This one was not received; send it again after an answer."
            reply = refusal(HTTPStatus.TOO_MANY_REQUESTS, "throttled", message)
        except (Error, TimeoutError):
            reply = refusal(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", _AWAY)
        finally:
            self._shared.ledger.finish(receipt)
        if reply is None:  # Staff's loads can take minutes, and hold no close.
            await self._pass_on(receipt.stamp)
        else:
            await self._client.send(*reply, seconds=_REPLY_SECONDS)

    async def _answer_in_turn(self, receipt: Receipt) -> list[h11.Event] | None:
        """None if the request is no SC's."""
        # One at a time, so that no request gets into its SC's line while an earlier one's token is looked up.
        async with self._shared.identifying:
            sc_id = await self._shared.callers.sc_of(header(self._request, b"authorization"))
        if not sc_id:
            return None
        receipt.sc_id = sc_id
        async with self._shared.turns.take(receipt, sc_id, self._size):
            return await self._answer(receipt)

    async def _answer(self, receipt: Receipt) -> list[h11.Event]:
        """The whole reply, so that a client that is slow to read it holds up nobody.

        T4: a request outlives a database that is away for less than 30 s.
        """
        shared = self._shared
        while True:
            started = time.monotonic()
            async with self._web_server(receipt.stamp) as web:
                head = await _reply_head(web)
                blocks = [h11.Data(block) async for block in web.body()]
            if head.status_code != HTTPStatus.SERVICE_UNAVAILABLE:
                shared.away_since = None
                break
            shared.away_since = shared.away_since or started
            if time.monotonic() - shared.away_since > SILENCE:
                break
            await asyncio.sleep(0.2)
        return [head, *blocks, h11.EndOfMessage()]

    async def _ask_health(self) -> None:
        try:
            async with asyncio.timeout(_HEALTH_SECONDS), self._shared.turns.health, self._web_server(0) as web:
                await self._relay(web)
        except TimeoutError:
            silent = refusal(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", "The database does not answer.")
            await self._client.send(*silent)

    async def _add_metrics(self) -> None:
        """The web server checks the token, and gives the figures that are in the database."""
        async with self._shared.turns.others, self._web_server(0) as web:
            head = await _reply_head(web)
            body = b"".join([block async for block in web.body()])
        if head.status_code == HTTPStatus.OK:
            body += self._shared.traffic.as_text()
        headers = [*passed_on(head, but=[b"content-length"]), (b"Content-Length", b"%d" % len(body))]
        head = h11.Response(status_code=head.status_code, headers=headers, reason=head.reason)
        await self._client.send(head, h11.Data(body), h11.EndOfMessage())

    async def _pass_on(self, stamp: float) -> None:
        async with self._shared.turns.others, self._web_server(stamp) as web:
            await self._relay(web)

    async def _stream_large_body(self) -> None:
        """Only staff's files may be this large. The web server knows who may, and can refuse before it is all sent."""

        async def send_rest(web: Peer) -> None:
            with suppress(OSError, h11.ProtocolError):
                async for block in self._client.body():
                    await web.send(h11.Data(block))
                await web.send(h11.EndOfMessage())
                return
            web.stop_sending()  # The web server then answers that the body broke off.

        async with self._shared.turns.others, self._web_server(0, whole=False) as web:
            sending = asyncio.create_task(send_rest(web))
            try:
                await self._relay(web)
                await asyncio.wait([sending], timeout=SILENCE)  # Most clients read no reply until they have sent all.
            finally:
                sending.cancel()

    @asynccontextmanager
    async def _web_server(self, stamp: float, whole: bool = True) -> AsyncIterator[Peer]:
        """A connection on which the request has been sent, with as much of its body as is here."""
        web = Peer(h11.CLIENT, *await asyncio.open_unix_connection(self._shared.web_socket, limit=BLOCK_BYTES))
        try:
            events: list[h11.Event] = [self._head(stamp, whole)]
            self._body.seek(0)
            with suppress(ConnectionError):  # It may have refused the request by its head; its reply says why.
                while block := self._body.read(BLOCK_BYTES):
                    events.append(h11.Data(block))
                    if len(block) == BLOCK_BYTES:
                        await web.send(*events, seconds=_REPLY_SECONDS)
                        events = []
                await web.send(*events, *([h11.EndOfMessage()] if whole else []), seconds=_REPLY_SECONDS)
            yield web
        finally:
            web.close()

    def _head(self, stamp: float, whole: bool) -> h11.Request:
        request = self._request
        headers = passed_on(request, but=(b"content-length", _STAMP_HEADER, _ADDRESS_HEADER))
        if whole:
            headers.append((b"Content-Length", b"%d" % self._size))
        elif header(request, b"transfer-encoding"):
            headers.append((b"Transfer-Encoding", b"chunked"))
        else:
            headers.append((b"Content-Length", header(request, b"content-length")))
        if stamp:
            headers.append((_STAMP_HEADER, b"%.6f" % stamp))
        if not any(name == b"host" for name, _ in request.headers):
            headers.append((b"Host", self._shared.own_address.encode()))
        headers += [(_ADDRESS_HEADER, self._client.address.encode()), (b"Connection", b"close")]
        return h11.Request(method=request.method, target=request.target, headers=headers)

    async def _relay(self, web: Peer) -> None:
        await self._client.send(await _reply_head(web))
        async for block in web.body(_REPLY_SECONDS):
            await self._client.send(h11.Data(block))
        await self._client.send(h11.EndOfMessage())


async def _reply_head(web: Peer) -> h11.Response:
    while not isinstance(reply := await web.receive(_REPLY_SECONDS), h11.Response):
        if not isinstance(reply, h11.InformationalResponse):
            raise ConnectionResetError
    return h11.Response(status_code=reply.status_code, headers=passed_on(reply), reason=reply.reason)
