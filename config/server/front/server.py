"""The front of `serve`: an event loop that holds the port, and does so little that it can stamp requests at once (T4).

It runs in the process that supervises the web server. So while the port is open there is always someone to stamp,
and requests keep their stamps and their order while the web server starts again.
"""

import asyncio
import logging
import resource
import socket
import threading
import time
from contextlib import suppress
from http import HTTPStatus

import h11

from config.server.front.arrivals import ReadingSelector
from config.server.front.exchange import Exchange, Shared
from config.server.front.http import BLOCK_BYTES, Peer, header, refusal
from config.server.front.request_queue import RequestQueue
from config.server.proxy import client_address
from market.operations.deadlines.receipts import OpenReceipts

log = logging.getLogger(__name__)

# Longer than most proxies keep an idle connection, so that we are not the side that drops it.
_IDLE_SECONDS = 75
_QUIET_SECONDS = 6
_LONGEST_DRAIN_SECONDS = 60


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))


class Front:
    def __init__(self, listener: socket.socket, web_socket: str, workers: int) -> None:
        self._listener = listener
        self._receipts = OpenReceipts()
        own_address = f"localhost:{listener.getsockname()[1]}"
        self._shared = Shared(web_socket, own_address, self._receipts, RequestQueue(self._receipts, workers))
        self._loop = asyncio.SelectorEventLoop(ReadingSelector(self._shared.turns.has_read_until))
        self._under_way = 0
        self._answered_at = 0.0
        self._stopping = False

    def start(self) -> None:
        _allow_many_connections()
        self._receipts.open()
        serving = asyncio.start_server(self._serve, sock=self._listener.dup(), backlog=2048, limit=BLOCK_BYTES)
        self._server = self._loop.run_until_complete(serving)
        threading.Thread(target=self._loop.run_forever, name="front", daemon=True).start()

    def stop(self) -> None:
        """Take no more, and finish what was received for as long as answers keep coming."""
        self._stopping = True
        self._loop.call_soon_threadsafe(self._server.close)
        self._listener.close()
        self._answered_at = started = time.monotonic()
        while self._under_way and time.monotonic() < min(
            self._answered_at + _QUIET_SECONDS, started + _LONGEST_DRAIN_SECONDS
        ):
            time.sleep(0.05)
        asyncio.run_coroutine_threadsafe(self._hang_up(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._receipts.close()

    async def _hang_up(self) -> None:
        """End the connections that are still open, while there is a loop to close them on."""
        serving = asyncio.all_tasks() - {asyncio.current_task()}
        for task in serving:
            task.cancel()
        if serving:
            await asyncio.wait(serving, timeout=1)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        client = Peer(h11.SERVER, reader, writer)
        try:
            while await self._serve_one(client):
                pass
        except (OSError, h11.ProtocolError) as error:
            await _give_up(client, error)
        except asyncio.CancelledError:  # Only `stop` does that. Passed on, asyncio would log it.
            client.reset()
        except Exception:
            log.exception("The front failed on a request")
            client.reset()
        finally:
            client.close()

    async def _serve_one(self, client: Peer) -> bool:
        """Whether the connection can take another request."""
        try:
            request = await client.next_request(_IDLE_SECONDS)
        except TimeoutError:
            return False
        if not isinstance(request, h11.Request) or self._stopping:
            return False
        self._under_way += 1
        client.status_sent = 0
        client.wants_no_body = request.method == b"HEAD"
        began_at = time.monotonic()
        try:
            await Exchange(self._shared, client, request).run()
        finally:
            self._under_way -= 1
            self._answered_at = time.monotonic()
            address = client_address(client.address, header(request, b"x-forwarded-for").decode("latin-1"))
            self._shared.traffic.note(request, address, client.status_sent, self._answered_at - began_at)
        return client.state.our_state is h11.DONE and client.state.their_state is h11.DONE


async def _give_up(client: Peer, error: Exception) -> None:
    unanswered = client.state.our_state in (h11.IDLE, h11.SEND_RESPONSE)
    if unanswered and isinstance(error, h11.RemoteProtocolError) and client.state.their_state is h11.ERROR:
        with suppress(OSError, h11.ProtocolError):
            is_too_long = error.error_status_hint == HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE
            cause = "The request's head is too long." if is_too_long else "The request is malformed, or broke off."
            await client.send(*refusal(error.error_status_hint, "bad_request", cause))
    else:  # If a web process died under staff's request, nobody knows whether it was stored. No status says that.
        client.reset()
