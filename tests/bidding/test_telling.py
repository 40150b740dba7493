"""Bid deadlines, reminders, and news of schedules and awards."""

import pytest

from bidding.operations import reminders
from market.models import Notification
from tests.api.client import pick
from tests.bidding.driving import RTM_OPEN, bid, register, schedule, scheduled, told
from tests.factories import ResourceFactory
from tests.support import DAY, at, load, tick

pytestmark = pytest.mark.usefixtures("early")
AWARDS = "market,trade_date,hour,resource_id,service,mw,price,self_provided_mw\n"


def test_b2_gates_give_the_bid_window_beside_the_trade_close(alfa):
    gates = alfa.get(f"gates/?trade_date={DAY}&hour=8")["results"]
    assert pick(gates, "market", "bids_open_at", "bids_close_at") == [
        ("DAM", "2026-07-08T07:00:00Z", "2026-07-14T17:00:00Z"),
        ("RTM", "2026-07-14T20:00:00Z", "2026-07-15T12:45:00Z"),
    ]


def test_an_sc_is_reminded_once_of_its_ra_units_without_a_bid(cast, alfa):
    for name, ra_mw in (("BIDS", 10_00), ("FREE", 0)):
        ResourceFactory(resource_id=name, sc=cast["ALFA"], ra_capacity_mw=ra_mw)
    register(ra_capacity_mw=60)
    bid(scheduled(50, resource_id="BIDS"))
    tick("2026-07-14T09:50")
    reminders.remind([2026071500], at("2026-07-14T09:51"))
    (notice,) = (each for each in alfa.get("notifications/")["results"] if each["kind"] == "bid_reminder")
    assert "DAM 2026-07-15 close at 10:00" in notice["message"]
    assert pick(notice["items"], "message") == ["UNIT has 60 MW of resource adequacy, and no bid."]


def test_an_award_brings_a_reminder_for_its_hour_though_nobody_has_bid():
    load(f"{AWARDS}DAM,{DAY},8,UNIT,SPIN,10,1,")
    for time in ("04:30", "05:14"):
        tick(f"{DAY}T{time}")
    assert told("bid_reminder") == []
    tick(f"{DAY}T05:15")
    assert told("bid_reminder") == [("ALFA", 1)]


def test_downtime_leaves_no_reminders_of_closes_that_have_passed():
    register(ra_capacity_mw=60)
    tick("2026-07-18T12:20")
    assert told("bid_reminder") == [("ALFA", 1)]


def test_each_load_of_results_tells_only_the_sc_of_each_date_once(alfa):
    register(effective_date="2026-07-16", sc_id="BETA")
    rows = [f"DAM,{day},{hour},UNIT,SPIN,10,1," for day in (DAY, "2026-07-16") for hour in (8, 9)]
    for _ in range(2):
        load(AWARDS + "\n".join(rows), RTM_OPEN)
    for mw in (70, 70, 60):
        schedule(mw)
    assert (told("awards"), told("schedules")) == ([("ALFA", 1), ("BETA", 1)], [("ALFA", 1)] * 2)
    assert Notification.objects.get(kind="awards", sc_id="BETA").items[0]["trade_date"] == "2026-07-16"
    (notice,) = (each for each in alfa.get("notifications/")["results"] if each["kind"] == "awards")
    assert pick(notice["items"], "trade_date", "hours") == [(DAY, [8, 9])]


def test_awards_filter_by_hour_and_service_across_a_clock_change(alfa):
    places = [("10-31", 2, "SPIN"), ("11-01", 2, "SPIN"), ("11-01", 25, "SPIN"), ("11-02", 2, "RUC")]
    load(AWARDS + "\n".join(f"DAM,2026-{day},{hour},UNIT,{service},10,1," for day, hour, service in places))

    def dates(query):
        return [each["trade_date"][5:] for each in alfa.get(f"awards/?{query}")["results"]]

    assert dates("hour=2") == ["10-31", "11-01", "11-02"]
    assert (dates("hour=25"), dates("service=RUC"), dates("hour=25&service=RUC")) == (["11-01"], ["11-02"], [])


def test_b5_an_award_above_the_certified_mw_loads_with_a_notice():
    register(certified="SPIN", spin_mw=50)
    assert load(f"{AWARDS}DAM,{DAY},8,UNIT,SPIN,40,1,10").notices == []
    (notice,) = load(f"{AWARDS}DAM,{DAY},9,UNIT,SPIN,40,1,10.01").notices
    assert "row 2 gives UNIT 50.01 MW of spin, against 50 MW certified" in notice


def test_b5_the_notice_adds_up_the_awards_that_cover_a_quarter():
    register(certified="SPIN", spin_mw=50)

    def notices(*rows):
        lines = [f"{market},{DAY},8,{quarter},UNIT,SPIN,{mw},1" for market, quarter, mw in rows]
        return load("\n".join(["market,trade_date,hour,interval,resource_id,service,mw,price", *lines])).notices

    assert notices(("DAM", "", 30), ("RTM", 1, 20), ("RTM", 2, 20)) == []
    (notice,) = notices(("RTM", 3, 21), ("RTM", 4, 20))
    assert "has 1 award above" in notice
    assert "row 2 gives UNIT 51 MW of spin with the hour's other awards, against 50 MW certified" in notice
    assert notices(("RTM", 3, 25), ("DAM", "", 25)) == []
    (notice,) = notices(("DAM", "", 31))
    assert "row 2 gives UNIT 56 MW" in notice
