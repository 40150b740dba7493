"""Locking gates, and keeping track of when each next needs work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from operator import attrgetter

from django.db import DEFAULT_DB_ALIAS, transaction

from market.db import bulk, reading
from market.rules.calendar import RTM
from trades.models import Gate
from trades.rules.terms import CLOSED, OPEN
from trades.rules.totals import Totals
from trades.rules.windows import REMINDER, window_of

_CHANGING = (
    *("stage", "has_trades", "has_phys", "results_at", "hasp_failed", "version", "rerun_cause"),
    *(*Totals._fields, "lines", "unpriced", "amount"),
    *("reminded", "cycle_at", "reprice_at", "sweep_at", "due_at"),
)
_values = attrgetter(*_CHANGING, "id")
_FIELDS = [field.attname for field in Gate._meta.concrete_fields]
_EXISTING = reading.Prepared(lambda ids: Gate.objects.filter(id__any=ids), "id")
_LOCK = reading.Prepared(
    lambda ids: Gate.objects.filter(id__any=ids).order_by("id").select_for_update(no_key=True), *_FIELDS
)


def blank_gate(gate_id: int) -> Gate:
    w = window_of(gate_id)
    return Gate(
        id=gate_id, market=w.market, trade_date=w.trade_date, hour=w.hour, starts_at=w.starts_at, closes_at=w.closes_at
    )


def with_twins(gate_ids: Iterable[int]) -> set[int]:
    """P3 ties the two gates of an hour together, so work on either locks both."""
    return {each for gate_id in gate_ids for each in (gate_id, window_of(gate_id).twin_id)}


def next_step(gate: Gate) -> tuple[datetime, str] | None:
    """When the gate next needs work, and which."""
    if not gate.has_trades:
        return None
    steps = []
    if gate.stage == OPEN:
        steps.append((gate.closes_at, "close"))
        if gate.cycle_at and gate.cycle_at < gate.closes_at:
            steps.append((gate.cycle_at, "pre_market"))
        if not gate.reminded:
            steps.append((gate.closes_at - REMINDER, "remind"))
    elif gate.stage == CLOSED:
        if gate.hasp_failed or gate.results_at:
            steps.append((gate.closes_at, "post_market"))
        elif gate.market == RTM:
            steps.append((gate.starts_at, "post_market"))
    if gate.reprice_at:
        steps.append((gate.reprice_at, "reprice"))
    return min(steps, default=None)


def inputs_moved(gate: Gate, cause: str, now: datetime) -> None:
    """P4, P7: an open gate takes new inputs at its next cycle. A closed one waits for staff."""
    if not gate.has_phys:
        return
    if gate.stage == OPEN:
        gate.cycle_at = gate.cycle_at or gate.window.next_cycle(now)
    elif cause not in gate.rerun_cause:
        gate.rerun_cause = f"{gate.rerun_cause} {cause}".strip()


@contextmanager
def locked(gate_ids: Iterable[int]) -> Iterator[dict[int, Gate]]:
    """A transaction that holds these gates, and stores what was changed on them."""
    ids = sorted(set(gate_ids))
    with transaction.atomic():
        # Rows are created before any is locked, and both happen in id order, so no two callers deadlock.
        if len(_EXISTING(ids)) < len(ids):
            Gate.objects.bulk_create(map(blank_gate, ids), ignore_conflicts=True)
        gates = [Gate.from_db(DEFAULT_DB_ALIAS, _FIELDS, row) for row in _LOCK(ids)]
        before = set(map(_values, gates))
        yield {gate.id: gate for gate in gates}
        for gate in gates:
            step = next_step(gate)
            gate.due_at = step[0] if step else None
        bulk.update(Gate, _CHANGING, [values for values in map(_values, gates) if values not in before])
