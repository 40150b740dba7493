"""Reads of market data, and the caller to whom reads are restricted."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from market.models import Location, NodeHub, Price, Schedule, UserRate
from market.operations.loads.as_of import InputTable
from market.operations.masterfile.reading import read_listings, resources_by_period
from market.rules.calendar import pacific, trade_date_of
from market.rules.versions import BEGINNING, FOREVER

Rows = TypeVar("Rows", bound=QuerySet[Any])

PRICES = InputTable(
    Price, key=("hour_starts_at", "series", "node", "starts_at"), values=("price",), dated_by="hour_starts_at"
)
RATES = InputTable(UserRate, key=("starts_at", "product"), values=("rate",))
SCHEDULES = InputTable(Schedule, key=("starts_at", "resource_id", "market", "interval"), values=("schedule_mw",))


@dataclass(frozen=True)
class Caller:
    name: str
    sc_id: str | None
    """None for staff, who see everything."""
    token_label: str = ""
    read_only: bool = False

    def own(self, rows: Rows, field: str = "sc") -> Rows:
        return rows if self.sc_id is None else rows.filter(**{field: self.sc_id})


def on_own_dates(sc_id: str, field: str) -> Q:
    """F4: the rows of the SC's resources whose time, in this field, falls on a trade date that is the SC's."""
    by_period = resources_by_period(sc_id)
    where = Q(pk__in=[])
    for period, owned in by_period.items():
        since = Q() if period.first_date == BEGINNING else Q(**{f"{field}__gte": pacific(period.first_date)})
        until = Q() if period.end_date == FOREVER else Q(**{f"{field}__lt": pacific(period.end_date)})
        where |= Q(resource_id__any=owned) & since & until
    if len(by_period) > 1:  # It adds no condition, but it lets one index serve all the periods.
        where &= Q(resource_id__any={resource_id for owned in by_period.values() for resource_id in owned})
    return where


def full_name(word: str) -> str:
    """A hub's or LAP's name for its short name. Any other word stays as it is."""
    return Location.objects.filter(short_name=word).values_list("name", flat=True).first() or word


def schedules(market: str, starts_at: datetime, resource_ids: Collection[str] | None = None) -> dict[str, list[int]]:
    """Each unit's hourly schedule, or its four quarters."""
    found: dict[str, list[int]] = {}
    rows = Schedule.objects.filter(market=market, starts_at=starts_at)
    if resource_ids is not None:
        rows = rows.filter(resource__any=resource_ids)
    for resource_id, mw in rows.values_list("resource_id", "schedule_mw"):
        found.setdefault(resource_id, []).append(mw)
    return found


def interval_prices(series: str, starts_at: datetime, nodes: Collection[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    rows = Price.objects.filter(hour_starts_at=starts_at, series=series, node__any=nodes)
    for node, price in rows.values_list("node", "price"):
        found.setdefault(node, []).append(price)
    return found


def user_rates_between(first: datetime, end: datetime) -> dict[tuple[datetime, str], int]:
    """By the start of the hour, and product."""
    rows = UserRate.objects.filter(starts_at__gte=first, starts_at__lt=end)
    return {(hour, product): rate for hour, product, rate in rows.values_list("starts_at", "product", "rate")}


def user_rates(starts_at: datetime) -> dict[str, int]:
    return dict(UserRate.objects.filter(starts_at=starts_at).values_list("product", "rate"))


def nodes_and_hubs(resource_ids: Collection[str], at: datetime) -> dict[str, tuple[str, str]]:
    """The node and hub of each resource that is known at that time.

    A resource's own hub wins; the node map fills a blank one.
    """
    units = read_listings(resource_ids, trade_date_of(at)).values()
    mapped: dict[str, str] = {}
    if nodes := {unit.pnode for unit in units if unit.pnode and not unit.hub}:
        periods = NodeHub.objects.filter(Q(ends_at=None) | Q(ends_at__gt=at), node__any=nodes, starts_at__lte=at)
        mapped = dict(periods.order_by("starts_at").values_list("node", "hub"))
    return {unit.resource_id: (unit.pnode, unit.hub or mapped.get(unit.pnode, "")) for unit in units}
