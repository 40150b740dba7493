"""K16 to K20 in bids. UNIT burns oil at $40, so its default price is $44, with a threshold of $48.40.

A start costs $1,000: its default bid is $1,250, and its threshold $1,375.
"""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from bidding.models import Bid
from bidding.rules.content import Content
from costs.operations import audits
from costs.operations.reference_requests import Asked, approve_request, submit_request
from market.operations.access import AUDITOR
from market.rules.evidence import Document
from tests.admin.conftest import signed_in
from tests.bidding.driving import DAM_CLOSE, bid, flat, fresh, give_costs, give_prices, offer, register, scheduled, send
from tests.bidding.test_running import generate
from tests.support import DAY, EARLY, at, load, tick

TRADE_DATE = date(2026, 7, 15)


@pytest.fixture(autouse=True)
def _costs(cast):
    give_costs()
    give_prices()


def cost(component, price, **changes):
    return offer(component, None, price, **{"hour": None} | changes)


def start(price, component="DEFAULT_START_UP", **changes):
    return cost(component, price, **{"cooling_minutes": 0} | changes)


def energy(price, mw=0, **changes):
    return offer("DEFAULT_ENERGY", mw, price, **changes)


def prices(stored, component, rows="processed"):
    content = getattr(fresh(stored), rows)
    return [row.price / 100 for row in content.rows(stored.hour) if row.component == component]


def warned(stored):
    return [warning.code for warning in fresh(stored).warnings]


def approve(fuel_price, market="DAM", now=EARLY):
    asked = Asked("ALFA", "UNIT", market, TRADE_DATE, fuel_price * 10**9)
    request, _ = submit_request(asked, Document("quote.txt", b"A quote"), EARLY)
    approve_request(request.id, "Seen", "staff", now)
    tick(now)


def bar():
    audit = audits.open_audit("ALFA", TRADE_DATE, TRADE_DATE, "Why?", "staff", EARLY)
    audits.fail_audit(audit.id, TRADE_DATE, "No quotes.", "staff", EARLY)
    tick(EARLY)
    return audit.id


@pytest.mark.parametrize(
    ("asked", "revised", "codes", "warnings"),
    [
        (1375, 1375, "cost_capped", []),
        ("1375.01", 1375, "cost_capped request_capped", []),
        (1250, 1250, "cost_capped", []),
        (900, 900, "cost_capped", ["request_below_default"]),
    ],
)
def test_k16_a_request_is_cut_to_its_threshold_and_then_caps_the_cost(asked, revised, codes, warnings):
    stored = bid(start(asked), start(5000, "START_UP"))
    assert prices(stored, "DEFAULT_START_UP") == prices(stored, "START_UP") == [revised]
    assert prices(stored, "DEFAULT_START_UP", "submitted") == [float(asked)]
    assert (stored.codes, warned(stored)) == (codes, warnings)


def test_k17_a_cost_that_is_not_bid_is_inserted_as_before():
    assert prices(bid(start(1300), scheduled(10)), "START_UP") == [1000]


def test_k17_added_energy_takes_the_revised_price_of_its_own_hour_and_segment():
    load("resource_id,level_mw,average_cost\nUNIT,0,40\nUNIT,50,40\nUNIT,200,40")
    register(ra_capacity_mw=60)
    stored = fresh(bid(energy(45), energy(99, mw=50), energy(10, hour=9), energy(20, mw=50, hour=9)))
    assert [stored.processed.hours[hour][""].prices[0] for hour in (7, 8, 9)] == [44_00, 48_40, 20_00]
    assert "of $99.00 from 50 MW is cut to its threshold, $48.40" in stored.changes[0].message


@pytest.mark.parametrize(("asked", "cap"), [(500, 1100), (1200, 1200), (2000, 1210)])
def test_k17_b8s_cap_rises_for_a_request_and_never_falls(asked, cap):
    load("resource_id,level_mw,average_cost\nUNIT,0,1000\nUNIT,200,1000")
    assert prices(bid(energy(asked), *flat(0, 80, 1500)), "ENERGY") == [cap, cap]


def test_k17_an_upward_transitions_cap_follows_the_revised_starts():
    load("""
        resource_id,configuration,sc_id,kind,pmin_mw,pmax_mw
        CC,,ALFA,GENERATOR,10,90
        CC,A,,,10,40
        CC,B,,,50,90
    """)
    load("resource_id,configuration,fuel,startup_opportunity,implied_starts\nCC,,OIL,10,\nCC,B,,,3")
    load("resource_id,configuration,cooling_minutes,startup_cost\nCC,A,0,400\nCC,B,0,1000")
    load("resource_id,from_configuration,to_configuration\nCC,A,B\nCC,B,A")
    moves = [cost("TRANSITION", 9999, resource_id="CC", configuration=a, to_configuration=b) for a, b in ("AB", "BA")]
    # A's default bid is 500 + 10 and B's 1,250 + 30. The transition's own opportunity cost is 20.
    assert prices(bid(*moves), "TRANSITION") == [770, 0]
    assert prices(bid(*moves, start(1330, resource_id="CC", configuration="B")), "TRANSITION") == [820, 0]
    assert prices(bid(*moves, start(100, resource_id="CC", configuration="B")), "TRANSITION") == [20, 0]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([start(-1)], "bad_request"),
        ([start(1, cooling_minutes=60)], "bad_request"),
        ([energy(45)], "bad_request"),
        ([energy(45), energy(44, mw=50)], "bad_request"),
        ([energy(45), energy("2000.01", mw=50)], "bad_request"),
        ([start(1), start(2)], "bad_field"),
        ([start(1, hour=8)], "bad_field"),
        ([energy(45, hour=None)], "bad_field"),
        ([start(1, configuration="C9")], "bad_configuration"),
        ([start(-1), scheduled(999)], "out_of_range"),
    ],
)
def test_k16_a_bad_request_fails_its_bid_and_names_its_row(rows, reason):
    load("resource_id,level_mw,average_cost\nUNIT,0,40\nUNIT,50,40\nUNIT,200,40")
    send(*rows)
    refused = Bid.objects.get()
    assert (refused.reason, refused.faults[0].row.number is not None) == (reason, True)


