"""Inputs that reach a gate after its end, or that ended before its hour."""

import pytest

from tests.support import NP15, agree, load, phy, tick
from tests.trades.helpers import DAM_CLOSE, HOUR_START, LATER, bid, gate, lines, prices, result, schedule
from trades.operations.corrections import declare_hasp_failure

pytestmark = pytest.mark.usefixtures("cast")


def test_p3_p7_day_ahead_results_that_come_after_the_hour_flag_its_final_real_time_gate():
    agree(phy(mw="60"))
    real_time = agree(phy(market="RTM", mw="30"))
    bid(60)
    bid(80, "RTM")
    tick(HOUR_START)
    assert (gate("RTM").stage, gate("RTM").rerun_cause) == ("FINAL", "")
    assert result(real_time) == ("MODIFIED", 20_00, 20_00, 0)

    schedule(45, now=LATER)
    tick(LATER)
    assert "day-ahead" in gate("RTM").rerun_cause
    assert result(real_time) == ("MODIFIED", 20_00, 20_00, 0)


def test_p6_p7_a_hasp_failure_flags_a_gate_that_is_final_on_its_results():
    trade_id = agree(phy(market="RTM", mw="40"))
    bid(40, "RTM")
    schedule(25, market="RTM")
    tick(HOUR_START)
    assert gate("RTM").rerun_cause == ""

    declare_hasp_failure(gate("RTM").id, "The run did not converge.", "olga", LATER)
    assert "HASP failure" in gate("RTM").rerun_cause
    assert result(trade_id) == ("MODIFIED", 40_00, 25_00, 15_00)


@pytest.mark.parametrize(
    ("mapped_until", "hub", "cents"),
    [("2026-07-15T13:59:59Z", "", None), ("2026-07-15T14:59:59Z", NP15, 1500_00)],
)
def test_v5_the_node_map_gives_no_hub_once_its_period_has_ended(mapped_until, hub, cents):
    load("resource_id,sc_id,kind,pnode,hub,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,UNIT_NODE,,0,200")
    load(f"APNODE_ID,PNODE_ID,EFF_START_DT_GMT,EFF_END_DT_GMT\n{NP15},UNIT_NODE,2026-04-01T07:00:00Z,{mapped_until}")
    prices(NP15, 30)
    agree(phy())
    bid(50)
    schedule(0)
    tick(DAM_CLOSE)
    assert lines("product", "location", "amount") == [("CPT", hub, cents)]
