"""One request's way through the front, with no sockets, stopped where the test wants it."""

import asyncio
import time
from contextlib import closing
from types import SimpleNamespace
from unittest import mock

import h11

from config.server.front.exchange import Exchange, Shared
from config.server.front.http import BLOCK_BYTES, Peer
from config.server.front.request_queue import RequestQueue
from market.operations.deadlines import receipts


class Client:
    """It has sent a whole request."""

    state = SimpleNamespace(they_are_waiting_for_100_continue=False)

    def __init__(self):
        self.last_arrival = time.time()

    async def body(self):
        yield b"[]"


class StalledCallers:
    """The database never says whose token it is."""

    def __init__(self):
        self.asked = asyncio.Event()

    async def sc_of(self, _authorization):
        self.asked.set()
        await asyncio.Event().wait()


def test_t4_a_request_has_its_receipt_before_its_token_is_looked_up(db):
    open_receipts, callers, client = receipts.OpenReceipts(), StalledCallers(), Client()
    shared = Shared("", "", open_receipts, RequestQueue(open_receipts, 1), callers)
    headers = [("Host", "localhost"), ("Authorization", "Bearer abc")]
    exchange = Exchange(shared, client, h11.Request(method="POST", target="/api/v1/trades/", headers=headers))
    with asyncio.Runner() as runner:
        request = runner.get_loop().create_task(exchange.run())
        asked = runner.get_loop().create_task(callers.asked.wait())
        runner.run(asyncio.wait([request, asked], return_when=asyncio.FIRST_COMPLETED))
        assert not request.done()
        open_receipts.has_read_until(client.last_arrival + 60)
        open_receipts.open()
        with closing(open_receipts):
            assert receipts.is_settled(receipts.market_time(client.last_arrival - 1))
            assert not receipts.is_settled(receipts.market_time(client.last_arrival + 1))


def test_a_slow_reader_is_waited_for_block_by_block():
    writer = mock.Mock(spec=asyncio.StreamWriter)
    body = b"x" * (3 * BLOCK_BYTES)
    head = h11.Response(status_code=200, headers=[("Content-Length", str(len(body)))])
    asyncio.run(Peer(h11.SERVER, None, writer).send(head, h11.Data(body), h11.EndOfMessage()))
    assert [name for name, *_ in writer.method_calls] == ["write", "drain"] * 4
    assert b"".join(call.args[0] for call in writer.write.call_args_list).endswith(b"\r\n\r\n" + body)
