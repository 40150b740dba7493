"""Passing a request to the web server, as often as is needed, with what only the front knows about it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import IO, NamedTuple

import h11

from config.server.front.http import BLOCK_BYTES, Peer, header, passed_on
from market.db.limits import LONGEST_WAIT

log = logging.getLogger(__name__)

# `config.server.fronted` reads these. A client's own are dropped.
ID_HEADER = b"intersc-request-id"
HANDOVER_HEADER = b"intersc-handover"
PART_HEADER = b"intersc-part"
_STAMP_HEADER = b"intersc-received-at"
_ADDRESS_HEADER = b"intersc-client"
_OWN_HEADERS = (ID_HEADER, HANDOVER_HEADER, PART_HEADER, _STAMP_HEADER, _ADDRESS_HEADER)
# The web server gives up on a lock first, and says why.
REPLY_SECONDS = 2 * LONGEST_WAIT
_MOST_HELD_BYTES = 2 * 10**6

_Told = Sequence[tuple[bytes, bytes]]


class WorkerDiedError(ConnectionError):
    pass


class NoWebServerError(Exception):
    pass


class Reply(NamedTuple):
    head: h11.Response
    blocks: list[h11.Data]

    @property
    def events(self) -> list[h11.Event]:
        return [self.head, *self.blocks, h11.EndOfMessage()]


@dataclass
class Forwarder:
    web_socket: str
    own_address: str
    client: Peer
    request: h11.Request
    body: IO[bytes]
    size: int = 0
    """Of as much of the body as is here."""

    @asynccontextmanager
    async def send(self, stamp: float = 0, whole: bool = True, told: _Told = ()) -> AsyncIterator[Peer]:
        """A connection on which the request has been sent, with as much of its body as is here."""
        try:
            web = Peer(h11.CLIENT, *await asyncio.open_unix_connection(self.web_socket, limit=BLOCK_BYTES))
        except OSError as error:
            log.error("Cannot reach the web server at %s: %s", self.web_socket, error)
            raise NoWebServerError from error
        try:
            events: list[h11.Event] = [self._head(stamp, whole, told)]
            self.body.seek(0)
            with suppress(ConnectionError):  # It may have refused the request by its head; its reply says why.
                while block := self.body.read(BLOCK_BYTES):
                    events.append(h11.Data(block))
                    if len(block) == BLOCK_BYTES:
                        await web.send(*events, seconds=REPLY_SECONDS)
                        events = []
                await web.send(*events, *([h11.EndOfMessage()] if whole else []), seconds=REPLY_SECONDS)
            yield web
        finally:
            web.close()

    async def whole_reply(self, stamp: float = 0, told: _Told = ()) -> Reply:
        """Read to its end, so that a client that is slow to take it holds no thread."""
        try:
            async with self.send(stamp, told=told) as web:
                return Reply(await _reply_head(web), [h11.Data(block) async for block in web.body(REPLY_SECONDS)])
        except (ConnectionError, h11.RemoteProtocolError) as error:
            raise WorkerDiedError from error

    async def pass_on(self, stamp: float = 0) -> None:
        async with self.send(stamp) as web:
            await self.relay(web)

    async def relay(self, web: Peer) -> None:
        """Give the client the reply. A short one goes whole or not at all, so that it can be asked for again."""
        held: list[h11.Event] = [await _reply_head(web)]
        size = 0
        async for block in web.body(REPLY_SECONDS):
            held.append(h11.Data(block))
            size += len(block)
            if size > _MOST_HELD_BYTES:
                await self.client.send(*held)
                held = []
        await self.client.send(*held, h11.EndOfMessage())

    def _head(self, stamp: float, whole: bool, told: _Told) -> h11.Request:
        request = self.request
        headers = [*passed_on(request, but=(b"content-length", *_OWN_HEADERS)), *told]
        if whole:
            headers.append((b"Content-Length", b"%d" % self.size))
        elif header(request, b"transfer-encoding"):
            headers.append((b"Transfer-Encoding", b"chunked"))
        else:
            headers.append((b"Content-Length", header(request, b"content-length")))
        if stamp:
            headers.append((_STAMP_HEADER, b"%.6f" % stamp))
        if not any(name == b"host" for name, _ in request.headers):
            headers.append((b"Host", self.own_address.encode()))
        headers += [(_ADDRESS_HEADER, self.client.address.encode()), (b"Connection", b"close")]
        return h11.Request(method=request.method, target=request.target, headers=headers)


async def _reply_head(web: Peer) -> h11.Response:
    while not isinstance(reply := await web.receive(REPLY_SECONDS), h11.Response):
        if not isinstance(reply, h11.InformationalResponse):
            raise ConnectionResetError
    return h11.Response(status_code=reply.status_code, headers=passed_on(reply), reason=reply.reason)
