"""X3: reruns that a script asks for, by trade date or with a load."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q

from market.db.locks import retried
from market.rules.calendar import DAM
from market.rules.errors import RuleError
from market.signals import GateHour, MappedNode, RegisteredUnit, UnitHour
from trades.models import Gate, GateRun
from trades.operations import store
from trades.operations.advance import DAY_AHEAD_MOVED, advance, require_closes
from trades.operations.corrections import rerun
from trades.operations.gates import with_twins
from trades.operations.registrations import units_mapped_by
from trades.rules.windows import gate_id, gates_of, window_of

_FLAGGED = Gate.objects.exclude(rerun_cause="")


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise RuleError("Give a reason: a rerun needs one (P7).")


@retried()
def _do_due_work(gate_ids: Collection[int], now: datetime) -> None:
    """Day-ahead results that wait for their run can still flag a real-time gate (P3)."""
    due = Gate.objects.filter(id__any=with_twins(gate_ids), due_at__lte=now)
    for due_id in due.order_by("id").values_list("id", flat=True):
        require_closes([due_id], now)
        advance([due_id], now)


@retried()
@transaction.atomic
def _rerun_all(gate_ids: Collection[int], reason: str, actor: str, now: datetime) -> list[GateRun]:
    """In order of id, which puts an hour's day-ahead gate before the real-time one that its rerun can flag."""
    twins = [window.twin_id for window in map(window_of, gate_ids) if window.market == DAM]
    in_turn = Q(id__any=twins, rerun_cause__contains=DAY_AHEAD_MOVED)
    flagged = _FLAGGED.filter(Q(id__any=gate_ids) | in_turn).order_by("id")
    done = []
    while gate := flagged.first():
        done.append(rerun(gate.id, reason, actor, now))
    return done


def rerun_gates(gate_ids: Collection[int], reason: str, actor: str, now: datetime) -> list[GateRun]:
    """Rerun those of these gates that are flagged, and those that they flag in turn: all, or none."""
    require_reason(reason)
    _do_due_work(gate_ids, now)
    return _rerun_all(gate_ids, reason, actor, now)


def rerun_date(trade_date: date, reason: str, actor: str, now: datetime) -> list[GateRun]:
    """With no gate flagged it does nothing, so that a script can be run again."""
    return rerun_gates(list(gates_of(trade_date)), reason, actor, now)


def _flagged_at(units: Iterable[RegisteredUnit]) -> set[int]:
    first_dates = {unit.resource_id: unit.first_date for unit in sorted(units, reverse=True)}
    if not first_dates:
        return set()
    phys = store.matched_phys(store.at_units(first_dates)).filter(gate__any=list(_FLAGGED.values_list("id", flat=True)))
    traded = phys.values_list("gate_id", "location").distinct()
    return {gate for gate, unit in traded if window_of(gate).trade_date >= first_dates[unit]}


def gates_borne_on(given: Collection[Any], flagged: Collection[str]) -> set[int]:
    """The gates that some files' rows would flag if they were corrections, and those with these labels."""
    hours = {gate_id(row.market, row.starts_at) for row in given if isinstance(row, GateHour | UnitHour)}
    units = [row for row in given if isinstance(row, RegisteredUnit)]
    if nodes := {row.node for row in given if isinstance(row, MappedNode)}:
        units += [RegisteredUnit(resource_id, date.min) for resource_id in units_mapped_by(nodes)]
    by_label = {gate.id for gate in _FLAGGED.all() if str(gate) in flagged} if flagged else set()
    return hours | _flagged_at(units) | by_label
