"""B17 and B18: a bid against what comes after it, and its warnings. Also B9's limits and B11's prices."""

from datetime import date
from random import Random

import pytest

from bidding.models import Bid
from bidding.rules.processing import process
from bidding.rules.submission import assemble
from bidding.rules.windows import find_window
from compliance.models import Verification
from compliance.operations.voiding import void
from market.admin.filters import row_url
from market.models import Notification
from tests.api.client import pick
from tests.bidding import building as plain
from tests.bidding.driving import (
    DAM_CLOSE,
    RTM_CLOSE,
    RTM_OPEN,
    bid,
    flat,
    fresh,
    offer,
    register,
    schedule,
    scheduled,
    standing,
    support,
    told,
)
from tests.support import DAY, EARLY, at, load, tick


def award(mw, now=RTM_OPEN):
    load(f"market,trade_date,hour,resource_id,service,mw,price\nDAM,{DAY},8,UNIT,SPIN,{mw},1", now)


def suspend():
    """Two tests in which the unit does not move."""
    tests = [f"TEST,UNIT,SPIN,20,2026-07-14T0{hour}:00,2026-07-14T0{hour}:15" for hour in (6, 7)]
    samples = [f"UNIT,2026-07-14T0{hour}:{minute:02},50" for hour in (6, 7) for minute in range(17)]
    now = at("2026-07-14T09:00")
    load("\n".join(["kind,resource_id,service,mw,issued_at,ends_at", *tests]), now)
    load("\n".join(["resource_id,time,mw", *samples]), now)
    tick(now)
    return now


def only_change():
    (item,) = Notification.objects.get(kind="bid_changed", sc_id="ALFA").items
    return item


def spin_of(stored):
    return fresh(stored).processed.hours[8][""].service_mws.get("SPIN")


def test_b17_a_suspended_service_is_left_out_and_no_later_check_fails_the_bid(cast):
    register(certified="SPIN")
    active = bid(scheduled(50), offer("SPIN", 20, 3))
    register(suspend(), ramp_mw_per_min=7)
    assert standing(active) == ("MODIFIED", "service_removed")
    tick(DAM_CLOSE)
    assert (standing(active), spin_of(active), support()) == (("CLEAN", "service_removed"), None, {8: 50})
    assert only_change()["message"] == (
        "The unit's spin is now suspended (C5). That changed spin in hour 8 from 20 MW at $3.00 to none."
    )


@pytest.mark.parametrize(("voided_at", "spin_mw"), [("2026-07-14T09:59", 20_00), ("2026-07-14T10:00", None)])
def test_b17_c15_voiding_a_test_gives_the_service_back_only_before_the_close(cast, voided_at, spin_mw):
    register(certified="SPIN")
    active = bid(scheduled(50), offer("SPIN", 20, 3))
    suspend()
    void(Verification.objects.latest("issued_at").id, "Logged twice.", "staff", at(voided_at))
    tick(DAM_CLOSE)
    assert (standing(active)[0], spin_of(active)) == ("CLEAN", spin_mw)


def test_b17_a_later_award_cuts_the_service_and_the_sc_is_told_once(alfa):
    register(certified="SPIN", spin_mw=50)
    active = bid(scheduled(170, market="RTM"), offer("SPIN", 50, 3, market="RTM"), now=RTM_OPEN)
    award(30)
    tick(RTM_OPEN)
    register(RTM_OPEN, ramp_mw_per_min=7)
    tick(RTM_CLOSE)
    assert (standing(active)[0], spin_of(active), told("bid_failed")) == ("CLEAN", 20_00, [])
    (notice,) = (each for each in alfa.get("notifications/")["results"] if each["kind"] == "bid_changed")
    (item,) = notice["items"]
    assert item["cause"] == "The day-ahead spin award went from 0 to 30 MW."
    assert pick(item["differences"], "component", "old", "new")[0] == (
        "SPIN",
        [{"mw": "50.00", "price": "3.00"}],
        [{"mw": "20.00", "price": "3.00"}],
    )


def test_b17_a_corrected_award_gives_the_mw_back(cast):
    register(certified="SPIN", spin_mw=50)
    active = bid(offer("SPIN", 50, 3, market="RTM"), now=RTM_OPEN)
    for mw, left in ((50, None), (0, 50_00)):
        award(mw)
        tick(RTM_OPEN)
        assert spin_of(active) == left
    assert (standing(active), told("bid_changed")) == (("VALID", ""), [("ALFA", 1)] * 2)


def test_b17_a_cut_takes_the_bid_before_the_self_provision_and_always_fits():
    random = Random(17)
    for _ in range(200):
        offered, own, awarded = random.randint(1, 25), random.randint(1, 25), random.randint(0, 60)
        rows = [plain.row("SPIN", offered, 2), plain.row("SELF_SPIN", own)]
        content = assemble(plain.submission(rows, plain.RTM))[0]
        of = plain.resource(plain.unit(capacities={"SPIN": 50}))
        result = process(content, plain.RTM, of, plain.day_ahead(SPIN=awarded)).content.hours[8][""]
        room = max(50 - awarded, 0)
        assert result.self_provision.get("SPIN", 0) == 100 * min(own, room)
        assert result.service_mws.get("SPIN", 0) == 100 * min(offered, max(room - own, 0))


