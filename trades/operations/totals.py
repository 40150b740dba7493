"""Keeps each gate's totals on its row, so that the desk's home page does not grow with the day's trades."""

from collections.abc import Iterable, Mapping

from django.db.models import Count, Sum

from trades.models import Gate, SettlementLine
from trades.operations import store
from trades.rules import identity
from trades.rules.state import TradeState
from trades.rules.totals import Totals, totals_of

Sums = dict[tuple[int, str], list[int]]


def sums_of(trades: Iterable[TradeState]) -> Sums:
    """The count, MW and adjusted MW of trades in open gates, by gate and status."""
    sums: Sums = {}
    for trade in trades:
        own = sums.setdefault((trade.gate_id, trade.status), [0, 0, 0])
        own[0] += 1
        own[1] += trade.mw
        own[2] += trade.adjusted_mw or 0
    return sums


def _add(gate: Gate, totals: Totals, sign: int = 1) -> None:
    for name, value in zip(Totals._fields, totals, strict=True):
        setattr(gate, name, getattr(gate, name) + sign * value)


def shift(gates: Mapping[int, Gate], before: Sums, after: Sums) -> None:
    """After a submission, which must not read the rest of its gate."""
    for sums, sign in ((before, -1), (after, 1)):
        for (gate_id, status), values in sums.items():
            _add(gates[gate_id], totals_of(status, *values), sign)


def recount(gate: Gate) -> None:
    """After a run or a sweep."""
    for name in Totals._fields:
        setattr(gate, name, 0)
    sums = Count("id"), Sum("mw"), Sum("adjusted_mw"), Sum("cpt_mw")
    for row in store.in_gate(gate.id).values_list("status").annotate(*sums):
        _add(gate, totals_of(*row))
    lines = SettlementLine.objects.filter(id__range=identity.line_ids(gate.id))
    money = lines.aggregate(lines=Count("id"), priced=Count("amount"), total=Sum("amount", default=0))
    gate.lines, gate.unpriced, gate.amount = money["lines"], money["lines"] - money["priced"], money["total"]
