"""P7: sides that staff re-enter after a close."""

import pytest

from market.files.faults import Findings
from market.rules.errors import RuleError
from tests.support import NP15, agree, apn, phy, send, tick
from tests.trades.helpers import EARLY, LATER, bid, gate, lines, prices, schedule, state, told
from trades.imports import from_json
from trades.models import Trade
from trades.operations.reentry import reenter

pytestmark = pytest.mark.usefixtures("cast")


def enter(now=LATER, **sides):
    rows = [row for sc_id, trades in sides.items() for row in from_json(trades, sc_id, now, Findings())]
    return reenter(rows, "lost.csv", "Lost in the restore.", "olga", now)


@pytest.mark.parametrize("gate_had_trades", [True, False])
def test_p7_sides_that_are_reentered_settle_as_if_they_had_been_there(gate_had_trades):
    if gate_had_trades:
        send("ALFA", apn())
    bid(40)
    schedule(30)
    prices(NP15, 10)
    prices("UNIT_NODE", 20)
    tick(LATER)
    lost = [apn(), phy(), apn(location="SP15")]
    enter(ALFA=lost, BETA=lost[:2])
    tick(LATER)
    assert lines("product", "mw", "amount") == [("APN", 50_00, 500_00), ("CPT", 10_00, 100_00), ("PHY", 30_00, 600_00)]
    assert sorted(Trade.objects.values_list("status", flat=True)) == ["INVALID", "MODIFIED", "VALID"]
    assert (gate().stage, gate().version, gate().trades) == ("FINAL", 2, 3)
    assert "Lost in the restore." in told("BETA", "reentered")[0][0]["message"]
    assert enter(ALFA=lost).sides == 0


def test_p7_a_reentered_cancellation_withdraws_the_lines():
    trade = agree(phy())
    bid(50)
    schedule(30)
    tick(LATER)
    enter(BETA=[phy(action="CANCEL")])
    assert (state(trade), lines(), gate().cpt_mw) == (("INVALID", "awaiting_counterparty"), [], 0)


@pytest.mark.parametrize("answer", [apn(mw="45"), apn(mw="45", action="PROPOSE")], ids=["submits", "proposes"])
def test_s6_a_reentered_acceptance_finds_the_proposal_that_the_close_ended(answer):
    accepted, unanswered = agree(apn()), agree(apn(location="SP15"))
    send("ALFA", apn(mw="45", action="PROPOSE"), apn(location="SP15", mw="45", action="PROPOSE"))
    prices(NP15, 10)
    tick(LATER)
    told_at_close = told("BETA", "close")
    enter(BETA=[answer])
    found = {trade.id: (trade.status, trade.mw, trade.proposal) for trade in Trade.objects.all()}
    assert found == {accepted: ("VALID", 45_00, None), unanswered: ("VALID", 50_00, None)}
    assert (45_00, 450_00) in lines("mw", "amount")
    assert told("BETA", "close") == told_at_close


def test_s6_a_proposal_that_was_taken_back_is_not_found_by_a_reentry():
    trade = agree(apn())
    send("ALFA", apn(mw="45", action="PROPOSE"))
    send("ALFA", apn(action="PROPOSE"))
    tick(LATER)
    enter(BETA=[apn(mw="45")])
    assert state(trade) == ("INVALID", "quantity_differs")


def test_s6_a_reentered_proposal_can_be_accepted_by_a_later_reentry():
    agree(apn())
    tick(LATER)
    enter(ALFA=[apn(mw="45", action="PROPOSE")])
    assert Trade.objects.values_list("status", "mw", "proposal").get() == ("VALID", 50_00, None)
    enter(BETA=[apn(mw="45")])
    assert Trade.objects.values_list("status", "mw").get() == ("VALID", 45_00)


def test_p7_a_reentered_parent_makes_its_invalid_child_valid():
    child = agree(phy(name="B", depends_on="A", from_sc="BETA", to_sc="GAMA"))
    bid(50)
    schedule(50)
    tick(LATER)
    enter(ALFA=[phy()], BETA=[phy()])
    assert state(child)[0] == "VALID"


@pytest.mark.parametrize(("now", "bad", "cause"), [(EARLY, apn(), "has not closed"), (LATER, apn(mw="0"), "above 0")])
def test_p7_sides_are_reentered_all_or_none_and_only_after_the_close(now, bad, cause):
    with pytest.raises(RuleError, match=cause):
        enter(now, ALFA=[apn(hour=9), bad])
    assert not Trade.objects.exists()
