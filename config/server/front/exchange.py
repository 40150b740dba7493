"""One request's way through the front: read whole, stamped, given its turn, and passed to the web server."""

import asyncio
import logging
import time
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from tempfile import SpooledTemporaryFile
from typing import IO
from urllib.parse import unquote_to_bytes
from uuid import uuid4

import h11
from django.db import Error

from config.server.front.attempts import Attempts
from config.server.front.callers import Callers
from config.server.front.expansion import Expansion
from config.server.front.forwarding import (
    HANDOVER_HEADER,
    ID_HEADER,
    REPLY_SECONDS,
    Forwarder,
    NoWebServerError,
    Reply,
    WorkerDiedError,
)
from config.server.front.http import BLOCK_BYTES, Peer, header, passed_on, refusal
from config.server.front.read_queue import OTHER_TOKENS
from config.server.front.reading import Read
from config.server.front.request_queue import RequestQueue, TooManyWaitingError
from config.server.front.traffic import Traffic
from market.api.bodies import MOST_BODY_BYTES
from market.api.errors import FULL_HEADER, no_room_message
from market.api.relay import Handover, id_of_key
from market.db.limits import SILENCE
from market.db.space import temporary_folder
from market.operations.deadlines.receipts import OpenReceipts, Receipt

log = logging.getLogger(__name__)

_FULL_HEADER = FULL_HEADER.lower().encode()
_HEALTH_SECONDS = 10
_READER_LOOKUP_SECONDS = 1
# One death is most often no request's fault, and to isolate a request holds up all the others.
_DEATHS_BEFORE_ISOLATION = 2
_MOST_KILLS = 3
_AWAY = "The database is busy or away. Send the same request again."
_OUTCOME_UNKNOWN = "The request kept stopping web processes. Read whether it took effect before you send it again."


class _NoRoomError(Exception):
    pass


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
    readers: Callers = field(default_factory=Callers)
    """Apart from `callers`, so that no POST waits while the tokens of reads are looked up."""
    attempts: Attempts = field(default_factory=Attempts)


