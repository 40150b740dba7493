"""Bringing gates up to the clock, and the matching sweep."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from market.rules.calendar import DAM
from market.rules.terms import SYSTEM
from trades.models import Gate
from trades.operations import runs, store, totals
from trades.operations.gates import inputs_moved, locked, next_step, with_twins
from trades.rules.matching import explain_match, match
from trades.rules.terms import OPEN

DAY_AHEAD_MOVED = "The day-ahead quantities changed."
_RUNS = {
    "remind": runs.remind,
    "pre_market": runs.pre_market,
    "close": runs.close,
    "post_market": runs.post_market,
    "reprice": runs.reprice,
}


def catch_up(gates: Mapping[int, Gate], now: datetime, loading: bool = False) -> None:
    """Do every step that is due, in the order in which they fell due. `gates` are locked, with their twins.

    While `loading`, P5 waits for results that came at this same instant: the next file may hold more of them.
    """

    def due_steps(*pair: Gate) -> Iterator[tuple[datetime, str, int]]:
        for gate in pair:
            if (step := next_step(gate)) and step[0] <= now:
                more_may_come = loading and gate.results_at == now and gate.has_results
                if not (more_may_come and step[1] == "post_market"):
                    yield *step, gate.id

    for day_ahead in (gate for gate in gates.values() if gate.market == DAM):
        real_time = gates[day_ahead.window.twin_id]
        ran = set()
        while due := min(due_steps(day_ahead, real_time), default=None):
            _, step_name, gate_id = due
            if _RUNS[step_name](gates[gate_id], now) and gate_id == day_ahead.id:
                inputs_moved(real_time, DAY_AHEAD_MOVED, now)
            ran.add(gate_id)
        for gate_id in ran:
            totals.recount(gates[gate_id])


def advance(gate_ids: Iterable[int], now: datetime) -> None:
    with locked(with_twins(gate_ids)) as gates:
        catch_up(gates, now)


def sweep(gate_ids: Iterable[int], now: datetime) -> None:
    """Match every trade of open gates again from its sides, and mend any whose stored state has drifted."""
    with locked(gate_ids) as gates:
        for gate in gates.values():
            gate.sweep_at = None
            if gate.stage != OPEN:
                continue
            journal, drifted = store.Journal("sweep", SYSTEM, now), []
            for _, trade in store.read_whole(store.in_gate(gate.id)):
                stored = replace(trade)
                match(trade)
                if trade != stored:
                    drifted.append(trade)
                    journal.record(trade, "M1", message := f"Matched again from its sides. {explain_match(trade)}")
                    journal.tell(trade, message)
            if drifted:
                store.save_matches(drifted)
                journal.write(f"{gate}: the matching sweep corrected {{trades}}.")
                inputs_moved(gate, "", now)
            totals.recount(gate)
