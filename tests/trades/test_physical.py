import pytest

from tests.factories import ConfigurationFactory, ResourceFactory
from tests.support import agree, at, load, phy, send, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    DAM_RESULTS,
    HOUR_START,
    LATER,
    RTM_CLOSE,
    SECOND,
    bid,
    gate,
    lines,
    result,
    schedule,
    state,
    told,
)
from trades.models import Trade
from trades.rules.chains import share

pytestmark = pytest.mark.usefixtures("cast")


def resale(name, parent, from_sc="BETA", to_sc="GAMA", **changes):
    return phy(name=name, depends_on=parent, from_sc=from_sc, to_sc=to_sc, **changes)


def test_p1_a_parent_is_matched_in_the_same_gate_at_the_same_unit_and_sold_to_the_seller(cast):
    ResourceFactory(resource_id="OTHER", sc=cast["ALFA"])
    bid(200)
    agree(phy())
    send("ALFA", phy(name="LONE"))
    orphans = [
        agree(resale("B", "LONE")),
        agree(resale("C", "A", hour=9)),
        agree(resale("D", "A", location="OTHER")),
        agree(resale("E", "A", "GAMA", "NOSY")),
    ]
    child = agree(resale("F", "A"))
    tick("2026-07-14T06:00")
    assert [state(each) for each in orphans] == [("CONDITIONALLY_INVALID", "no_valid_parent")] * 4
    assert result(child) == ("CONDITIONALLY_VALID", 50_00, None, None)


def test_p1_only_trades_on_a_loop_are_circular():
    ids = [agree(resale("X", "Y")), agree(resale("Y", "X", "GAMA", "BETA")), agree(resale("A", "X", "GAMA", "NOSY"))]
    tick(DAM_CLOSE)
    reasons = ["circular_dependency", "circular_dependency", "no_valid_parent"]
    assert [state(each) for each in ids] == [("INVALID", reason) for reason in reasons]


def test_p1_a_chain_follows_its_parent_in_and_out():
    bid(200)
    agree(phy())
    child = agree(resale("B", "A"))
    send("ALFA", phy(action="CANCEL"))
    tick("2026-07-14T06:00")
    assert state(child) == ("CONDITIONALLY_INVALID", "no_valid_parent")
    send("ALFA", phy(), now=at("2026-07-14T10:59"))
    tick(DAM_CLOSE)
    assert state(child) == ("CONDITIONALLY_VALID", "")


def test_p1_a_chain_of_5000_submitted_leaf_first_resolves():
    pair = ("ALFA", "BETA")
    chain = [resale(f"T{n}", f"T{n - 1}" if n else "UNIT", pair[n % 2], pair[1 - n % 2]) for n in range(5000)]
    for sc_id in pair:
        send(sc_id, *reversed(chain))
    bid(40)
    schedule(25)
    tick(DAM_CLOSE)
    assert Trade.objects.filter(status="MODIFIED", adjusted_mw=40_00, phy_mw=25_00, cpt_mw=15_00).count() == 5000


def test_p2_left_over_hundredths_go_to_the_largest_remainders():
    assert share(10, [3, 5, 6]) == [2, 4, 4]  # 2.14, 3.57 and 4.29


def test_p2_ties_go_by_name_in_code_point_order():
    ids = {name: agree(phy(name=name)) for name in ("T_1", "T9", "T10")}
    bid("100.01")
    tick(DAM_CLOSE)
    assert {name: result(each)[1] for name, each in ids.items()} == {"T10": 33_34, "T9": 33_34, "T_1": 33_33}


def test_p3_p4_p5_the_manuals_example_and_its_real_time_sequel():
    day_ahead, real_time = agree(phy(mw="100")), agree(phy(market="RTM"))
    bid(80)
    bid(80, "RTM")
    schedule(50)
    schedule(70, market="RTM")
    tick(RTM_CLOSE)
    assert result(day_ahead) == ("MODIFIED", 80_00, 50_00, 30_00)
    assert result(real_time) == ("MODIFIED", 30_00, 20_00, 10_00)
    assert [item["cpt_mw"] for (item,) in told("BETA", "post_market")] == ["30.00", "10.00"]


@pytest.mark.parametrize(("real_time_bid", "adjusted"), [(70, 20_00), (40, 0)])
def test_p3_until_day_ahead_is_final_its_adjusted_roots_count(real_time_bid, adjusted):
    agree(phy(mw="100"))
    agree(resale("B", "A"))
    real_time = agree(phy(market="RTM"))
    bid(50)
    bid(real_time_bid, "RTM")
    tick(RTM_CLOSE)
    assert result(real_time)[1] == adjusted


