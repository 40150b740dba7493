"""Reads of trades, lines and gates, restricted to the caller."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db.models import Count, F, Min, Q, QuerySet, Sum

from market.db.bulk import chunks
from market.queries import Caller
from market.rules.calendar import DAM
from market.rules.terms import OBLIGATIONS
from trades.models import Gate, SettlementLine, Trade
from trades.operations.gates import blank_gate
from trades.rules import identity, terms
from trades.rules.windows import gates_of, window_of


def _in_gates(filters: dict[str, Any], prefix: str = "") -> Q:
    """A date is a range of ids. A market or hour narrows it further, or else needs the gate's row."""
    market, hour, trade_date = filters.get("market"), filters.get("hour"), filters.get("trade_date")
    if not trade_date:
        given = {"market": market, "hour": hour}
        return Q(**{f"{prefix}gate__{name}": value for name, value in given.items() if value is not None})
    windows = map(window_of, gates_of(trade_date))
    gates = [w.id for w in windows if market in (None, w.market) and hour in (None, w.hour)]
    if not gates:
        return Q(pk__in=[])
    found = Q(id__range=(identity.line_ids if prefix else identity.trade_ids)(gates[0], gates[-1]))
    return found & Q(**{f"{prefix}gate__any": gates}) if market else found


def _by_party(
    rows: QuerySet[Any], columns: tuple[str, str], sc_id: str | None, other: str | None
) -> list[QuerySet[Any]]:
    """One queryset for each column that can hold the SC, so that each walks its own index in id order."""
    if not (sc_id or other):
        return [rows]
    parties = [party for party in (sc_id, other) if party]
    return [rows.filter(**dict(zip(order, parties, strict=False))) for order in (columns, columns[::-1])]


def trades_for(caller: Caller, **filters: Any) -> list[QuerySet[Trade]]:
    rows = Trade.objects.filter(_in_gates(filters), **{n: filters[n] for n in ("product", "status") if filters.get(n)})
    if filters.get("awaiting") or filters.get("status") in (*terms.NOT_MATCHED, terms.MATCHED):
        first_open = Gate.objects.filter(stage=terms.OPEN, has_trades=True).aggregate(id=Min("id"))["id"]
        rows = rows.filter(id__gte=identity.trade_ids(first_open)[0]) if first_open else rows.none()
    if filters.get("awaiting"):
        rows = rows.filter(status__in=terms.NOT_MATCHED)
        rows = rows.filter(awaited_sc__in=("", caller.sc_id)) if caller.sc_id else rows
    return _by_party(rows, ("first_sc", "second_sc"), caller.sc_id, filters.get("counterparty"))


def own_trades(caller: Caller, ids: Collection[int]) -> QuerySet[Trade]:
    rows = Trade.objects.filter(id__any=[pk for pk in ids if 0 <= pk < 2**63])
    return rows.filter(Q(first_sc=caller.sc_id) | Q(second_sc=caller.sc_id)) if caller.sc_id else rows


def lines_for(caller: Caller, **filters: Any) -> list[QuerySet[SettlementLine]]:
    rows = SettlementLine.objects.filter(_in_gates(filters, "trade__"))
    rows = rows.filter(product=filters["product"]) if filters.get("product") else rows
    rows = rows.filter(amount__isnull=filters["unpriced"]) if filters.get("unpriced") is not None else rows
    if (trade_id := filters.get("trade_id")) is not None:
        rows = rows.filter(id__in=[identity.line_id(trade_id, product) for product in (terms.PHY, terms.CPT)])
    return _by_party(rows, ("payer", "payee"), caller.sc_id, filters.get("counterparty"))


def gates_between(first_id: int, last_id: int) -> list[Gate]:
    """Every gate in the range, whether or not it has a row yet."""
    stored = {gate.id: gate for gate in Gate.objects.filter(id__range=(first_id, last_id))}
    return [stored.get(gate_id) or blank_gate(gate_id) for gate_id in range(first_id, last_id + 1)]


def public_stage(gate: Gate, now: datetime) -> tuple[str, str, datetime | None]:
    """The stage, the next event and its time, by the clock and the market's results alone.

    It must not depend on the gate's trades, or an SC could tell from it that others have some.
    """
    w = gate.window
    if now < w.opens_at:
        return terms.NOT_OPEN, "opens", w.opens_at
    if now < w.closes_at:
        return terms.OPEN if now < w.pre_market_at else terms.PRE_MARKET, "closes", w.closes_at
    if gate.results_at or gate.hasp_failed or (w.market != DAM and now >= w.starts_at):
        return terms.FINAL, "", None
    return terms.CLOSED, "results", w.results_expected_at if w.market == DAM else w.starts_at


@dataclass
class Statement:
    trade_date: date
    sc_id: str
    charges: int = 0
    credits: int = 0
    lines: int = 0
    unpriced: int = 0
    obligations: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OBLIGATIONS, 0))
    """MW taken on less MW passed on."""


def statements_of(caller: Caller, dates: Sequence[date]) -> list[Statement]:
    """Each SC's totals for each of some days in a row."""
    gates = gates_of(dates[0])[0], gates_of(dates[-1])[-1]
    found: dict[tuple[date, str], Statement] = {}

    def statement(gate_id: int, sc_id: str) -> Statement:
        key = window_of(gate_id).trade_date, sc_id
        return found.get(key) or found.setdefault(key, Statement(*key))

    lines = SettlementLine.objects.filter(id__range=identity.line_ids(*gates))
    lines = lines.annotate(gate=F("id") / identity.line_ids(1)[0])
    for party, total in (("payer", "charges"), ("payee", "credits")):
        sums = caller.own(lines, party).values_list("gate", party)
        for gate_id, sc_id, amount, count, priced in sums.annotate(Sum("amount"), Count("id"), Count("amount")):
            own = statement(gate_id, sc_id)
            setattr(own, total, getattr(own, total) + (amount or 0))
            own.lines, own.unpriced = own.lines + count, own.unpriced + count - priced
    moved = Trade.objects.filter(id__range=identity.trade_ids(*gates), product__in=OBLIGATIONS, status=terms.VALID)
    for part in _by_party(moved, ("first_sc", "second_sc"), caller.sc_id, None):
        for gate_id, product, from_sc, to_sc, mw in part.values_list("gate_id", "product", "from_sc", "to_sc", "mw"):
            for sc_id, sign in ((from_sc, -1), (to_sc, 1)):
                if caller.sc_id in (None, sc_id):
                    statement(gate_id, sc_id).obligations[product] += sign * mw
    return [found[key] for key in sorted(found)]


def statements_for(caller: Caller, first: date | None, last: date | None) -> Iterator[Statement]:
    """In date order, worked out a few days at a time."""
    gates = Gate.objects.filter(has_trades=True).exclude(stage=terms.OPEN)
    gates = gates.filter(id__gte=gates_of(first)[0]) if first else gates
    gates = gates.filter(id__lte=gates_of(last)[-1]) if last else gates
    dates = gates.order_by("trade_date").values_list("trade_date", flat=True).distinct()
    for some in chunks(dates, 31 if caller.sc_id else 1):
        yield from statements_of(caller, some)