def test_k16_needs_a_threshold_and_storage_has_no_costs():
    load("resource_id,storage_months,electric_region\nUNIT,1,UNPRICED")
    send(energy(45))
    send(start(1), now=at("2026-07-14T05:01"))
    register(kind="STORAGE", pmin_mw=-10)
    send(start(1), now=at("2026-07-14T05:02"))
    reasons = list(Bid.objects.order_by("received_at").values_list("reason", flat=True))
    assert reasons == ["bad_request", "bad_request", "not_allowed"]


def test_k16_requests_are_part_of_the_bid_that_is_resent_replaced_and_stored():
    first = bid(start(1300), energy(45))
    assert bid(energy(45), start(1300)).id == first.id
    second = bid(start(1300))
    assert (fresh(first).status, prices(second, "DEFAULT_ENERGY")) == ("OBSOLETE", [])
    assert Content.from_json({"offers": [], "costs": []}) == Content()  # As earlier releases stored it.
    bid(scheduled(5, trade_date="2026-07-16"))
    auditor = signed_in("auditor", AUDITOR)
    assert auditor.get("/admin/bidding/bid/?show=requests").context["cl"].result_count == 2
    assert "0 MW at $45.00" in auditor.get(f"/admin/bidding/bid/{first.id}/change/").text


def test_k16_whatever_is_asked_for_no_cost_passes_its_threshold():
    random = Random(16)
    for _ in range(15):
        asked, offered = (Decimal(random.randint(0, 2000_00)) / 100 for _ in range(2))
        stored = bid(start(str(asked)), start(str(offered), "START_UP"))
        assert prices(stored, "START_UP") == [float(min(asked, offered, 1375))]


def test_k18_approval_reprices_open_bids_and_leaves_clean_ones():
    register(ra_capacity_mw=60)
    stored = bid(scheduled(10), energy(70, hour=9))
    assert (prices(stored, "ENERGY")[0], prices(stored, "DEFAULT_ENERGY")) == (44, [48.4])
    approve(60)
    assert (set(prices(stored, "ENERGY")), prices(stored, "DEFAULT_ENERGY")) == ({60}, [60])
    assert "your approved request (K18)" in stored.events.latest("id").message
    # T4: the close was due, so it runs first, and without this request.
    approve(90, now=at("2026-07-14T10:00:30"))
    assert (fresh(stored).status, set(prices(stored, "ENERGY"))) == ("CLEAN", {60})


def test_k19_a_same_day_index_lets_more_of_a_request_through_in_open_hours():
    load("resource_id,fuel,fuel_region\nUNIT,GAS,NORTH")
    load("resource_id,cooling_minutes,fuel_mmbtu\nUNIT,0,100")
    load(f"trade_date,market,index,name,value\n{DAY},RTM,GAS,NORTH,4")
    closed, still_open = (bid(start(800, market="RTM", hour=hour), now=at(f"{DAY}T07:00")) for hour in (11, 12))
    load(f"trade_date,market,index,name,value\n{DAY},RTM,GAS_SAME_DAY,NORTH,5", at(f"{DAY}T09:00"))
    tick(f"{DAY}T09:00")
    # 1.25 x 100 MMBtu x 1.1 x the index.
    assert (prices(closed, "DEFAULT_START_UP"), prices(still_open, "DEFAULT_START_UP")) == ([550], [687.5])
    assert "behind the thresholds changed" in still_open.events.latest("id").message


def test_k20_a_bar_refuses_new_requests_and_takes_them_out_of_bids_that_stand():
    stored = bid(start(1375), start(1375, "START_UP"))
    audit_id = bar()
    register(ramp_mw_per_min=3)
    assert (fresh(stored).codes, prices(stored, "START_UP")) == ("cost_capped request_removed", [1250])
    assert "now barred" in " ".join(stored.events.values_list("message", flat=True))
    send(start(-1))
    assert Bid.objects.get(status="INVALID").reason == "request_barred"
    audits.lift_bar(audit_id, "They were found.", "staff", EARLY)
    tick(EARLY)
    assert (fresh(stored).status, prices(stored, "START_UP")) == ("VALID", [1375])


def test_k18_f4_a_generated_bid_that_moves_to_a_buyer_does_not_show_the_sellers_fuel_price(alfa, beta):
    register(ra_capacity_mw=50)
    generate()
    approve(61)
    tick(DAM_CLOSE)
    path = f"reference-costs/kept/{Bid.objects.get().kept_costs_id}/"
    assert "$61" in str(alfa.get(path))
    register(DAM_CLOSE, effective_date="2026-07-10", sc_id="BETA")
    beta.get(path, 404)
