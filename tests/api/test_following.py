"""Keeping one's own books in step: `changed_since`, external ids, the audit trail and the bulk confirm."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

from django.db import connection, transaction

from market.operations import access, clock
from tests.api.client import Api, pick
from tests.api.world import NEXT_DAY, NOW, prices
from tests.factories import CoordinatorFactory
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, send, tick


def _later(time):
    clock.set_clock(at(time), "test")
    return at(time)


def test_changed_since_finds_trades_and_lines(alfa):
    agree(apn(hour=8))
    agree(apn(hour=9))
    _later("2026-07-14T06:00")
    first = alfa.get("trades/?changed_since=2026-01-01T00:00&page_size=1")
    assert "as_of" not in alfa.get(first["next"])
    assert alfa.rows(f"trades/?changed_since={first['as_of']}") == []
    # Received before that read, but stored after it.
    send("BETA", apn(hour=10), now=EARLY)
    assert pick(alfa.rows(f"trades/?changed_since={first['as_of']}"), "hour") == [10]

    tick(_later("2026-07-14T11:00"))
    assert pick(alfa.rows("trades/?changed_since=2026-07-14T10:00"), "status") == ["VALID", "VALID", "INVALID"]
    load(prices(**{NP15: 30}), _later("2026-07-14T14:00"))
    tick(clock.now())
    assert pick(alfa.rows("settlements/?changed_since=2026-07-14T10:00"), "hour") == [8, 9]
    assert pick(alfa.rows("settlements/?changed_since=2026-07-14T13:00"), "hour", "amount") == [(8, "1500.00")]


def test_changed_since_misses_no_change_that_commits_late(own_database):
    for sc_id in ("ALFA", "BETA"):
        CoordinatorFactory(sc_id=sc_id)
    alfa = Api(access.issue_sc_token("ALFA", "test", EARLY))
    _later("2026-07-14T06:00")
    written, may_commit = Event(), Event()

    def write_slowly():
        try:
            with transaction.atomic():
                send("BETA", apn())
                written.set()
                may_commit.wait(60)
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write_slowly)
        written.wait(60)
        may_commit.wait(1.2)  # Longer than the margin for other machines' clocks.
        during = alfa.request("GET", "trades/?changed_since=2026-07-14T05:00", check=False).json()
        may_commit.set()
        writer.result()
    assert during["results"] == []
    assert len(alfa.rows(f"trades/?changed_since={during['as_of']}")) == 1


def test_each_sc_finds_trades_and_lines_by_its_own_external_id(alfa, beta, staff):
    alfa.submit(apn(external_id="7"), apn(hour=9, external_id="null"), apn(mw="0", external_id="7"))
    beta.submit(apn(external_id="B-1"), apn(hour=9, external_id="7"))
    tick(NOW)
    for path in ("trades/", "settlements/"):
        assert [pick(api.rows(f"{path}?external_id=7"), "hour") for api in (alfa, beta, staff)] == [[8], [9], [8, 9]]
        assert pick(beta.rows(path), "external_id") == ["B-1", "7"]
        assert pick(alfa.rows(f"{path}?external_id=null"), "hour") == [9]
    assert len(alfa.rows("trades/rejections/?external_id=7")) == 1


def test_an_sc_lists_its_rejected_submissions(alfa, beta):
    alfa.submit(apn(hour=None, hours="1-3", mw="0"), apn(trade_date="soon"))
    alfa.submit(apn(trade_date=NEXT_DAY, action="CANCEL"), apn())
    assert pick(alfa.rows("trades/rejections/?page_size=2"), "row", "hour", "reason", "is_cancellation") == [
        (1, "1", "bad_quantity", False),
        (1, "2", "bad_quantity", False),
        (1, "3", "bad_quantity", False),
        (2, "8", "bad_field", False),
        (1, "8", "nothing_to_cancel", True),
    ]
    assert pick(alfa.rows("trades/rejections/?to_date=2026-07-14"), "reason") == ["bad_field"]
    assert len(alfa.rows(f"trades/rejections/?trade_date={DAY}")) == 3
    assert beta.rows("trades/rejections/") == []


def test_an_sc_lists_its_trades_activity(alfa, beta):
    alfa.submit(apn(external_id="A-1"), apn(hour=9), apn(trade_date=NEXT_DAY))
    beta.submit(apn(mw="45"))
    beta.submit(apn())
    assert pick(alfa.rows(f"trades/activity/?to_date={DAY}&page_size=1"), "hour", "actor", "status", "external_id") == [
        (8, "ALFA", "UNMATCHED", "A-1"),
        (8, "BETA", "UNMATCHED", "A-1"),
        (8, "BETA", "MATCHED", "A-1"),
        (9, "ALFA", "UNMATCHED", ""),
    ]


def test_a_bulk_confirm_takes_each_trade_at_the_version_that_was_seen(alfa, beta):
    beta.submit(apn(hour=None, hours="1-3"), phy(hour=4, depends_on=""))
    seen = [{"id": trade["id"], "version": trade["version"]} for trade in alfa.rows("trades/?awaiting=me")]
    seen[-1]["depends_on"] = "UNIT"
    beta.submit(apn(hour=2, mw="9999"))
    body = {"trades": [*seen, {"id": "1", "version": 1}]}
    expected = [
        (1, "accepted", ""),
        (2, "rejected", "conflict"),
        (3, "accepted", ""),
        (4, "accepted", ""),
        (5, "rejected", "not_found"),
    ]
    assert pick(alfa.post("trades/confirm/?dry_run=true", body)["results"], "row", "outcome", "reason") == expected
    assert alfa.rows("trades/?status=MATCHED") == []
    assert pick(alfa.post("trades/confirm/", body)["results"], "row", "outcome", "reason") == expected
    assert pick(alfa.rows("trades/?status=MATCHED"), "hour", "mw") == [(1, "50.00"), (3, "50.00"), (4, "50.00")]