def test_p4_the_highest_bid_of_any_configuration_is_the_support():
    for name in ("1X1", "2X1"):
        ConfigurationFactory(resource_id="UNIT", name=name)
    trade_id = agree(phy(mw="100"))
    load("""
        market,trade_date,hour,resource_id,configuration,bid_mw
        DAM,2026-07-15,8,UNIT,2X1,90
        DAM,2026-07-15,8,UNIT,1X1,60
    """)
    tick(DAM_CLOSE)
    assert result(trade_id)[1] == 90_00


def test_p4_t5_a_raised_bid_restores_a_cut_at_the_next_cycle():
    trade_id = agree(phy())
    tick("2026-07-14T05:59:59")
    assert state(trade_id) == ("MATCHED", "")
    tick("2026-07-14T06:00")
    bid(60, now=at("2026-07-14T06:01"))
    tick("2026-07-14T06:19:59")
    assert result(trade_id) == ("CONDITIONALLY_MODIFIED", 0, None, None)
    tick("2026-07-14T06:20")
    assert result(trade_id) == ("CONDITIONALLY_VALID", 50_00, None, None)
    bid(70, now=at("2026-07-14T06:21"))
    tick("2026-07-14T06:40")
    warnings = [item["status"] for (item,) in told("BETA", "pre_market")]
    assert warnings == ["CONDITIONALLY_MODIFIED", "CONDITIONALLY_VALID"]


def test_p4_p5_cuts_pass_down_the_chain():
    ids = [
        agree(phy(mw="80")),
        agree(phy(name="B", to_sc="GAMA", mw="40")),
        agree(resale("C", "A", mw="50")),
        agree(resale("D", "A", mw="30")),
        agree(resale("E", "B", "GAMA", "BETA", mw="15")),
    ]
    bid(90)
    schedule(60)
    tick(DAM_CLOSE)
    assert [result(each) for each in ids] == [
        ("MODIFIED", 60_00, 40_00, 20_00),
        ("MODIFIED", 30_00, 20_00, 10_00),
        ("MODIFIED", 37_50, 25_00, 12_50),
        ("MODIFIED", 22_50, 15_00, 7_50),
        ("VALID", 15_00, 15_00, 0),
    ]


@pytest.mark.parametrize("arrival", [DAM_CLOSE - SECOND, DAM_RESULTS])
def test_p5_needs_both_the_close_and_the_results_in_either_order(arrival):
    trade_id = agree(phy())
    bid(50)
    tick(arrival)
    schedule(50, now=arrival)
    tick(DAM_CLOSE - SECOND)
    assert state(trade_id) == ("CONDITIONALLY_VALID", "")
    tick(DAM_RESULTS)
    assert result(trade_id) == ("VALID", 50_00, 50_00, 0)


@pytest.mark.parametrize(
    ("unit", "mws", "physical"),
    [
        ("UNIT", (10, 10, 10, "10.03"), 10_00),
        ("UNIT", (-20, 20, 20, 20), 10_00),
        ("UNIT", (-5,), 0),
        ("OTHER", (9,), 0),
    ],
)
def test_p5_quarters_round_down_and_an_absent_or_negative_schedule_is_0(unit, mws, physical):
    ResourceFactory(resource_id="OTHER")
    trade_id = agree(phy(market="RTM"))
    bid(50, "RTM")
    schedule(*mws, market="RTM", unit=unit)
    tick(RTM_CLOSE)
    assert result(trade_id) == ("MODIFIED", 50_00, physical, 50_00 - physical)


def test_p5_results_that_come_together_in_two_files_count_as_one():
    ResourceFactory(resource_id="OTHER")
    trade_id = agree(phy())
    bid(50)
    schedule(1, unit="OTHER", now=DAM_RESULTS)
    schedule(50, now=DAM_RESULTS)
    tick(DAM_RESULTS)
    assert (result(trade_id), gate().rerun_cause) == (("VALID", 50_00, 50_00, 0), "")


def test_p6_real_time_waits_for_results_until_its_hour_starts():
    trade_id = agree(phy(market="RTM"))
    bid(40, "RTM")
    tick(HOUR_START - SECOND)
    assert result(trade_id) == ("CONDITIONALLY_MODIFIED", 40_00, None, None)
    tick(HOUR_START)
    assert result(trade_id) == ("MODIFIED", 40_00, 40_00, 0)


def test_p6_day_ahead_waits_for_ever():
    trade_id = agree(phy())
    bid(50)
    tick(LATER)
    assert (state(trade_id), gate().stage, lines()) == (("CONDITIONALLY_VALID", ""), "CLOSED", [])
