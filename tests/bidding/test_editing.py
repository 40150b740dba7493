"""B1: replacing, merging, exporting and copying bids, and rows that have lost their key."""

from datetime import timedelta
from random import Random

import pytest

from bidding.models import Bid
from market.operations import clock
from tests.api.client import pick
from tests.bidding.driving import (
    bid,
    cancellation,
    flat,
    give_costs,
    give_prices,
    offer,
    register,
    scheduled,
    send,
    standing,
    support,
)
from tests.bidding.test_running import HEADER, replayed
from tests.factories import ResourceFactory
from tests.support import DAY, at, load

pytestmark = pytest.mark.usefixtures("early")
ALL_DAY = {"hour": None, "hours": "ALL"}


def one(api, *rows, path="bids/"):
    (result,) = api.post(path, list(rows))["results"]
    return result


def test_b1_a_replacement_names_the_hours_and_components_that_it_removes(alfa):
    one(alfa, *flat(0, 80, 30, **ALL_DAY), offer("MIN_LOAD", price=5, hour=None))
    result = one(alfa, *flat(0, 90, 35))
    others = [*range(1, 8), *range(9, 25)]
    assert pick(result["removed"], "component", "hours") == [("MIN_LOAD", []), ("ENERGY", others)]
    assert "removes minimum load cost; energy in hours 1\u20137, 9\u201324." in result["message"]
    assert one(alfa, *flat(0, 70, 35))["removed"] == []


def test_b1_staffs_load_says_what_it_removes():
    bid(scheduled(50), scheduled(60, hour=9))
    report = load(
        f"submitted_by,market,trade_date,hour,resource_id,component,mw\nALFA,DAM,{DAY},8,UNIT,SELF_SCHEDULE,5"
    )
    assert "removes self-schedule in hour 9." in report.changes[0].details[0]


def test_b1_a_merge_replaces_a_whole_curve_and_keeps_the_other_rows(alfa):
    first = one(alfa, *flat(0, 80, 30, **ALL_DAY), offer("ENERGY", 40, 30), offer("MIN_LOAD", price=5, hour=None))
    result = one(alfa, *flat(0, 90, 35), path="bids/?merge=true")
    assert (result["removed"], support()) == ([], dict.fromkeys(range(1, 25), 80) | {8: 90})
    rows = pick(alfa.get(f"bids/{result['id']}/")["submitted"], "hour", "mw", "price")
    assert [row for row in rows if row[0] in (None, 8)] == [
        (None, None, "5.00"),
        (8, "0.00", "35.00"),
        (8, "90.00", "35.00"),
    ]
    assert Bid.objects.get(id=first["id"]).status == "OBSOLETE"
    assert one(alfa, *flat(0, 90, 35), path="bids/?merge=true")["id"] == result["id"]


def test_b1_a_merged_bid_is_judged_whole_and_a_cancellation_is_not_merged():
    active = bid(*flat(0, 80, 30))
    assert standing(bid(scheduled(50), merge=True)) == ("INVALID", "bad_curve_start")
    send(cancellation(), merge=True)
    assert standing(active) == ("CANCELLED", "")
    assert bid(scheduled(50), merge=True).processed.support() == {8: 50_00}


def test_b1_a_merge_shows_nothing_of_another_scs_bid():
    bid(*flat(0, 80, 30))
    refused = bid(scheduled(5, hour=9), sc_id="BETA", merge=True)
    assert (refused.reason, list(refused.submitted.hours)) == ("not_resource_sc", [9])


def test_b1_merge_in_the_body_is_refused_and_replaces_nothing(alfa):
    assert alfa.request("POST", "bids/", [scheduled(5) | {"merge": True}]).status_code == 400
    assert not Bid.objects.exists()


@pytest.mark.parametrize(
    ("lost", "failed"),
    [
        ({"resource_id": ""}, {"day", "other"}),
        ({"trade_date": "soon"}, {"day"}),
        ({"market": "?"}, {"day", "eight"}),
        ({"market": "RTM", "hour": None}, {"eight", "nine"}),
        ({"market": "RTM", "hour": "x", "resource_id": "OTHER"}, set()),
        ({"hour": "x"}, {"day"}),
    ],
)
def test_b1_a_row_without_its_key_fails_the_bids_that_agree_with_the_rest(cast, lost, failed):
    ResourceFactory(resource_id="OTHER", sc=cast["ALFA"])
    rows = {
        "day": scheduled(5),
        "other": scheduled(5, resource_id="OTHER"),
        "eight": scheduled(5, market="RTM"),
        "nine": scheduled(5, market="RTM", hour=9),
    }
    outcomes = send(*rows.values(), offer("SPIN", 1, 1, **lost))
    bad = {name: each.bid for name, each in zip(rows, outcomes, strict=False) if each.bid.reason == "bad_field"}
    assert set(bad) == failed
    assert all(each.faults[0].row.number == 5 for each in bad.values())


