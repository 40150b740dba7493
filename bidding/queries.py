"""Reads of bids, schedules and awards, restricted to the caller."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TypedDict, Unpack, cast

from django.db.models import F, Max, Min, Q, QuerySet
from django.db.models.lookups import GreaterThan

from bidding.models import Bid, BidEvent
from bidding.rules.series import IDS_OF_A_SERIES
from bidding.rules.terms import ACTIVE, CLEAN, IN_FORCE, SUBMITTED
from market.db.periods import on_dates
from market.queries import Caller, Rows, on_own_dates
from market.rules.calendar import DAM, DAY, hours_of, trade_date_of

CONTENTS = ("submitted", "processed")
_AT_ONCE = 40


class ResultFilters(TypedDict, total=False):
    trade_date: date
    from_date: date
    to_date: date
    market: str
    resource_id: str


class BidFilters(ResultFilters, total=False):
    hour: int
    status: str
    origin: str
    active: bool


_LOOKUPS = {"from_date": "trade_date__gte", "to_date": "trade_date__lte"}


def sent_for(hour: int | None) -> Q:
    """The bids with this hour in their key, and the refused series that have it."""
    if hour is None or not 0 < hour < IDS_OF_A_SERIES:
        return Q(hour=hour)
    return Q(hour=hour) | Q(GreaterThan(F("other_hours").bitand(1 << hour), 0))


def covering(hour: int) -> Q:
    """The bids for an hour. A day-ahead bid covers them all."""
    return sent_for(hour) | Q(market=DAM)


def bids_for(caller: Caller, **filters: Unpack[BidFilters]) -> QuerySet[Bid]:
    """The bids that the caller may read. F4: a bid stays with its sender, whoever has the resource later."""
    bids = caller.own(Bid.objects.all(), "sc_id")
    for name, value in filters.items():
        if name == "active":
            bids = bids.filter(status__in=ACTIVE) if value else bids.exclude(status__in=ACTIVE)
        elif name == "hour":
            bids = bids.filter(covering(cast(int, value)))
        else:
            bids = bids.filter(**{_LOOKUPS.get(name, name): value})
    return bids


def find_bid(bids: QuerySet[Bid], bid_id: int) -> Bid | None:
    """One bid, even if it is stored with its series."""
    rows = bids.filter(Q(id=bid_id) | Q(id=bid_id - bid_id % IDS_OF_A_SERIES))
    return next((bid for row in rows for bid in row.one_by_one() if bid.id == bid_id), None)


def clean_bids_for(caller: Caller, **filters: Unpack[BidFilters]) -> QuerySet[Bid]:
    return bids_for(caller, **filters).filter(status=CLEAN).defer("submitted", "changes", "faults")


def sent_bids_for(caller: Caller, **filters: Unpack[BidFilters]) -> QuerySet[Bid]:
    """The active and clean bids that SCs sent."""
    bids = bids_for(caller, **filters).filter(status__in=IN_FORCE, origin=SUBMITTED)
    return bids.defer("processed", "changes", "faults")


def in_gate_order(bids: QuerySet[Bid], gate_id: int = 0, resource_id: str = "") -> Iterator[Bid]:
    """Bids in force, from a gate and resource on. They are read a few at a time, since each holds many rows."""
    ordered = bids.order_by("gate_id", "resource_id")
    in_that_gate = Q(resource_id__gte=resource_id)
    while True:
        some = list(ordered.filter(Q(gate_id__gt=gate_id) | in_that_gate, gate_id__gte=gate_id)[:_AT_ONCE])
        yield from some
        if len(some) < _AT_ONCE:
            return
        gate_id = some[-1].window.id
        in_that_gate = Q(resource_id__gt=some[-1].resource_id)


def history_for(caller: Caller, bid: Bid) -> QuerySet[BidEvent]:
    """What has happened to a bid, and to the others for its gate and resource."""
    same_key = Bid.objects.filter(
        sent_for(bid.hour), trade_date=bid.trade_date, resource_id=bid.resource_id, market=bid.market
    )
    return BidEvent.objects.filter(bid__in=caller.own(same_key, "sc_id")).order_by("recorded_at", "id")


def events_in_hour(events: Iterable[BidEvent], hour: int | None) -> list[BidEvent]:
    """The events of `history_for`, with that of a refused series as its bid for this hour has it."""
    events = list(events)
    of_series = Bid.objects.filter(id__any=[event.bid_id for event in events if event.reason], other_hours__gt=0)
    bids = {row.id: bid for row in of_series.defer(*CONTENTS) for bid in row.one_by_one(hour)}
    for event in events:
        if bid := bids.get(event.bid_id):
            event.bid_id = bid.id
            event.message = bid.summary
    return events


def results_asked(caller: Caller, **filters: Unpack[ResultFilters]) -> Q:
    """Of schedules or awards, whose rows have a resource, a market and an hour's start."""
    trade_date = filters.get("trade_date")
    return Q(
        on_own_dates(caller.sc_id, "starts_at") if caller.sc_id else Q(),
        on_dates("starts_at", trade_date, trade_date),
        on_dates("starts_at", filters.get("from_date"), filters.get("to_date")),
        **{name: value for name, value in filters.items() if not name.endswith("_date")},
    )


def results_for(caller: Caller, rows: Rows, **filters: Unpack[ResultFilters]) -> Rows:
    return rows.filter(results_asked(caller, **filters))


def in_hour(rows: Rows, hour: int) -> Rows:
    """Those of one hour ending, on any of their dates. SQL cannot tell it, because of the clock changes (T1)."""
    span = rows.aggregate(first=Min("starts_at"), last=Max("starts_at"))
    if span["first"] is None:
        return rows
    first, last = trade_date_of(span["first"]), trade_date_of(span["last"])
    days = (hours_of(first + n * DAY) for n in range((last - first).days + 1))
    return rows.filter(starts_at__in=[starts[hour] for starts in days if hour in starts])
