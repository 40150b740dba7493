"""Reads of trades, lines and gates, restricted to the caller."""

from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import cache
from heapq import nlargest
from itertools import pairwise
from typing import Any, TypedDict, Unpack

from django.db.models import Case, Exists, F, Min, OuterRef, Q, QuerySet, TextField, When
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.db.models.lookups import Exact

from market.db.periods import on_dates
from market.models import Location
from market.queries import Caller
from market.rules.calendar import DAM
from trades.models import Gate, OutdatedMark, RejectedSubmission, SettlementLine, Trade, TradeEvent
from trades.operations.gates import blank_gate
from trades.rules import identity, terms
from trades.rules.windows import gates_of, window_of

# A poll searches each span of gates apart. Gates that are under two days apart share one.
_MOST_SPANS = 8
_LEAST_GAP = 96


class Dates(TypedDict, total=False):
    trade_date: date
    from_date: date
    to_date: date


class GateFilters(Dates, total=False):
    market: str
    hour: int


class Selection(TypedDict, total=False):
    market: str
    product: str
    counterparty: str
    name: str
    external_id: str


class _SharedFilters(GateFilters, total=False):
    product: str
    counterparty: str
    name: str
    external_id: str
    changed_since: datetime


class TradeFilters(_SharedFilters, total=False):
    status: str | Collection[str]
    awaiting: str
    location: str


class LineFilters(_SharedFilters, total=False):
    trade_id: int
    unpriced: bool


class RejectionFilters(Dates, total=False):
    reason: str
    name: str
    external_id: str
    received_since: datetime


def period(filters: Dates) -> tuple[date | None, date | None]:
    """The first and the last trade date that all the filters allow."""
    day = filters.get("trade_date")
    first = max(filter(None, (day, filters.get("from_date"))), default=None)
    last = min(filter(None, (day, filters.get("to_date"))), default=None)
    return first, last


def _in_gates(filters: GateFilters, ids_of: Callable[[int], tuple[int, int]], prefix: str = "") -> Q:
    """Dates are a range of ids. So is an hour of one date; otherwise a market or an hour needs the gate's row."""
    market, hour = filters.get("market"), filters.get("hour")
    first, last = period(filters)
    where = Q()
    if first and first == last:
        windows = map(window_of, gates_of(first))
        gates = [window.id for window in windows if market in (None, window.market) and hour in (None, window.hour)]
        if not gates:
            return Q(pk__in=[])
        first_gate, last_gate = gates[0], gates[-1]
        if market:
            where = Q((f"{prefix}gate__any", gates))
    else:
        first_gate, last_gate = gates_of(first)[0] if first else 0, gates_of(last)[-1] if last else 0
        given = {"market": market, "hour": hour}
        where = Q(**{f"{prefix}gate__{name}": value for name, value in given.items() if value is not None})
    if first_gate:
        where &= Q(id__gte=min(ids_of(first_gate)))
    if last_gate:
        where &= Q(id__lte=max(ids_of(last_gate)))
    return where


def by_party(
    rows: QuerySet[Any], columns: tuple[str, str], sc_id: str | None, other: str | None
) -> list[QuerySet[Any]]:
    """One queryset for each column that can hold the SC, so that each walks its own index in id order."""
    if not (sc_id or other):
        return [rows]
    parties = [party for party in (sc_id, other) if party]
    return [rows.filter(**dict(zip(order, parties, strict=False))) for order in (columns, columns[::-1])]


def with_external_id(external_id: str, sc_id: str | None) -> Q:
    """The trades to which this SC, or for staff any SC, gave that id."""
    as_first = Q(first_external_id=external_id)
    as_second = Q(second_external_id=external_id)
    return (as_first & Q(first_sc=sc_id)) | (as_second & Q(second_sc=sc_id)) if sc_id else as_first | as_second


def _ids_with(external_id: str, caller: Caller) -> list[int]:
    """Read first, or the database would rather walk all of the SC's trades in id order."""
    return list(Trade.objects.filter(with_external_id(external_id, caller.sc_id)).values_list("id", flat=True))


def _line_ids(trade_ids: Collection[int]) -> list[int]:
    return [identity.line_id(trade_id, product) for trade_id in trade_ids for product in (terms.PHY, terms.CPT)]


def _marked(marks: QuerySet[OutdatedMark]) -> Q:
    """X2, L5: the trades that these marks concern. No other trade may show them, or it would betray someone's PHY."""
    of_gate = marks.filter(gate=OuterRef("gate_id"))
    of_unit = of_gate.filter(Q(unit="") | Q(unit=OuterRef("location")), kind=terms.CYCLE)
    is_matched_phy = Q(product=terms.PHY, reason__in=("", *terms.CHAIN_FAULTS)) & ~Q(status=terms.CANCELLED)
    return (
        (is_matched_phy & Q(Exists(of_gate.filter(kind=terms.RESULTS))))
        | (Q(status__in=terms.SETTLED) & Q(Exists(of_gate.filter(kind=terms.LINES))))
        | (Q(status__in=terms.CONDITIONAL) & Q(Exists(of_unit)))
    )


