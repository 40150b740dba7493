"""F5, F6, P6 and P7: what later versions, node maps and results do to gates."""

from datetime import date

import pytest

from billing.operations.daily_totals import daily_totals_for
from billing.reports import daily_total_record
from config.legacy import preview_rerun
from market.queries import Caller
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, agree, apn, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, LATER, RTM_CLOSE, SECOND, bid, gate, lines, prices, result, schedule, told
from trades.operations.corrections import declare_hasp_failure, rerun, rerun_flagged

pytestmark = pytest.mark.usefixtures("cast")
TRADE_DATE = date.fromisoformat(DAY)


def register(column, value, since="", now=LATER):
    load(f"resource_id,effective_date,{column}\nUNIT,{since},{value}", now)


@pytest.fixture
def final():
    trade = agree(phy())
    bid(50)
    schedule(50)
    tick(DAM_CLOSE)
    return trade


@pytest.mark.parametrize("price_first", [True, False])
def test_f5_a_corrected_node_flags_a_final_gate_whatever_the_order_of_loading(final, price_first):
    steps = [lambda: register("pnode", "RIGHT"), lambda: prices("UNIT_NODE", 40, now=LATER)]
    for step in reversed(steps) if price_first else steps:
        step()
        tick(LATER)
    prices("RIGHT", 90, now=LATER)
    tick(LATER)
    assert (lines("location", "amount"), "node or hub" in gate().rerun_cause) == ([("UNIT_NODE", 2000_00)], True)
    (difference,) = preview_rerun(gate().id, LATER)
    assert (difference["money_before"], difference["money_after"]) == (
        "PHY $2,000.00 at UNIT_NODE",
        "PHY $4,500.00 at RIGHT",
    )
    assert rerun(gate().id, "Wrong node", "olga", LATER).changed == 1
    assert lines("location", "amount") == [("RIGHT", 4500_00)]


@pytest.mark.parametrize(
    ("column", "value", "since", "flagged"),
    [
        ("pnode", "NEW", "2026-07-16", False),
        ("sc_id", "GAMA", "2026-07-16", False),
        ("sc_id", "GAMA", DAY, True),
        ("active", "N", DAY, True),
        ("pmax_mw", "10", DAY, False),
        ("hub", "SP15", DAY, False),  # It has no CPT.
    ],
)
def test_f5_only_a_version_that_matters_to_its_date_flags_a_gate(final, column, value, since, flagged):
    register(column, value, since)
    assert bool(gate().rerun_cause) == flagged


@pytest.mark.parametrize(("since", "days"), [(DAY, "1 worked-out day"), ("2026-07-16", "0 worked-out days")])
def test_f3_a_loads_result_counts_the_days_whose_gates_have_closed(final, since, days):
    report = load(f"resource_id,effective_date,pnode\nUNIT,{since},NEW", LATER)
    assert days in str([changes.details for changes in report.changes] + report.notices)


def test_f5_a_corrected_node_map_flags_a_gate_whose_cpt_it_moves():
    register("hub", "", now=EARLY)
    node_map = "APNODE_ID,PNODE_ID,EFF_START_DT_GMT\n{},UNIT_NODE,2026-07-01T07:00:00Z"
    load(node_map.format(NP15))
    agree(phy())
    bid(50)
    schedule(0)
    tick(DAM_CLOSE)
    load(node_map.format("TH_SP15_GEN-APND"), LATER)
    assert (lines("location"), bool(gate().rerun_cause)) == ([(NP15,)], True)


def test_f6_s1_checks_a_phy_against_its_own_trade_date():
    register("sc_id", "GAMA", "2026-07-16", EARLY)
    outcomes = send("ALFA", phy(), phy(trade_date="2026-07-16"))
    assert [outcome.reason for outcome in outcomes] == ["awaiting_counterparty", "not_unit_owner"]


def test_s1_only_the_units_own_sc_is_held_to_its_pmax():
    assert [send(sc_id, phy(mw="200.01"))[0].reason for sc_id in ("ALFA", "BETA")] == [
        "exceeds_pmax",
        "awaiting_counterparty",
    ]


def test_p6_results_that_a_declaration_set_aside_stay_aside():
    ResourceFactory(resource_id="OTHER")
    trade = agree(phy(market="RTM"))
    bid(50, "RTM")
    schedule(10, market="RTM")
    declare_hasp_failure(gate("RTM").id, "A bad run.", "olga", EARLY)
    schedule(7, market="RTM", unit="OTHER", now=EARLY + SECOND)
    tick(RTM_CLOSE)
    assert result(trade) == ("VALID", 50_00, 50_00, 0)


def test_p7_one_action_reruns_a_days_flagged_gates_and_those_that_they_flag(final):
    real_time = agree(phy(market="RTM"), DAM_CLOSE)
    bid(60, "RTM", DAM_CLOSE)
    prices("UNIT_NODE", 40)
    prices(NP15, 30)
    tick(LATER)
    schedule(20, now=LATER)
    assert [run.gate.market for run in rerun_flagged(TRADE_DATE, "Corrected", "olga", LATER)] == ["DAM", "RTM"]
    assert (result(final), result(real_time)[1]) == (("MODIFIED", 50_00, 20_00, 30_00), 40_00)
    # 20 MW at $40, and the new CPT's 30 MW at $30.
    (item,) = (
        item
        for items in told("BETA", "pricing")
        for item in items
        if item["market"] == "DAM" and item["previous_amount"]
    )
    assert (item["previous_amount"], item["amount"]) == ("2000.00", "1700.00")
    assert [(line["product"], line["amount"]) for line in item["lines"]] == [("PHY", "800.00"), ("CPT", "900.00")]


def test_l5_the_live_view_names_what_is_pending():
    agree(apn(mw="1"))
    agree(phy(from_sc="ALFA", to_sc="GAMA"))
    bid(50)
    prices(NP15, 30)
    tick(LATER)
    records = map(daily_total_record, daily_totals_for(Caller("staff", None), TRADE_DATE, TRADE_DATE))
    found = {record["sc_id"]: (record["complete"], [each["kind"] for each in record["pending"]]) for record in records}
    assert found == {"ALFA": (False, ["RESULTS"]), "BETA": (True, []), "GAMA": (False, ["RESULTS"])}
