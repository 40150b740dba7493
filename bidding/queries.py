"""Reads of bids, schedules and awards, restricted to the caller."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import TypedDict, Unpack, cast

from django.db.models import F, Max, Min, Q, QuerySet
from django.db.models.lookups import GreaterThan

from bidding.models import Bid, BidEvent
from bidding.rules.series import IDS_OF_A_SERIES
from bidding.rules.terms import ACTIVE, CLEAN, IN_FORCE, SUBMITTED
from market.models import Resource, ResourceVersion
from market.operations.masterfile.reading import read_master_file
from market.queries import Caller, Rows
from market.rules.calendar import DAM, DAY, hours_of, pacific, trade_date_of
from market.rules.master_file import Period
from market.rules.versions import BEGINNING, FOREVER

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


def resources_by_period(sc_id: str) -> dict[Period, list[str]]:
    """F4: each run of trade dates on which some resources are the SC's."""
    versions = ResourceVersion.objects.filter(sc_id=sc_id).values_list("resource_id", flat=True)
    resource_ids = {*versions, *Resource.objects.filter(sc=sc_id).values_list("resource_id", flat=True)}
    master_file = read_master_file(resource_ids, ramps=False)
    by_period = defaultdict(list)
    for resource_id in resource_ids:
        for period in master_file.periods_of(sc_id, resource_id):
            by_period[period].append(resource_id)
    return by_period


def _of_own_dates(sc_id: str) -> Q:
    """F4: the hours of the trade dates on which a resource is the SC's."""
    where = Q(pk__in=[])
    for period, owned in resources_by_period(sc_id).items():
        since = Q() if period.first_date == BEGINNING else Q(starts_at__gte=pacific(period.first_date))
        until = Q() if period.end_date == FOREVER else Q(starts_at__lt=pacific(period.end_date))
        where |= Q(resource__any=owned) & since & until
    return where


def results_for(caller: Caller, rows: Rows, **filters: Unpack[ResultFilters]) -> Rows:
    """Schedules or awards, whose rows have a resource, a market and an hour's start."""
    if caller.sc_id:
        rows = rows.filter(_of_own_dates(caller.sc_id))
    for first in filter(None, (filters.get("trade_date"), filters.get("from_date"))):
        rows = rows.filter(starts_at__gte=pacific(first))
    for last in filter(None, (filters.get("trade_date"), filters.get("to_date"))):
        rows = rows.filter(starts_at__lt=pacific(last + DAY))
    return rows.filter(**{name: value for name, value in filters.items() if not name.endswith("_date")})


def in_hour(rows: Rows, hour: int) -> Rows:
    """Those of one hour ending, on any of their dates. SQL cannot tell it, because of the clock changes (T1)."""
    span = rows.aggregate(first=Min("starts_at"), last=Max("starts_at"))
    if span["first"] is None:
        return rows
    first, last = trade_date_of(span["first"]), trade_date_of(span["last"])
    days = (hours_of(first + n * DAY) for n in range((last - first).days + 1))
    return rows.filter(starts_at__in=[starts[hour] for starts in days if hour in starts])
