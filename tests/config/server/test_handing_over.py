"""The front before a stand-in for the web server, whose workers die when the test says."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager, suppress

import h11
import pytest

from config.server.front import forwarding
from config.server.front.exchange import Exchange, Shared
from config.server.front.http import Peer, header
from config.server.front.request_queue import RequestQueue
from market.operations.deadlines.receipts import OpenReceipts

DIES = None


class Callers:
    """A token is its SC's id."""

    async def sc_of(self, authorization):
        return authorization.decode().replace("staff", "")


class Rig:
    def __init__(self, web_socket):
        self.receipts, self.tries = OpenReceipts(), []
        self.receipts.has_read_until(time.time() + 3600)
        self.shared = Shared(web_socket, "", self.receipts, RequestQueue(self.receipts, 2), Callers())
        self.shared.readers = Callers()

    @asynccontextmanager
    async def serving(self, answer):
        """`answer` gives the status, the headers and the body, or DIES."""

        async def work(reader, writer):
            front = Peer(h11.SERVER, reader, writer)
            self.tries.append(request := await front.receive())
            request_body = [block async for block in front.body()]
            if reply := await answer(request, b"".join(request_body)):
                status, headers, body = reply
                await front.send(h11.Response(status_code=status, headers=headers), h11.Data(body))
                with suppress(h11.LocalProtocolError):  # It dies short of its Content-Length.
                    await front.send(h11.EndOfMessage())
            front.close()

        async with await asyncio.start_unix_server(work, self.shared.web_socket):
            yield

    async def ask(self, who, method, target, body=b"", **headers):
        """The status and the body, or None if the front broke off."""
        ours, theirs = socket.socketpair()
        user = Peer(h11.CLIENT, *await asyncio.open_connection(sock=ours))
        client = Peer(h11.SERVER, *await asyncio.open_connection(sock=theirs))
        headers |= {"Host": "localhost", "Authorization": who, "Content-Length": str(len(body))}
        await user.send(h11.Request(method=method, target=target, headers=[*headers.items()]), h11.Data(body))
        await user.send(h11.EndOfMessage())
        try:
            with suppress(ConnectionError, h11.RemoteProtocolError):
                await Exchange(self.shared, client, await client.next_request(1)).run()
                return (await user.receive()).status_code, b"".join([block async for block in user.body()])
            return None
        finally:
            user.close()
            client.close()

    def run(self, answer, *arguments, **headers):
        async def scene():
            async with self.serving(answer):
                return await self.ask(*arguments, **headers)

        return asyncio.run(scene())

    def told(self, name):
        return [header(request, b"intersc-" + name).decode() for request in self.tries]


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    return Rig("web")


def in_turn(*replies):
    remaining = iter(replies)

    async def answer(_request, _body):
        return next(remaining)

    return answer


@pytest.mark.parametrize(
    ("replies", "handovers", "status"),
    [
        ([DIES, DIES, (200, [], b"")], ["first", "again", "again"], 200),
        ([DIES, (503, [], b""), DIES, (201, [], b"")], ["first", "again", "again", "again"], 201),
        ([DIES, DIES, DIES, (500, [], b"")], ["first", "again", "again", "only_ask"], 500),
        ([DIES] * 4, ["first", "again", "again", "only_ask"], 500),
    ],
    ids=["two die", "and the database is away", "three die", "even asking kills"],
)
def test_t4_a_post_keeps_its_id_and_stamp_from_worker_to_worker_and_then_holds_no_close(
    rig, replies, handovers, status
):
    forged = {"Intersc-Request-Id": "0" * 32, "Intersc-Handover": "only_ask"}
    assert rig.run(in_turn(*replies), "ALFA", "POST", "/api/v1/bids/", b"[]", **forged)[0] == status
    assert rig.told(b"handover") == handovers
    assert (len(set(rig.told(b"request-id")) - {"0" * 32, ""}), len(set(rig.told(b"received-at")))) == (1, 1)
    assert not rig.receipts._unfinished


@pytest.mark.parametrize(("who", "target"), [("staff", "/api/v1/imports/"), ("ALFA", "/admin/upload/")])
def test_t4_a_post_of_staff_or_to_the_desk_is_never_run_again(rig, who, target):
    assert (rig.run(in_turn(DIES), who, "POST", target), rig.told(b"request-id")) == (None, [""])


