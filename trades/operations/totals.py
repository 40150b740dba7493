"""Keeps each gate's totals on its row, so that the desk's home page does not grow with the day's trades."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.db.models import Count, Sum

from trades.models import Gate, SettlementLine
from trades.operations import store
from trades.rules import identity
from trades.rules.physical import Result
from trades.rules.state import TradeState
from trades.rules.totals import Totals, totals_of


@dataclass(slots=True)
class _Sum:
    count: int = 0
    mw: int = 0
    adjusted_mw: int = 0

    def add(self, mw: int, adjusted_mw: int | None) -> None:
        self.count += 1
        self.mw += mw
        self.adjusted_mw += adjusted_mw or 0


Sums = dict[tuple[int, str], _Sum]


def sums_of(trades: Iterable[TradeState]) -> Sums:
    """The count, MW and adjusted MW of trades in open gates, by gate and status."""
    sums: Sums = defaultdict(_Sum)
    for trade in trades:
        sums[trade.gate_id, trade.status].add(trade.mw, trade.adjusted_mw)
    return sums


def _add(gate: Gate, totals: Totals, sign: int = 1) -> None:
    for name, value in zip(Totals._fields, totals, strict=True):
        setattr(gate, name, getattr(gate, name) + sign * value)


def shift(gates: Mapping[int, Gate], before: Sums, after: Sums) -> None:
    """Move gates' totals by what a submission changed, since it must not read the rest of its gate."""
    for sums, sign in ((before, -1), (after, 1)):
        for (gate_id, status), alike in sums.items():
            _add(gates[gate_id], totals_of(status, alike.count, alike.mw, alike.adjusted_mw), sign)


def follow_results(gate: Gate, changed: Iterable[tuple[TradeState, Result]]) -> None:
    """Move an open gate's totals from these PHYs' earlier results to their new ones, since a cycle changes few."""
    before: Sums = defaultdict(_Sum)
    after: Sums = defaultdict(_Sum)
    for trade, earlier in changed:
        before[gate.id, earlier.status].add(trade.mw, earlier.adjusted_mw)
        after[gate.id, trade.status].add(trade.mw, trade.adjusted_mw)
    shift({gate.id: gate}, before, after)
    gate.revision += 1


def recount(gate: Gate) -> None:
    """Count a gate's totals afresh, after a sweep, or a run from its close on."""
    for name in Totals._fields:
        setattr(gate, name, 0)
    sums = Count("id"), Sum("mw"), Sum("adjusted_mw"), Sum("cpt_mw")
    for status, count, mw, adjusted_mw, cpt_mw in store.in_gate(gate.id).values_list("status").annotate(*sums):
        _add(gate, totals_of(status, count, mw, adjusted_mw, cpt_mw))
    gate.revision += 1
    lines = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    money = lines.aggregate(lines=Count("id"), priced=Count("amount"), total=Sum("amount", default=0))
    gate.lines = money["lines"]
    gate.unpriced = money["lines"] - money["priced"]
    gate.amount = money["total"]
