from datetime import date, timedelta

import pytest

from market.models import Resource
from market.operations.settings import change_setting
from tests.support import NP15, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    LATER,
    RTM_CLOSE,
    bid,
    gate,
    history,
    lines,
    obligation,
    prices,
    schedule,
    told,
)
from trades.operations.corrections import rerun
from trades.rules.settlement import amount, hourly_price

pytestmark = pytest.mark.usefixtures("cast")
SP15, ZP26 = "TH_SP15_GEN-APND", "TH_ZP26_GEN-APND"


def half_converted():
    agree(phy())
    bid(50)
    schedule(25)
    tick(DAM_CLOSE)


def test_v1_each_part_is_priced_at_its_own_place_and_from_sc_pays():
    prices(NP15, 40)
    prices("UNIT_NODE", 30)
    agree(apn(from_sc="GAMA", mw="10"))
    half_converted()
    assert lines("product", "location", "payer", "payee", "mw", "amount") == [
        ("APN", NP15, "GAMA", "BETA", 10_00, 400_00),
        ("CPT", NP15, "ALFA", "BETA", 25_00, 1000_00),
        ("PHY", "UNIT_NODE", "ALFA", "BETA", 25_00, 750_00),
    ]


def test_v1_invalid_trades_and_parts_of_0_mw_make_no_line():
    send("ALFA", apn())
    agree(phy())
    schedule(50)
    tick(DAM_CLOSE)
    assert (gate().stage, lines()) == ("FINAL", [])


@pytest.mark.parametrize(
    ("day", "first", "hours"),
    [("2026-11-01", "2026-11-01T07:00Z", (1, 2, 25, 3)), ("2026-03-08", "2026-03-08T08:00Z", (1, 2, 4, 5))],
)
def test_t1_v2_each_hour_around_a_clock_change_has_its_own_price(day, first, hours):
    prices(NP15, 10, 20, 30, 40, start=at(first))
    for hour in hours:
        agree(apn(trade_date=day, hour=hour), now=at(first) - timedelta(days=2))
    tick(first)
    assert dict(lines("trade__gate__hour", "amount")) == dict(
        zip(hours, (500_00, 1000_00, 1500_00, 2000_00), strict=True)
    )


def test_v2_the_setting_chooses_the_real_time_series_from_its_date_on():
    agree(apn(market="RTM"))
    prices(NP15, 99)
    prices(NP15, 10, 20, 30, 41, run="RTPD")
    prices(NP15, *range(1, 13), run="RTM")
    change_setting("rtm_prices", "RTD", date(2026, 7, 16), "tariff", "olga", RTM_CLOSE)
    tick(RTM_CLOSE)
    assert lines() == [("APN", 50_00, 25_25000, 1262_50)]
    change_setting("rtm_prices", "RTD", date(2026, 7, 15), "tariff", "olga", LATER)
    tick(LATER)
    assert lines() == [("APN", 50_00, 6_50000, 325_00)]


def test_v2_v5_a_missing_quarter_is_not_filled_from_another_series():
    agree(apn(market="RTM"))
    prices(NP15, 10, 20, 30, run="RTPD")
    prices(NP15, *range(12), run="RTM")
    tick(RTM_CLOSE)
    assert (lines(), gate("RTM").unpriced) == ([("APN", 50_00, None, None)], 1)


def test_v3_to_sc_pays_for_an_obligation_unless_the_setting_reverses_it():
    agree(obligation())
    tick(RTM_CLOSE)
    load("trade_date,hour,product,rate\n2026-07-15,8,SPT,4.25\n2026-07-15,8,NST,9", LATER)
    tick(LATER)
    assert lines("payer", "payee", "amount") == [("BETA", "ALFA", 85_00)]
    change_setting("obligation_payer", "FROM", date(2026, 7, 1), "practice", "olga", LATER)
    tick(LATER)
    assert lines("payer", "payee", "amount") == [("ALFA", "BETA", 85_00)]


def test_v4_halves_round_away_from_zero():
    assert [hourly_price("RTPD", [last, 0, 0, 0]) for last in (1, 2, -1, -2)] == [0, 1, 0, -1]
    assert [amount(1_00, price) for price in (499, 500, -499, -500, 2500)] == [0, 1, 0, -1, 3]


def test_v4_v5_a_line_waits_for_its_price_and_keeps_each_amount():
    trade_id = agree(apn())
    tick(DAM_CLOSE)
    for price in (0, "-2.5", "-2.5"):
        prices(NP15, price, now=LATER)
        tick(LATER)
    assert (lines(), gate().unpriced) == ([("APN", 50_00, -2_50000, -125_00)], 0)
    assert history(trade_id, "kind", "amount")[3:] == [("unpriced", None), ("priced", 0), ("repriced", -125_00)]
    assert len(told("BETA", "pricing")) == 2


def test_v5_the_node_map_of_the_hour_supplies_a_missing_hub():
    Resource.objects.update(hub="")
    prices(SP15, 20)
    half_converted()
    assert lines("product", "location", "amount")[0] == ("CPT", "", None)
    node_map = f"""
        APNODE_ID,PNODE_ID,EFF_START_DT_GMT,EFF_END_DT_GMT
        {ZP26},UNIT_NODE,2026-01-01T08:00:00-00:00,2026-07-15T13:59:59-00:00
        {SP15},UNIT_NODE,2026-07-15T14:00:00-00:00,2026-07-15T14:59:59-00:00
        {NP15},UNIT_NODE,2026-07-15T15:00:00-00:00,
    """
    load(node_map, LATER)
    tick(LATER)
    assert lines("product", "location", "amount")[0] == ("CPT", SP15, 500_00)


def test_v5_p7_a_priced_line_moves_to_a_new_hub_only_in_a_rerun():
    prices(NP15, 40)
    half_converted()
    load(f"resource_id,sc_id,kind,hub,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,{SP15},0,200", LATER)
    prices(SP15, 20, now=LATER)
    tick(LATER)
    assert lines("product", "location", "amount")[0] == ("CPT", NP15, 1000_00)
    rerun(gate().id, "wrong hub", "olga", LATER)
    assert lines("product", "location", "amount")[0] == ("CPT", SP15, 500_00)


def test_v5_a_line_that_loses_its_price_to_a_setting_keeps_its_node(cast):
    agree(phy(market="RTM"))
    bid(80, "RTM")
    prices("UNIT_NODE", 40, 40, 40, 40, run="RTPD")
    prices("NEW", 90, 90, 90, 90, run="RTPD")
    tick(LATER)
    load("resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,NEW,0,200", LATER)
    for series, cents in (("RTD", None), ("RTPD", 2000_00)):
        change_setting("rtm_prices", series, date(2026, 7, 15), "A test.", "staff", LATER)
        tick(LATER)
        assert lines("location", "amount") == [("UNIT_NODE", cents)]