def test_t4_a_request_that_shared_two_workers_with_a_killer_is_not_lost_with_the_third(rig):
    on_the_worker = []

    async def answer(_request, body):
        on_the_worker.append(body)
        await asyncio.sleep(0.03)
        is_killed = b"poison" in on_the_worker
        await asyncio.sleep(0.03)
        on_the_worker.remove(body)
        return DIES if is_killed else (200, [], body)

    async def scene():
        async with rig.serving(answer):
            sent = (("ALFA", b"poison"), ("BETA", b"sound"))
            return await asyncio.gather(*(rig.ask(who, "POST", "/api/v1/bids/", body) for who, body in sent))

    killer, bystander = asyncio.run(scene())
    assert (killer[0], bystander) == (500, (200, b"sound"))
    killers_tries = [
        header(each, b"intersc-handover") for each in rig.tries if header(each, b"authorization") == b"ALFA"
    ]
    assert killers_tries.index(b"only_ask") == 2 + 3  # Two in company, and three alone.


@pytest.mark.parametrize(
    ("method", "deaths", "reply"), [("GET", 1, (200, b"{}")), ("GET", 2, None), ("DELETE", 1, None)]
)
def test_a_read_is_asked_again_once_if_its_worker_dies(rig, method, deaths, reply):
    assert rig.run(in_turn(*[DIES] * deaths, (200, [], b"{}")), "ALFA", method, "/api/v1/me/") == reply


def test_a_read_is_asked_again_if_its_worker_dies_in_the_midst_of_a_short_reply(rig):
    replies = in_turn((200, [("Content-Length", "9")], b"[1,"), (200, [], b"[1,2,3,4]"))
    assert rig.run(replies, "ALFA", "GET", "/api/v1/trades/") == (200, b"[1,2,3,4]")


def test_a_long_reply_is_passed_on_as_it_comes_and_so_is_not_asked_for_again(rig, monkeypatch):
    monkeypatch.setattr(forwarding, "_MOST_HELD_BYTES", 2)
    replies = in_turn((200, [], b"[1,2]"), (200, [("Content-Length", "9")], b"[1,"), (200, [], b"[]"))
    assert [rig.run(replies, "ALFA", "GET", "/api/v1/trades/") for _ in range(2)] == [(200, b"[1,2]"), None]


def test_an_export_is_joined_from_its_parts_and_outlives_a_worker(rig):
    parts = in_turn((200, [("Intersc-Next-Part", "b")], b"a,"), DIES, (200, [], b"b"))
    assert rig.run(parts, "ALFA", "GET", "/api/v1/gates/?format=csv") == (200, b"a,b")
    assert rig.told(b"part") == ["first", "b", "b"]


def test_an_export_whose_later_part_fails_is_broken_off(rig):
    parts = in_turn((200, [("Intersc-Next-Part", "b")], b"a,"), (401, [], b"{}"))
    assert rig.run(parts, "ALFA", "GET", "/api/v1/gates/?format=csv") is None


def test_others_are_served_while_one_scs_reads_hang(rig):
    async def scene():
        released = asyncio.Event()

        async def answer(request, _body):
            if (request.method, header(request, b"authorization")) == (b"GET", b"ALFA"):
                await released.wait()
            return 200, [], b""

        async with rig.serving(answer):
            targets = ["/api/v1/gates/?format=csv"] * 7 + ["/api/v1/gates/"] * 7
            hanging = asyncio.gather(*(rig.ask("ALFA", "GET", target) for target in targets))
            await asyncio.sleep(0.1)
            async with asyncio.timeout(30):
                others = [
                    await rig.ask("BETA", "GET", "/api/v1/me/"),
                    await rig.ask("BETA", "GET", "/api/v1/gates/?format=csv"),
                    await rig.ask("ALFA", "POST", "/api/v1/trades/"),
                    await rig.ask("staff", "GET", "/admin/"),
                ]
            under_way = len(rig.tries) - len(others)
            released.set()
            return under_way, {*others, *await hanging}

    assert asyncio.run(scene()) == (4, {(200, b"")})


def test_a_socket_that_has_gone_is_logged_and_gets_a_503(rig, caplog):
    assert asyncio.run(rig.ask("ALFA", "POST", "/api/v1/trades/"))[0] == 503
    assert "Cannot reach the web server at web" in caplog.text
