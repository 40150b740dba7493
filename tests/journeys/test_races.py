"""Requests that meet each other, or the close, in several processes."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from threading import Barrier

import pytest

from tests.api.client import pick
from tests.journeys.server import DEADLINE, POSTGRES_URL, eventually
from tests.support import apn, phy

pytestmark = pytest.mark.processes


def at_once(server, *batches):
    barrier = Barrier(len(batches))

    def send(batch):
        barrier.wait(DEADLINE)
        return server.submit(*batch)

    with ThreadPoolExecutor(len(batches)) as pool:
        return list(pool.map(send, batches))


def test_both_sides_sent_at_the_same_moment_match_once(server, day):
    for hour in range(1, 13):
        for trade in (apn(trade_date=day[0], hour=hour), phy(trade_date=day[0], hour=hour)):
            (first,), (second,) = at_once(server, ("ALFA", trade), ("BETA", trade))
            assert first["id"] == second["id"]
            assert {first["status"], second["status"]} == {"UNMATCHED", "MATCHED"}
    assert pick(server.rows("ALFA", f"trades/?trade_date={day[0]}"), "status", "version") == [("MATCHED", 2)] * 24


def test_overlapping_batches_in_opposite_orders_do_not_deadlock(server, day):
    gates = [{"trade_date": day[0], "market": market, "hour": h} for h in range(1, 25) for market in ("DAM", "RTM")]
    for mw in (1, 2, 3):  # The first round also creates the gates.
        batches = [
            (me, *(apn(from_sc=min(me, you), to_sc=max(me, you), mw=mw, **g) for g in gates[:: 1 if me < you else -1]))
            for me, you in permutations(("ALFA", "BETA", "GAMA"), 2)
        ]
        assert [set(pick(results, "outcome")) for results in at_once(server, *batches)] == [{"accepted"}] * 6
    trades = server.rows("staff", f"trades/?trade_date={day[0]}")
    assert pick(trades, "status", "mw", "version") == [("MATCHED", "3.00", 6)] * 3 * 48


def test_readers_of_a_busy_feed_each_get_every_notification_once(server, day):
    start = len(server.rows("GAMA", "notifications/"))

    def read():
        got = []

        def has_all():
            got.extend(server.rows("GAMA", f"notifications/?after={got[-1]['id'] if got else start}"))
            return sum(each["items"][0]["trade_date"] == day[0] for each in got) >= 24

        eventually(has_all, "24 notifications")
        return [(each["id"], each["items"][0]["id"]) for each in got]

    with ThreadPoolExecutor(6) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        sent = list(
            pool.map(lambda h: server.submit("ALFA", apn(trade_date=day[0], hour=h, to_sc="GAMA")), range(1, 25))
        )
    for got in (reader.result() for reader in readers):
        assert [number for number, _ in got] == list(range(start + 1, start + len(got) + 1))
        assert {results[0]["id"] for results in sent} <= {trade_id for _, trade_id in got}


@pytest.mark.skipif(not POSTGRES_URL, reason="SQLite has one writer at a time")
def test_the_feed_does_not_pass_over_a_transaction_that_commits_late(server):
    tell = (
        "INSERT INTO market_notification (sc_id, kind, message, items, created_at) VALUES ('BETA', '', %s, '[]', now())"
    )
    with server.site.connect() as slow, server.site.connect() as quick:
        slow.execute("BEGIN")
        slow.execute(tell, ["written first"])
        quick.execute(tell, ["committed first"])
        early = server.rows("BETA", "notifications/")
        slow.execute("COMMIT")
    late = server.rows("BETA", f"notifications/?after={early[-1]['id']}")
    assert pick(early + late, "id") == list(range(1, len(early + late) + 1))
    assert [each["message"] for each in early + late if not each["kind"]] == ["committed first", "written first"]