def _outdating_marks() -> QuerySet[OutdatedMark]:
    """A bid that raced a close can leave a mark for a cycle that never comes."""
    return OutdatedMark.objects.filter(~Q(kind=terms.CYCLE) | Q(gate__stage=terms.OPEN), is_outdated=True)


@cache
def _is_up_to_date() -> Case:
    return Case(When(_marked(_outdating_marks()), then=False), default=True)


def with_up_to_date(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """X2. It is read with the row, or a rerun between two reads would pass old figures off as current."""
    return trades.annotate(up_to_date=_is_up_to_date())  # type: ignore[no-redef]


def outdated_gates(caller: Caller, first_id: int, last_id: int) -> set[int]:
    """X2. For an SC, those in which a trade of its own is out of date."""
    marks = _outdating_marks()
    gate_ids = set(marks.filter(gate__id__range=(first_id, last_id)).values_list("gate_id", flat=True))
    if caller.sc_id is None or not gate_ids:
        return gate_ids
    trades = Trade.objects.filter(_marked(marks), id__range=identity.trade_ids(min(gate_ids), max(gate_ids)))
    parts = by_party(trades, ("first_sc", "second_sc"), caller.sc_id, None)
    return {gate_id for part in parts for gate_id in part.values_list("gate_id", flat=True).distinct()}


def _events_since(since: datetime) -> QuerySet[TradeEvent]:
    # The "+ 0" makes the database search by the condition, and not along the index of that column.
    first_id = TradeEvent.objects.filter(stored_at__gte=since).aggregate(id=Min(F("id") + 0))["id"]
    # Events written together have only their first one stamped, and it has the lowest id.
    return TradeEvent.objects.none() if first_id is None else TradeEvent.objects.filter(id__gte=first_id)


def _gates_of(events: QuerySet[TradeEvent]) -> set[int]:
    return set(events.values_list(F("trade_id") / min(identity.trade_ids(1)), flat=True).distinct())


def _spans(gate_ids: Collection[int]) -> list[tuple[int, int]]:
    """A few ranges that cover these gates, so that a correction of last year is no reason to search the year."""
    in_order = sorted(gate_ids)
    gaps = [gap for gap in pairwise(in_order) if gap[1] - gap[0] > _LEAST_GAP]
    widest = sorted(nlargest(_MOST_SPANS - 1, gaps, key=lambda gap: gap[1] - gap[0]))
    firsts = in_order[:1] + [after for _, after in widest]
    lasts = [before for before, _ in widest] + in_order[-1:]
    return list(zip(firsts, lasts, strict=True))


def _within(
    rows: QuerySet[Any], gate_ids: Collection[int], ids_of: Callable[[int, int], tuple[int, int]]
) -> list[QuerySet[Any]]:
    return [rows.filter(id__range=ids_of(*span)) for span in _spans(gate_ids)] or [rows.none()]


def _changed_trades(rows: QuerySet[Trade], since: datetime) -> list[QuerySet[Trade]]:
    """Those that have had an event, or whose `up_to_date` may have changed."""
    events, marks = _events_since(since), OutdatedMark.objects.filter(changed_at__gte=since)
    changed = Q(Exists(events.filter(trade=OuterRef("id"), kind__in=terms.EVENTS)))
    if marked_gates := set(marks.values_list("gate_id", flat=True)):
        changed |= _marked(marks)
    return _within(rows.filter(changed), _gates_of(events) | marked_gates, identity.trade_ids)


def _changed_lines(rows: QuerySet[SettlementLine], since: datetime) -> list[QuerySet[SettlementLine]]:
    events = _events_since(since)
    changed = Exists(events.filter(trade=OuterRef("trade_id"), kind__in=terms.LINE_EVENTS))
    return _within(rows.filter(changed), _gates_of(events), identity.line_ids)


def trades_for(caller: Caller, **filters: Unpack[TradeFilters]) -> list[QuerySet[Trade]]:
    rows = Trade.objects.filter(_in_gates(filters, identity.trade_ids))
    if product := filters.get("product"):
        rows = rows.filter(product=product)
    if name := filters.get("name"):
        rows = rows.filter(name=name)
    if external_id := filters.get("external_id"):
        rows = rows.filter(id__any=_ids_with(external_id, caller))
    if location := filters.get("location"):
        in_full = Location.objects.filter(short_name=location).values("name")
        rows = rows.filter(Q(location=location) | Q(product=terms.APN, location__in=in_full))
    status = filters.get("status") or ()
    statuses = {status} if isinstance(status, str) else set(status)
    if statuses:
        rows = rows.filter(status__in=statuses)
    if filters.get("awaiting") or (statuses and statuses <= {*terms.NOT_MATCHED, terms.MATCHED}):
        first_open = Gate.objects.filter(stage=terms.OPEN, has_trades=True).aggregate(id=Min("id"))["id"]
        rows = rows.filter(id__gte=min(identity.trade_ids(first_open))) if first_open else rows.none()
    if filters.get("awaiting"):
        rows = rows.filter(Q(status__in=terms.NOT_MATCHED) | Q(proposal__isnull=False))
        rows = rows.filter(awaited_sc__in=("", caller.sc_id)) if caller.sc_id else rows
    spans = _changed_trades(rows, since) if (since := filters.get("changed_since")) else [rows]
    parties = caller.sc_id, filters.get("counterparty")
    return [part for span in spans for part in by_party(span, ("first_sc", "second_sc"), *parties)]


def own_trades(caller: Caller, ids: Collection[int]) -> QuerySet[Trade]:
    rows = Trade.objects.filter(id__any=[pk for pk in ids if 0 <= pk < 2**63])
    return rows.filter(Q(first_sc=caller.sc_id) | Q(second_sc=caller.sc_id)) if caller.sc_id else rows


def own_phys(sc_id: str, name_keys: Collection[str]) -> QuerySet[Trade]:
    """An SC's PHYs, by `identity.name_key`."""
    return Trade.objects.filter(Q(first_sc=sc_id) | Q(second_sc=sc_id), name_key__isnull=False, name_key__any=name_keys)


def lines_for(caller: Caller, **filters: Unpack[LineFilters]) -> list[QuerySet[SettlementLine]]:
    rows = SettlementLine.objects.filter(_in_gates(filters, identity.line_ids, "trade__"))
    if product := filters.get("product"):
        rows = rows.filter(product=product)
    if name := filters.get("name"):
        rows = rows.filter(trade__name=name)
    if external_id := filters.get("external_id"):
        rows = rows.filter(id__any=_line_ids(_ids_with(external_id, caller)))
    if (unpriced := filters.get("unpriced")) is not None:
        rows = rows.filter(amount__isnull=unpriced)
    if (trade_id := filters.get("trade_id")) is not None:
        rows = rows.filter(id__in=_line_ids([trade_id]))
    spans = _changed_lines(rows, since) if (since := filters.get("changed_since")) else [rows]
    parties = caller.sc_id, filters.get("counterparty")
    return [part for span in spans for part in by_party(span, ("payer", "payee"), *parties)]


def rejections_for(caller: Caller, **filters: Unpack[RejectionFilters]) -> QuerySet[RejectedSubmission]:
    """One whose trade date could not be read counts for the date of its receipt."""
    rows = caller.own(RejectedSubmission.objects.all(), "submitter")
    first, last = period(filters)
    if first or last:
        dates = ((first or date.min).isoformat(), (last or date.max).isoformat())
        rows = rows.alias(day=KT("submitted__trade_date"))
        rows = rows.filter(
            Q(day__range=dates) | (~Q(submitted__has_key="trade_date") & on_dates("received_at", first, last))
        )
    if reason := filters.get("reason"):
        rows = rows.filter(reason=reason)
    if since := filters.get("received_since"):
        rows = rows.filter(received_at__gte=since)
    for field_name in ("name", "external_id"):
        if text := filters.get(field_name):
            as_text = Cast(KT(f"submitted__{field_name}"), TextField())
            rows = rows.filter(Exact(as_text, text))
    return rows


def gates_between(first_id: int, last_id: int) -> list[Gate]:
    """Every gate in the range, whether or not it has a row yet."""
    stored = {gate.id: gate for gate in Gate.objects.filter(id__range=(first_id, last_id))}
    return [stored.get(gate_id) or blank_gate(gate_id) for gate_id in range(first_id, last_id + 1)]


def public_stage(gate: Gate, now: datetime) -> tuple[str, str, datetime | None]:
    """The stage, the next event and its time, by the clock and the market's results alone.

    It must not depend on the gate's trades, or an SC could tell from it that others have some.
    """
    window = gate.window
    if now < window.opens_at:
        return terms.NOT_OPEN, "opens", window.opens_at
    if now < window.closes_at:
        return terms.OPEN if now < window.pre_market_at else terms.PRE_MARKET, "closes", window.closes_at
    if gate.results_at or gate.hasp_failed or (window.market != DAM and now >= window.starts_at):
        return terms.FINAL, "", None
    return terms.CLOSED, "results", window.results_expected_at if window.market == DAM else window.starts_at
