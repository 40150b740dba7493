from random import Random

import pytest

from tests.support import agree, apn, at, load, phy, send, tick
from trades.models import Gate
from trades.operations import totals
from trades.rules.totals import Totals


def stored():
    return Totals(*Gate.objects.values_list(*Totals._fields).get(has_trades=True))


def test_a_gates_totals_follow_its_trades_from_submission_to_settlement(cast):
    agree(phy(mw="100"))
    send("ALFA", apn(mw="50"), apn(to_sc="GAMA"), apn(to_sc="GAMA", action="CANCEL"))
    assert stored() == Totals(trades=2, unmatched=1, unmatched_mw=50_00, at_risk=1, at_risk_mw=50_00)
    load("market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNIT,80")
    tick("2026-07-14T06:00")
    assert stored() == Totals(trades=2, unmatched=1, unmatched_mw=50_00, at_risk=2, at_risk_mw=70_00)
    load("market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,UNIT,50")
    load("INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n2026-07-15T14:00:00Z,UNIT_NODE,DAM,LMP,10")
    tick("2026-07-14T11:00")
    assert stored() == Totals(trades=2, cpt_mw=30_00)
    assert Gate.objects.values_list("lines", "unpriced", "amount").get(has_trades=True) == (2, 1, 500_00)


@pytest.mark.parametrize("seed", range(3))
def test_what_submissions_add_up_to_is_what_a_recount_gives(cast, seed):
    random = Random(seed)
    load("market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNIT,15")
    for step in range(30):
        now = at(f"2026-07-14T{6 + step // 10:02}:01")
        actions = [random.choice(("SUBMIT", "SUBMIT", "SUBMIT", "CANCEL")) for _ in range(3)]
        batch = [phy(name=random.choice("ABC"), mw=random.choice((10, 10, 20)), action=action) for action in actions]
        send(random.choice(("ALFA", "BETA")), *batch, now=now)
        gate = Gate.objects.get(market="DAM", hour=8)
        added_up = [getattr(gate, name) for name in Totals._fields]
        totals.recount(gate)
        assert added_up == [getattr(gate, name) for name in Totals._fields]
        tick(now)