def gas(price):
    load(f"trade_date,market,index,name,value\n{DAY},DAM,GAS,NORTH,{price}\n{DAY},DAM,GMC,,0")
    tick(EARLY)


def give_gas_costs():
    register(pmin_mw=50)
    load("resource_id,fuel,fuel_region\nUNIT,GAS,NORTH")
    load("resource_id,level_mw,heat_rate\nUNIT,50,10000\nUNIT,200,10000")


def test_b17_a_new_gas_price_is_named_with_the_old_and_new_cost(cast):
    give_gas_costs()
    gas(5)
    bid(scheduled(50), offer("MIN_LOAD", price=2500, hour=None))
    gas("4.5")  # The cap is 1.25 x 500 MMBtu x the price, so the bid still stands.
    gas("3.2")
    tick(DAM_CLOSE)
    assert only_change()["message"] == (
        "The gas price for NORTH is now $3.2, not $4.5. The reference costs followed. "
        "That changed minimum load cost from $2,500.00 to $2,000.00."
    )


def test_b17_a_change_that_the_close_finds_is_told_too(cast):
    bid(scheduled(0, market="RTM"), now=RTM_OPEN)
    schedule(70)
    tick(RTM_CLOSE)
    assert only_change()["cause"] == "The day-ahead schedule went from 0 to 70 MW."


def test_b17_a_master_file_change_that_moves_mw_is_told(cast):
    bid(*flat(0, 50, 30))
    register(ra_capacity_mw=80)
    assert only_change()["cause"] == "The Master File changed."


def test_b18_a_cost_without_its_reference_cost_has_a_warning_until_the_price_comes(early, alfa, auditor):
    give_gas_costs()
    load("resource_id,cooling_minutes,fuel_mmbtu\nUNIT,0,100")
    (result,) = alfa.post("bids/", [scheduled(50), offer("MIN_LOAD", price=999_999, hour=None)])["results"]
    assert (result["status"], pick(result["warnings"], "code", "component")) == (
        "VALID",
        [("cost_not_capped", "MIN_LOAD"), ("cost_not_inserted", "START_UP")],
    )
    assert "as it was sent" not in result["message"]
    assert alfa.get("bids/")["results"][0]["warnings"] == result["warnings"]
    assert "could not be inserted" in auditor.get(row_url(Bid, result["id"])).getvalue().decode()
    gas(5)
    assert alfa.get(f"bids/{result['id']}/")["warnings"] == []


def warnings(rows, window=plain.DAM):
    return [(each.code, each.hour) for each in plain.processed(rows, window=window).warnings]


@pytest.mark.parametrize(
    ("component", "mw", "is_above"),
    [("SELF_SPIN", 10, False), ("SELF_SPIN", "10.01", True), ("SELF_REG_DOWN", 30, False), ("SELF_REG_UP", 11, True)],
)
def test_b18_a_self_schedule_plus_upward_self_provision_above_pmax(component, mw, is_above):
    assert warnings([plain.row("SELF_SCHEDULE", 190), plain.row(component, mw)]) == [("above_pmax", 8)] * is_above


@pytest.mark.parametrize(("mw", "is_above"), [(200, False), ("200.01", True)])
def test_b18_ruc_above_pmax(mw, is_above):
    assert warnings([plain.row("SELF_SCHEDULE", 50), plain.row("RUC", mw, 1)]) == [("above_pmax", 8)] * is_above


@pytest.mark.parametrize(
    ("day", "last", "expected"), [(1, 24, [("hour_missing", 25)]), (1, 25, []), (1, 23, []), (2, 23, [])]
)
def test_b18_all_of_a_25_hour_day_but_one(day, last, expected):
    rows = [plain.row("SELF_SCHEDULE", 50, hour=hour) for hour in range(1, last + 1)]
    assert warnings(rows, find_window("DAM", date(2026, 11, day), None)) == expected


@pytest.mark.parametrize(
    ("of", "scheduled_mw", "expected"),
    [
        (plain.battery(), -15, -15),
        (plain.battery(), -25, -20),
        (plain.resource(), -15, None),
        (plain.plant(), 300, 250),
    ],
)
def test_b9_a_generated_self_schedule_keeps_within_the_units_range(of, scheduled_mw, expected):
    rows = plain.processed([], of, plain.RTM, plain.day_ahead(scheduled_mw)).content.rows(8)
    found = [row.mw / 100 for row in rows if row.component == "SELF_SCHEDULE"]
    assert found == ([expected] if expected else [])


def test_b9_a_derate_after_the_schedule_lowers_the_support(cast):
    active = bid(scheduled(0, market="RTM"), now=RTM_OPEN)
    schedule(180)
    register(RTM_OPEN, pmax_mw=120)
    tick(RTM_CLOSE)
    assert support("RTM") == {8: 120}
    assert "180 MW lies beyond PMax" in fresh(active).changes[0].message


@pytest.mark.parametrize(
    ("default", "source"),
    [
        (44, "the unit's default price at 90 MW"),
        (20, "the default price of $20.00 is no higher"),
        (None, "lacks a default"),
    ],
)
def test_b11_a_price_says_where_it_came_from(default, source):
    result = plain.processed(plain.flat(50, 60, 30), plain.resource(plain.unit(default=default), ra=90))
    assert source in next(change.message for change in result.changes if change.hour == 8)
