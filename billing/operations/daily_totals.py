"""The live totals of each SC's trades for a day, and what that day still waits for (L5)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, F, Q, Sum

from billing.operations.pending import read_pending
from compliance.models import ResourceDay
from market.db.bulk import chunks
from market.operations.settings import Settings
from market.queries import Caller
from market.rules.terms import OBLIGATIONS
from trades.models import Gate, SettlementLine, Trade
from trades.queries import by_party
from trades.rules import identity, terms
from trades.rules.settlement import taker_and_passer
from trades.rules.windows import gates_of, window_of


@dataclass
class DailyTotal:
    trade_date: date
    sc_id: str
    charges: int = 0
    credits: int = 0
    lines: int = 0
    unpriced: int = 0
    obligations: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OBLIGATIONS, 0))
    """MW taken on less MW passed on."""
    pending: list[dict[str, Any]] = field(default_factory=list)
    """L5: what the day still waits for."""


def daily_totals_of(caller: Caller, dates: Sequence[date]) -> list[DailyTotal]:
    """Each SC's totals for each of some days in a row."""
    first_gate, last_gate = gates_of(dates[0])[0], gates_of(dates[-1])[-1]
    found: dict[tuple[date, str], DailyTotal] = {}

    def total_of(trade_date: date, sc_id: str) -> DailyTotal:
        if (trade_date, sc_id) not in found:
            found[trade_date, sc_id] = DailyTotal(trade_date, sc_id)
        return found[trade_date, sc_id]

    lines = SettlementLine.objects.filter(id__range=identity.line_ids(first_gate, last_gate))
    lines = lines.annotate(gate=F("id") / min(identity.line_ids(1)))
    for party in ("payer", "payee"):
        sums = caller.own(lines, party).values_list("gate", party)
        for gate_id, sc_id, amount, count, priced in sums.annotate(Sum("amount"), Count("id"), Count("amount")):
            total = total_of(window_of(gate_id).trade_date, sc_id)
            if party == "payer":
                total.charges += amount or 0
            else:
                total.credits += amount or 0
            total.lines += count
            total.unpriced += count - priced
    trades = Trade.objects.filter(id__range=identity.trade_ids(first_gate, last_gate))
    moved = trades.filter(product__in=OBLIGATIONS, status=terms.VALID)
    settings = Settings()
    for part in by_party(moved, ("first_sc", "second_sc"), caller.sc_id, None):
        for gate_id, product, from_sc, to_sc, mw in part.values_list("gate_id", "product", "from_sc", "to_sc", "mw"):
            trade_date = window_of(gate_id).trade_date
            taker, passer = taker_and_passer(from_sc, to_sc, settings.word("obligation_payer", trade_date))
            for sc_id, taken_on in ((passer, -mw), (taker, mw)):
                if caller.sc_id in (None, sc_id):
                    total_of(trade_date, sc_id).obligations[product] += taken_on
    for (trade_date, sc_id), pending in read_pending(dates, caller.sc_id).items():
        total_of(trade_date, sc_id).pending += pending
    return [found[key] for key in sorted(found)]


def daily_totals_for(caller: Caller, first: date | None, last: date | None) -> Iterator[DailyTotal]:
    """In date order, worked out a few days at a time."""
    gates = Gate.objects.filter(has_trades=True).exclude(stage=terms.OPEN)
    gates = gates.filter(id__gte=gates_of(first)[0]) if first else gates
    gates = gates.filter(id__lte=gates_of(last)[-1]) if last else gates
    dates = set(gates.values_list("trade_date", flat=True).distinct())
    dates.update(dates_that_may_wait(caller, first or date.min, last or date.max))
    for some in chunks(sorted(dates), 31 if caller.sc_id else 1):
        yield from daily_totals_of(caller, some)


def dates_that_may_wait(caller: Caller, first: date, last: date) -> Iterable[date]:
    """L5: an SC's day can lack data or a user rate although nobody traded on it."""
    days = ResourceDay.objects.filter(Q(missing__gt=0) | Q(rescinded__gt=0), trade_date__range=(first, last))
    return caller.own(days).values_list("trade_date", flat=True).distinct()
