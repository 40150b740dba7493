"""Bringing gates up to the clock, and the matching sweep."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import NamedTuple

from market import interfaces
from market.operations.deadlines import receipts
from market.rules.calendar import DAM
from market.rules.terms import SYSTEM
from trades.models import Gate
from trades.operations import runs, store, totals
from trades.operations.deals.openings import open_for_gates
from trades.operations.gates import NextStep, inputs_moved, locked, next_step, with_twins
from trades.rules.matching import explain_match, match
from trades.rules.terms import OPEN
from trades.rules.windows import window_of

DAY_AHEAD_MOVED = "The day-ahead quantities changed."
_RUNS = {
    "remind": runs.remind,
    "pre_market": runs.pre_market,
    "close": runs.close,
    "post_market": runs.post_market,
    "reprice": runs.reprice,
}


class _Due(NamedTuple):
    """These sort in the order in which to do them."""

    step: NextStep
    gate_id: int


def _more_results_may_come(gate: Gate, now: datetime, loading: bool) -> bool:
    return loading and gate.results_at == now and gate.has_results


def _run(step: NextStep, gate: Gate, now: datetime, loading: bool) -> int:
    has_all_results = gate.has_results and not _more_results_may_come(gate, now, loading)
    if step.run == "close" and gate.has_phys and has_all_results:
        return runs.close_with_results(gate, now)
    return _RUNS[step.run](gate, now)


def _next_due(pair: Iterable[Gate], now: datetime, loading: bool) -> _Due | None:
    due = []
    for gate in pair:
        step = next_step(gate)
        if step and step.at <= now and not (step.run == "post_market" and _more_results_may_come(gate, now, loading)):
            due.append(_Due(step, gate.id))
    return min(due, default=None)


def catch_up(gates: Mapping[int, Gate], now: datetime, loading: bool = False) -> None:
    """Do every step that is due, in the order in which they fell due. `gates` are locked, with their twins.

    A close that has to wait for earlier receipts stays due, and so do the steps after it (T4).
    While `loading`, P5 waits for results that came at this same instant: the next file may hold more of them.
    """
    settled_until = cache(receipts.settled_until)
    for day_ahead in (gate for gate in gates.values() if gate.market == DAM):
        real_time = gates[day_ahead.window.twin_id]
        ran = set()
        while due := _next_due((day_ahead, real_time), now, loading):
            step, gate = due.step, gates[due.gate_id]
            if step.run == "close" and gate.closes_at > settled_until():
                break
            changed_phys = _run(step, gate, now, loading)
            if changed_phys and gate is day_ahead:
                inputs_moved(real_time, DAY_AHEAD_MOVED, now)
            if gate.stage != OPEN:  # Earlier runs keep the totals themselves.
                ran.add(gate)
        for gate in ran:
            totals.recount(gate)


def require_closes(gate_ids: Iterable[int], now: datetime) -> None:
    """T4: for a change that these gates' closes would read. One that is overdue must run first, so must be able to.

    That goes for a gate with no trades too: its first may still be on its way.
    """
    closing_instants = (window_of(gate_id).closes_at for gate_id in gate_ids)
    if latest := max((at for at in closing_instants if at <= now), default=None):
        receipts.require_settled(latest)


@contextmanager
def for_runs(gate_ids: Iterable[int], now: datetime) -> Iterator[dict[int, Gate]]:
    """The gates and their twins, locked and ready for `catch_up`."""
    ids = with_twins(gate_ids)
    if ids:
        interfaces.close_overdue_bids(Gate, now)
        open_for_gates(ids, now)
    with locked(ids) as gates:
        yield gates


def advance(gate_ids: Iterable[int], now: datetime) -> None:
    with for_runs(gate_ids, now) as gates:
        catch_up(gates, now)


def sweep(gate_ids: Iterable[int], now: datetime) -> None:
    """Match every trade of open gates again from its sides, and mend any whose stored state has drifted."""
    with locked(gate_ids) as gates:
        for gate in gates.values():
            gate.sweep_at = None
            if gate.stage != OPEN:
                continue
            journal = store.Journal("sweep", SYSTEM, now)
            drifted = []
            for _, trade in store.read_whole(store.in_gate(gate.id)):
                stored = replace(trade)
                match(trade)
                if trade != stored:
                    drifted.append(trade)
                    message = f"Matched again from its sides. {explain_match(trade)}"
                    journal.record(trade, "M1", message)
                    journal.tell(trade, message)
            if drifted:
                store.save_matches(drifted)
                journal.write(f"{gate}: the matching sweep corrected {{trades}}.")
                inputs_moved(gate, "", now)
            totals.recount(gate)
