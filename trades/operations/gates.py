"""Locking gates, and keeping track of when each next needs work.

A run has its gate to itself. Submissions share their gates, lock only the pairs of SCs whose trades they can change,
and touch the gates' rows last of all.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from django.db import DEFAULT_DB_ALIAS, transaction

from market.db import bulk, reading
from market.db.locks import hold
from market.rules.calendar import RTM
from market.signals import money_changed
from trades.models import Gate
from trades.operations import causes, outdating
from trades.rules.terms import CLOSED, OPEN
from trades.rules.totals import Totals
from trades.rules.windows import REMINDER, window_of

# PostgreSQL has room for only so many locks. A batch that needs more takes its gates whole.
_MOST_PARTY_LOCKS = 250
_FIXED = ("id", "market", "trade_date", "hour", "starts_at", "closes_at")
_FIELDS = [field.attname for field in Gate._meta.concrete_fields]
_CHANGING = [name for name in _FIELDS if name not in _FIXED]
_values = attrgetter(*_CHANGING, "id")


class _Progress(NamedTuple):
    id: int
    stage: str
    has_trades: bool
    reminded: bool


class NextStep(NamedTuple):
    at: datetime
    run: str


_PROGRESS = reading.Prepared(lambda ids: Gate.objects.filter(id__any=ids), *_Progress._fields)
_LOCK = reading.Prepared(
    lambda ids: Gate.objects.filter(id__any=ids).order_by("id").select_for_update(no_key=True), *_FIELDS
)


def blank_gate(gate_id: int) -> Gate:
    window = window_of(gate_id)
    return Gate(**{name: getattr(window, name) for name in _FIXED})


def with_twins(gate_ids: Iterable[int]) -> set[int]:
    """These gates and their twins. P3 ties the two gates of an hour together, so work on either locks both."""
    return {each for gate_id in gate_ids for each in (gate_id, window_of(gate_id).twin_id)}


def next_step(gate: Gate) -> NextStep | None:
    """When the gate next needs work, and which."""
    if not gate.has_trades:
        return None
    steps = []
    if gate.stage == OPEN:
        steps.append(NextStep(gate.closes_at, "close"))
        if gate.cycle_at and gate.cycle_at < gate.closes_at:
            steps.append(NextStep(gate.cycle_at, "pre_market"))
        if not gate.reminded:
            steps.append(NextStep(gate.closes_at - REMINDER, "remind"))
    elif gate.stage == CLOSED:
        if gate.hasp_failed or gate.results_at:
            steps.append(NextStep(gate.closes_at, "post_market"))
        elif gate.market == RTM:
            steps.append(NextStep(gate.starts_at, "post_market"))
    if gate.reprice_at:
        steps.append(NextStep(gate.reprice_at, "reprice"))
    return min(steps, default=None)


def await_cycle(gate: Gate, now: datetime) -> None:
    gate.cycle_at = gate.cycle_at or gate.window.next_cycle(now)
    gate.revision += 1


def inputs_moved(gate: Gate, cause: str, now: datetime, units: Collection[str] | None = None) -> None:
    """P4, P7: an open gate takes new inputs at its next cycle. A closed one waits for staff."""
    if not gate.has_phys:
        return
    if gate.stage == OPEN:
        await_cycle(gate, now)
        outdating.outdate_until_cycle(gate, units, now)
        return
    if cause not in gate.rerun_cause:
        gate.rerun_cause = f"{gate.rerun_cause} {cause}".strip()
    gate.times_flagged += 1
    causes.keep(gate, causes.RERUN, cause, units)
    money_changed.send(Gate, trade_dates=[gate.trade_date], now=now, actor="", cause=cause)


def _set_due(gate: Gate) -> None:
    step = next_step(gate)
    gate.due_at = step.at if step else None


def _lock_names(gate_ids: Iterable[int]) -> list[str]:
    return [f"gate {gate_id}" for gate_id in gate_ids]


def _taking_trades(gates: Iterable[Gate | _Progress]) -> set[int]:
    return {gate.id for gate in gates if gate.stage == OPEN and gate.has_trades}


@contextmanager
def locked(gate_ids: Iterable[int]) -> Iterator[dict[int, Gate]]:
    """A transaction that has these gates to itself, and stores what was changed on them."""
    ids = sorted(set(gate_ids))
    with transaction.atomic():
        stored = [_Progress._make(row) for row in _PROGRESS(ids)]
        # Submissions are waited for before any row is locked, since they need the rows to finish.
        waited_for = _taking_trades(stored)
        hold(_lock_names(waited_for))
        if len(stored) < len(ids):
            Gate.objects.bulk_create(map(blank_gate, ids), ignore_conflicts=True)
        gates = [Gate.from_db(DEFAULT_DB_ALIAS, _FIELDS, row) for row in _LOCK(ids)]
        hold(_lock_names(_taking_trades(gates) - waited_for))  # A gate whose first trade has just arrived.
        before = {gate.id: _values(gate) for gate in gates}
        outdated = {gate.id: outdating.outdated_kinds(gate) for gate in gates}
        yield {gate.id: gate for gate in gates}
        for gate in gates:
            _set_due(gate)
        bulk.update(Gate, _CHANGING, [_values(gate) for gate in gates if _values(gate) != before[gate.id]])
        outdating.note_changes(gates, outdated)


def tallies(gate_ids: Collection[int]) -> dict[int, Gate]:
    """Gates that know their stage, but have empty totals and nothing due. `add_tallies` stores what is put on them."""
    gates = {gate_id: blank_gate(gate_id) for gate_id in gate_ids}
    for stored in map(_Progress._make, _PROGRESS(gate_ids)):
        gate = gates[stored.id]
        gate.stage = stored.stage
        gate.has_trades = stored.has_trades
        gate.reminded = stored.reminded
    return gates


def add_tallies(gates: Collection[Gate]) -> None:
    """Add these tallies to their gates' rows.

    Do it last: each row stays locked until the commit, and every submission to its gate needs it.
    """
    for gate in gates:
        _set_due(gate)
    bulk.accumulate(
        list(gates),
        added=(*Totals._fields, "revision"),
        either=("has_trades", "has_phys", "reminded"),
        earliest=("cycle_at", "sweep_at", "due_at"),
    )


def hold_for_submissions(gate_ids: Collection[int], parties: Collection[tuple[str, str]]) -> None:
    """Keep out runs of these gates, and whoever could change the same trades, until the commit.

    `parties` has each submitter with each counterparty. A submitter is locked too, since its PHY names span pairs.
    """
    names = {f"pair {min(pair)} {max(pair)}" for pair in parties} | {f"submitter {sc_id}" for sc_id, _ in parties}
    if len(names) > _MOST_PARTY_LOCKS:
        hold(_lock_names(gate_ids))
    else:
        hold(_lock_names(gate_ids), shared=True, then=names)
