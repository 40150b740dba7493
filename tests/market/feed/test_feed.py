"""The notification feed. tests/journeys/test_races.py has transactions that commit out of order."""

from datetime import date

from market.models import Notification
from tests.api.client import pick
from tests.api.world import NOW, prices
from tests.support import DAY, NP15, agree, apn, at, load, phy, send, tick
from trades.operations.corrections import declare_hasp_failure
from trades.rules.windows import find_window


def test_m2_m3_a_feed_counts_from_one_and_can_be_read_again(alfa, beta, gama):
    beta.submit(apn(hour=8), apn(hour=9))
    gama.submit(apn(from_sc="GAMA"))
    alfa.submit(apn(hour=8))
    tick("2026-07-14T10:30")
    tick("2026-07-14T11:00")
    feed = alfa.rows("notifications/")
    assert [(each["id"], each["kind"], pick(each["items"], "hour", "status")) for each in feed] == [
        (1, "submission", [(8, "UNMATCHED"), (9, "UNMATCHED")]),
        (2, "submission", [(8, "MATCHED")]),
        (3, "reminder", [(9, "UNMATCHED")]),
        (4, "close", [(9, "INVALID")]),
    ]
    assert alfa.rows("notifications/?after=1&page_size=2") == feed[1:]


def test_items_have_fields_and_only_the_readers_own_external_id(alfa, beta):
    alfa.submit(phy(mw="100", external_id="A-1"))
    beta.submit(phy(mw="100", external_id="B-1"))
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,UNIT,80")
    load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,50")
    tick(NOW)
    load(prices(**{NP15: 30, "UNIT_NODE": 40}), NOW)
    tick(NOW)

    def last_item(api, kind):
        return api.rows(f"notifications/?kind={kind}")[-1]["items"][-1]

    for api, counterparty, external_id in ((alfa, "BETA", "A-1"), (beta, "ALFA", "B-1")):
        items = [last_item(api, kind) for kind in ("submission", "post_market", "pricing")]
        assert set(pick(items, "name", "mw", "counterparty", "external_id")) == {
            ("A", "100.00", counterparty, external_id)
        }
        assert pick(items[-1:], "phy_mw", "cpt_mw", "previous_amount", "amount") == [
            ("50.00", "30.00", None, "2900.00")
        ]
    assert "B-1" not in str(alfa.rows("notifications/"))


def test_p6_the_reason_for_a_hasp_failure_reaches_both_scs(alfa, beta):
    agree(phy(market="RTM"))
    load(f"market,trade_date,hour,resource_id,bid_mw\nRTM,{DAY},8,UNIT,80")
    closed = at(f"{DAY}T06:20")
    tick(closed)
    declare_hasp_failure(find_window("RTM", date.fromisoformat(DAY), 8).id, "The solver timed out.", "staff", closed)
    tick(closed)
    for api in (alfa, beta):
        assert "The solver timed out." in str(api.rows("notifications/?kind=post_market"))


def test_a_notification_is_split_past_1000_items_and_drops_none(cast):
    ids = {str(each.trade.id) for each in send("ALFA", *(phy(name=f"N{n}") for n in range(2001)))}
    parts = list(Notification.objects.filter(sc="BETA").order_by("id"))
    assert [len(part.items) for part in parts] == [1000, 1000, 1]
    assert {item["id"] for part in parts for item in part.items} == ids
    assert parts[1].message == "A submission changed 2,001 trades. Part 2 of 3."