class Exchange:
    def __init__(self, shared: Shared, client: Peer, request: h11.Request) -> None:
        self._shared = shared
        self._client = client
        self._request = request
        self._path = unquote_to_bytes(request.target.partition(b"?")[0])
        self._body: IO[bytes] = SpooledTemporaryFile(BLOCK_BYTES)  # noqa: SIM115 - `run` closes it
        self._forwarder = Forwarder(shared.web_socket, shared.own_address, client, request, self._body)
        self._expansion = Expansion(self._path, header(request, b"content-type"))

    async def run(self) -> None:
        try:
            if self._client.state.they_are_waiting_for_100_continue:
                await self._client.send(h11.InformationalResponse(status_code=100, headers=[], reason="Continue"))
            await self._route()
        except NoWebServerError:
            message = "The web server cannot be reached. Staff must start `serve` again."
            await self._client.send(*refusal(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", message))
        except _NoRoomError as error:
            await self._refuse_for_room(str(error))
        finally:
            with suppress(OSError):  # Closing tries a failed write again.
                self._body.close()

    async def _refuse_for_room(self, cause: str) -> None:
        log.error("A request was refused. %s", cause)
        with suppress(TimeoutError):  # Most clients read no reply until they have sent all.
            async with asyncio.timeout(SILENCE), aclosing(self._client.body()) as blocks:
                async for _ in blocks:
                    pass
        await self._client.send(*refusal(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", no_room_message(cause)))

    async def _route(self) -> None:
        if not await self._read_body():
            await self._stream_large_body()
        elif b"/api/v1/" in self._path:
            await (self._take_in_turn() if self._request.method == b"POST" else self._read_in_turn())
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
                self._keep(block)
                if self._forwarder.size > MOST_BODY_BYTES:
                    return False
        return True

    def _keep(self, block: bytes) -> None:
        try:
            self._forwarder.size += self._body.write(block)
            self._body.flush()
        except OSError as error:
            raise _NoRoomError(
                f"The disk of {temporary_folder()} is full, or takes no file: {error.strerror}."
            ) from error
        self._expansion.add(block)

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
            await self._client.send(*reply, seconds=REPLY_SECONDS)

    async def _answer_in_turn(self, receipt: Receipt) -> list[h11.Event] | None:
        """None if the request is no SC's."""
        # One at a time, so that no request gets into its SC's line while an earlier one's token is looked up.
        async with self._shared.identifying:
            sc_id = await self._shared.callers.sc_of(header(self._request, b"authorization"))
        if not sc_id:
            return None
        receipt.sc_id = sc_id
        async with self._shared.turns.take(receipt, sc_id, self._forwarder.size, self._expansion.rows):
            return await self._answer(receipt)

    async def _answer(self, receipt: Receipt) -> list[h11.Event]:
        """T4: a request outlives its worker, and a database that is away for under 30 s. Its id makes it act once."""
        key = header(self._request, b"idempotency-key")
        request_id = id_of_key(receipt.sc_id or "", key) if key else uuid4()
        handover = Handover.FIRST
        deaths = kills = 0
        while True:
            started = time.monotonic()
            told = [(ID_HEADER, request_id.hex.encode()), (HANDOVER_HEADER, handover.encode())]
            try:
                async with self._shared.attempts.make(is_isolated=deaths >= _DEATHS_BEFORE_ISOLATION) as attempt:
                    reply = await self._forwarder.whole_reply(receipt.stamp, told)
            except WorkerDiedError:
                log.warning("A web process died under %s's POST to %r.", receipt.sc_id, self._path.decode("latin-1"))
                if handover is Handover.ONLY_ASK:
                    return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "server_error", _OUTCOME_UNKNOWN)
                deaths += 1
                kills += attempt.was_alone
            else:
                if not self._is_database_expected_back(reply, started):
                    return reply.events
                await asyncio.sleep(0.2)
            handover = Handover.ONLY_ASK if kills == _MOST_KILLS else Handover.AGAIN

    def _is_database_expected_back(self, reply: Reply, asked_at: float) -> bool:
        shared = self._shared
        if reply.head.status_code != HTTPStatus.SERVICE_UNAVAILABLE or header(reply.head, _FULL_HEADER):
            shared.away_since = None
            return False
        shared.away_since = shared.away_since or asked_at
        return time.monotonic() - shared.away_since <= SILENCE

    async def _read_in_turn(self) -> None:
        reader = OTHER_TOKENS
        with suppress(Error, TimeoutError):  # The web server will say what is wrong with the database.
            async with asyncio.timeout(_READER_LOOKUP_SECONDS):
                reader = await self._shared.readers.sc_of(header(self._request, b"authorization")) or OTHER_TOKENS
        await Read(self._forwarder, reader, self._shared.turns.reads, self._shared.attempts).run()

    async def _ask_health(self) -> None:
        try:
            async with asyncio.timeout(_HEALTH_SECONDS), self._shared.turns.health:
                await self._forwarder.pass_on()
        except TimeoutError:
            silent = refusal(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", "The database does not answer.")
            await self._client.send(*silent)

    async def _add_metrics(self) -> None:
        """The web server checks the token, and gives the figures that are in the database."""
        async with self._shared.turns.others:
            head, blocks = await self._forwarder.whole_reply()
        body = b"".join(block.data for block in blocks)
        if head.status_code == HTTPStatus.OK:
            body += self._shared.traffic.as_text()
        headers = [*passed_on(head, but=[b"content-length"]), (b"Content-Length", b"%d" % len(body))]
        head = h11.Response(status_code=head.status_code, headers=headers, reason=head.reason)
        await self._client.send(head, h11.Data(body), h11.EndOfMessage())

    async def _pass_on(self, stamp: float) -> None:
        async with self._shared.turns.others:
            await self._forwarder.pass_on(stamp)

    async def _stream_large_body(self) -> None:
        """Only staff's files may be this large. The web server knows who may, and can refuse before it is all sent."""

        async def send_rest(web: Peer) -> None:
            with suppress(OSError, h11.ProtocolError):
                async for block in self._client.body():
                    await web.send(h11.Data(block))
                await web.send(h11.EndOfMessage())
                return
            web.stop_sending()  # The web server then answers that the body broke off.

        async with self._shared.turns.others, self._forwarder.send(whole=False) as web:
            sending = asyncio.create_task(send_rest(web))
            try:
                await self._forwarder.relay(web)
                await asyncio.wait([sending], timeout=SILENCE)  # Most clients read no reply until they have sent all.
            finally:
                sending.cancel()
