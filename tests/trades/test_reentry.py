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


@pytest.mark.parametrize(("now", "bad", "cause"), [(EARLY, apn(), "has not closed"), (LATER, apn(mw="0"), "above 0")])
def test_p7_sides_are_reentered_all_or_none_and_only_after_the_close(now, bad, cause):
    with pytest.raises(RuleError, match=cause):
        enter(now, ALFA=[apn(hour=9), bad])
    assert not Trade.objects.exists()
