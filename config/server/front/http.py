"""One end of an HTTP/1.1 connection. h11 does the parsing; this adds the socket and the time limits."""

import asyncio
import socket
import struct
from collections.abc import AsyncGenerator, Iterable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import h11
import orjson

from config.server.front.arrivals import last_arrival
from market.db.limits import SILENCE

BLOCK_BYTES = 1 << 18
_MOST_HEAD_BYTES = 1 << 17
# These describe one hop, so they are never passed on.
_OF_ONE_HOP = {b"connection", b"keep-alive", b"transfer-encoding", b"expect", b"upgrade", b"te"}

Headers = list[tuple[bytes, bytes]]


def passed_on(message: h11.Request | h11.Response, but: Iterable[bytes] = ()) -> Headers:
    dropped = _OF_ONE_HOP.union(but)
    return [(name, value) for name, value in message.headers.raw_items() if name.lower() not in dropped]


def header(request: h11.Request | h11.Response, name: bytes) -> bytes:
    return next((value for each, value in request.headers if each == name), b"")


def refusal(status: int, reason: str, message: str) -> list[h11.Event]:
    """An error in the API's one format."""
    body = orjson.dumps({"reason": reason, "message": message, "details": []})
    headers = [("Content-Type", "application/json"), ("Content-Length", str(len(body)))]
    if status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
        headers.append(("Retry-After", "1"))
    head = h11.Response(status_code=status, headers=headers, reason=HTTPStatus(status).phrase)
    return [head, h11.Data(body), h11.EndOfMessage()]


class Peer:
    def __init__(self, role: Any, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.state = h11.Connection(role, _MOST_HEAD_BYTES)
        self.status_sent = 0
        self.wants_no_body = False
        self._reader = reader
        self._writer = writer

    @property
    def address(self) -> str:
        host, *_ = self._writer.get_extra_info("peername") or [""]
        return str(host)

    @property
    def last_arrival(self) -> float:
        return last_arrival(self._writer.get_extra_info("socket"))

    async def receive(self, seconds: float = SILENCE) -> Any:
        """The next event. Raises TimeoutError if the other end stalls."""
        while (event := self.state.next_event()) is h11.NEED_DATA:
            async with asyncio.timeout(seconds):
                self.state.receive_data(await self._reader.read(BLOCK_BYTES))
        return event

    async def next_request(self, seconds: float) -> Any:
        """Some clients end a body with a blank line, which RFC 9112 has a server skip and h11 does not."""
        unread, _ = self.state.trailing_data
        self.state = h11.Connection(h11.SERVER, _MOST_HEAD_BYTES)
        self.wants_no_body = False
        async with asyncio.timeout(seconds):
            while not (unread := unread.lstrip(b"\r\n")):
                if not (unread := await self._reader.read(BLOCK_BYTES)):
                    return h11.ConnectionClosed()
        self.state.receive_data(unread)
        return await self.receive(seconds)

    async def body(self, seconds: float = SILENCE) -> AsyncGenerator[bytes, None]:
        while isinstance(event := await self.receive(seconds), h11.Data):
            yield bytes(event.data)

    async def send(self, *events: h11.Event, seconds: float = SILENCE) -> None:
        self.status_sent = next((each.status_code for each in events if type(each) is h11.Response), self.status_sent)
        wanted = (event for event in events if not (self.wants_no_body and type(event) is h11.Data))
        content = b"".join(self.state.send(event) or b"" for event in wanted)
        for start in range(0, len(content), BLOCK_BYTES):  # Each block has the time, so a slow reader is not cut off.
            self._writer.write(content[start : start + BLOCK_BYTES])
            async with asyncio.timeout(seconds):
                await self._writer.drain()

    def stop_sending(self) -> None:
        with suppress(OSError):
            self._writer.write_eof()

    def close(self) -> None:
        self._writer.close()

    def reset(self) -> None:
        """Break the connection off, so that half a reply cannot pass for a whole one."""
        with suppress(OSError):
            linger = struct.pack("ii", True, 0)
            self._writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        self._writer.transport.abort()
