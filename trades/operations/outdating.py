"""X2: noting which of a gate's trades an input may have left behind, and when that began or ended."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from market.operations import clock
from trades.models import Gate, OutdatedMark
from trades.rules.terms import CLOSED, CYCLE, FINAL, LINES, RESULTS


def outdated_kinds(gate: Gate) -> set[str]:
    """What waits for a rerun, for the post-market run or for repricing."""
    if gate.stage == CLOSED:
        has_new_results = gate.results_at is not None or gate.hasp_failed
    else:  # Results that come before the close wait for a later time, and not for work.
        has_new_results = gate.stage != FINAL and gate.results_at is not None and gate.results_at >= gate.closes_at
    waits = {RESULTS: gate.has_phys and (gate.rerun_cause or has_new_results), LINES: gate.reprice_at}
    return {kind for kind, is_waiting in waits.items() if is_waiting}


def _store(marks: list[OutdatedMark]) -> None:
    if not marks:
        return
    changed_at = clock.now_again()  # Inside the transaction, as `as_of` needs.
    for mark in marks:
        mark.changed_at = changed_at
    OutdatedMark.objects.bulk_create(
        marks,
        update_conflicts=True,
        unique_fields=["gate", "kind", "unit"],
        update_fields=["is_outdated", "changed_at"],
    )


def note_changes(gates: Iterable[Gate], before: Mapping[int, set[str]]) -> None:
    """`before` has the `outdated_kinds` that each gate had when it was locked."""
    marks = []
    for gate in gates:
        kinds = outdated_kinds(gate)
        turned = kinds ^ before[gate.id]
        marks += [OutdatedMark(gate_id=gate.id, kind=kind, is_outdated=kind in kinds) for kind in sorted(turned)]
    _store(marks)


def outdate_until_cycle(gate: Gate, units: Collection[str] | None, now: datetime) -> None:
    """P4: an open gate's PHYs at these units, or at all, keep their earlier results. The caller has locked its row."""
    if now >= gate.window.pre_market_at:
        names = [""] if units is None else sorted(units)
        _store([OutdatedMark(gate_id=gate.id, kind=CYCLE, unit=unit, is_outdated=True) for unit in names])


def note_cycle(gate: Gate) -> None:
    waiting = OutdatedMark.objects.filter(gate=gate.id, kind=CYCLE, is_outdated=True)
    waiting.update(is_outdated=False, changed_at=clock.now_again())