def test_b1_in_a_replay_a_lost_row_fails_only_what_was_sent_with_it():
    def row(time, resource_id):
        return f"2026-07-14T{time},ALFA,DAM,{DAY},8,{resource_id},SELF_SCHEDULE,5,"

    results, _ = replayed(one=[HEADER, row("08:00", "UNIT"), row("09:00", "UNIT")], two=[HEADER, row("09:00", "")])
    assert [each[6:8] for each in results if each[3] == "UNIT"] == [["CLEAN", ""], ["REJECTED", "bad_field"]]


def test_b1_an_export_that_is_sent_back_changes_nothing(alfa):
    register(pmin_mw=-20, kind="STORAGE", certified="SPIN")
    random = Random(1)
    rows = [
        row for hour in range(1, 25) for row in flat(-20, random.randint(1, 200), random.randint(-150, 2000), hour=hour)
    ]
    active = one(alfa, *rows, offer("SPIN", "0.01", 0), scheduled(0))
    text = alfa.request("GET", f"bids/export/?trade_date={DAY}&format=csv").getvalue().decode()
    reply = alfa.upload("bids/", text)
    assert (pick(reply["results"], "id", "outcome"), reply["notices"]) == ([(active["id"], "accepted")], [])


@pytest.mark.parametrize(
    ("source", "target", "expected", "notice"),
    [
        ("2026-10-30", "2026-10-31", {2: 2, 3: 3}, None),
        ("2026-10-31", "2026-11-01", {2: 2, 25: 2, 3: 3}, "takes the rows of hour 2"),
        ("2026-11-01", "2026-11-02", {2: 2, 3: 3}, "no hour 25, so that hour was not copied"),
        ("2027-03-13", "2027-03-14", {2: 2}, "no hour 3, so that hour was not copied"),
        ("2027-03-14", "2027-03-15", {2: 2, 3: 2}, "takes the rows of hour 2"),
    ],
)
def test_b1_a_copy_minds_the_length_of_each_day(alfa, source, target, expected, notice):
    now = at(f"{source}T00:00") - timedelta(days=3)
    clock.set_clock(now, "test")
    hours = {"2026-11-01": (2, 25, 3), "2027-03-14": (2,)}.get(source, (2, 3))
    bid(*(scheduled(hour, hour=hour, trade_date=source) for hour in hours), now=now)
    reply = alfa.post("bids/copy/", {"market": "DAM", "from_date": source, "to_date": target})
    (result,) = reply["results"]
    assert (result["trade_date"], result["outcome"]) == (target, "accepted")
    assert {each["hour"]: float(each["mw"]) for each in result["support"]} == expected
    assert [notice in each for each in reply["notices"]] == ([True] if notice else [])


@pytest.mark.parametrize("dry_run", ["false", "true"])
def test_k16_a_copy_says_that_it_repeats_a_request(alfa, dry_run):
    give_costs()
    give_prices()
    bid(scheduled(5), offer("DEFAULT_ENERGY", 0, 45))
    reply = alfa.post(f"bids/copy/?dry_run={dry_run}", {"market": "DAM", "from_date": DAY, "to_date": "2026-07-16"})
    assert pick(reply["results"], "trade_date", "outcome") == [("2026-07-16", "accepted")]
    (notice,) = reply["notices"]
    assert "automated requests (K16) for UNIT" in notice
    assert "fuel cost on 2026-07-16" in notice


def test_b1_an_sc_copies_only_its_own_bids(beta):
    bid(scheduled(5))
    copy = {"market": "DAM", "from_date": DAY, "to_date": "2026-07-16"}
    assert beta.request("POST", "bids/copy/", copy).status_code == 400
    assert beta.get("bids/export/")["results"] == []


@pytest.mark.parametrize(("repeat", "hours"), [(True, [2, 25]), (False, [2])])
def test_b1_a_real_time_copy_makes_a_bid_for_each_hour(alfa, repeat, hours):
    bid(scheduled(5, market="RTM", trade_date="2026-10-31", hour=2), now=at("2026-10-30T14:00"))
    clock.set_clock(at("2026-10-31T14:00"), "test")
    copy = {"market": "RTM", "from_date": "2026-10-31", "to_date": "2026-11-01", "repeat_hour_2": repeat}
    assert pick(alfa.post("bids/copy/", copy)["results"], "hour", "status") == [(hour, "VALID") for hour in hours]
