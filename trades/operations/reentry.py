"""P7: staff enter sides that were sent in time and then lost, as in a restore, into gates that have closed."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from market.db.locks import retried
from market.operations.audit import record_with_reason
from market.rules.errors import RuleError
from market.rules.terms import plural
from trades.models import Gate, GateRun, Trade
from trades.operations import store
from trades.operations.advance import catch_up, for_runs, require_closes
from trades.operations.corrections import rerun, snapshot
from trades.operations.gates import with_twins
from trades.operations.proposals import end_proposals, standing_again, unanswered
from trades.operations.submission import Outcome, submit
from trades.rules import terms
from trades.rules.validation import Submission
from trades.rules.windows import find_window

_MOST_FAULTS = 50


class Reentered(NamedTuple):
    sides: int
    """How many changed. The others were there already."""
    runs: list[GateRun]


def _closed_gates(submissions: Sequence[Submission], now: datetime) -> set[int]:
    windows = {find_window(item.market, item.trade_date, item.hour) for item in submissions if not item.fault}
    for window in filter(None, windows):
        if now < window.closes_at:
            raise RuleError(f"{window.label} has not closed. Its SCs can send their sides again themselves.")
    return {window.id for window in windows if window}


def _finalise(gate: Gate, outcomes: Sequence[Outcome], had_phys: bool, journal: store.Journal, reason: str) -> None:
    """M3 for the trades whose sides have changed. The rerun then validates the PHYs, and prices all."""
    end_proposals(gate, journal.now)
    touched = Trade.objects.filter(id__any={outcome.trade.id for outcome in outcomes if outcome.trade})
    touched.exclude(status__in=terms.SETTLED).update(phy_mw=None, cpt_mw=None, hint_key=None)
    touched.filter(status__in=terms.NOT_MATCHED).update(status=terms.INVALID)
    touched.filter(status=terms.MATCHED).exclude(product=terms.PHY).update(status=terms.VALID)
    for trade in store.read(touched.order_by("id")):
        message = f"Staff re-entered a side after the close: {reason}"
        journal.record(trade, "P7", message)
        journal.tell(trade, message)
    journal.write(f"{gate}: staff re-entered sides of {{trades}}.")
    if gate.has_phys and not had_phys and gate.stage == terms.FINAL:  # It had never waited for results.
        gate.stage = terms.CLOSED


@retried()
@transaction.atomic
def reenter(submissions: Sequence[Submission], source: str, reason: str, actor: str, now: datetime) -> Reentered:
    """Enter sides that a restore lost into closed gates, all of them or none. Each passes S1 but for its window."""
    if not submissions:
        raise RuleError(f"{source} has no sides to re-enter.")
    gate_ids = _closed_gates(submissions, now)
    require_closes(with_twins(gate_ids), now)
    proposed = unanswered(gate_ids)
    with for_runs(gate_ids, now) as gates:
        catch_up(gates, now)
        had_phys = {gate.id for gate in gates.values() if gate.has_phys}
        before = {gate_id: snapshot(gates[gate_id]) for gate_id in gate_ids}
    received = [item._replace(received_at=now) for item in submissions]
    with standing_again(proposed):
        outcomes = submit(received, source, actor=actor, after_close=True)
    if faults := [outcome.message for outcome in outcomes if outcome.trade is None]:
        raise RuleError("\n".join([*faults[:_MOST_FAULTS], "Nothing was re-entered."]))
    by_gate: dict[int, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.trade and outcome.changed:
            by_gate.setdefault(outcome.trade.gate_id, []).append(outcome)
    sides = sum(map(len, by_gate.values()))
    trade_dates = [item.trade_date for item in submissions]
    dates = (min(trade_dates), max(trade_dates))
    record_with_reason(actor, "re-entered sides", f"{plural(sides, 'side')} from {source}", now, reason, dates=dates)
    with for_runs(by_gate, now) as gates:
        for gate_id, changed in by_gate.items():
            _finalise(gates[gate_id], changed, gate_id in had_phys, store.Journal("reentered", actor, now), reason)
    return Reentered(sides, [rerun(gate_id, reason, actor, now, before[gate_id]) for gate_id in sorted(by_gate)])
