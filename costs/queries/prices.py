"""Reads the prices that some resources need on a trade date."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal, localcontext

from django.db.models import Max, QuerySet

from costs.models import CostIndex, GasFuture, ReferenceRequest
from costs.queries.reference_requests import approved_fuel
from costs.rules.data import CostData
from costs.rules.exact import EXACT, from_stored
from costs.rules.fuel import GasUpdate, mean_prices
from costs.rules.prices import GAS_SAME_DAY, Close, Index, Prices, has_close, previous_month
from costs.rules.storage import STAND_IN_DAYS
from market.db.reading import read
from market.models import Price
from market.rules.amounts import PRICE
from market.rules.calendar import DAM, DAY, RTM, hours_of
from market.rules.requests import APPROVED


def _indices(trade_date: date, market: str, names: Collection[str]) -> dict[tuple[str, str], Index]:
    """K2: the latest of each, up to the date."""
    rows = CostIndex.objects.filter(market=market, name__any=names, trade_date__lte=trade_date)
    latest = rows.values_list("name", "index").annotate(latest=Max("trade_date")).values_list("latest", flat=True)
    found = read(rows.filter(trade_date__in=latest).order_by("trade_date"), "index", "name", "value", "trade_date")
    return {
        (index, name): Index(from_stored(value), since)
        for index, name, value, since in found
        if index != GAS_SAME_DAY or (market, since) == (RTM, trade_date)  # K19
    }


def _closes(trade_date: date, regions: Collection[str]) -> dict[str, list[Close]]:
    rows = GasFuture.objects.filter(closing_date__range=previous_month(trade_date), fuel_region__any=regions)
    closes: dict[str, list[Close]] = {}
    for region, closing_date, henry_hub, basis in read(rows, "fuel_region", "closing_date", "henry_hub", "basis"):
        if has_close(closing_date):  # An earlier release stored weekends too.
            closes.setdefault(region, []).append(Close(closing_date, from_stored(henry_hub + basis)))
    return closes


def _whole_days(days: Collection[date], nodes: Collection[str]) -> dict[tuple[str, date], list[Decimal]]:
    """Day-ahead prices in time order, for each node and date that has them all."""
    if not nodes:
        return {}
    day_of = {starts_at: day for day in days for starts_at in hours_of(day).values()}
    rows = Price.objects.filter(hour_starts_at__in=list(day_of), series=DAM, node__any=nodes).order_by("hour_starts_at")
    lmps: dict[tuple[str, date], list[Decimal]] = {}
    for node, starts_at, price in read(rows, "node", "hour_starts_at", "price"):
        lmps.setdefault((node, day_of[starts_at]), []).append(Decimal(price).scaleb(-PRICE))
    return {(node, day): prices for (node, day), prices in lmps.items() if len(prices) == len(hours_of(day))}


def _lmps(trade_date: date, nodes: set[str]) -> tuple[dict[str, list[Decimal]], dict[str, date]]:
    """K14: each node's day-ahead prices and, where an earlier date's stand in, that date."""
    lmps = {node: prices for (node, _), prices in _whole_days([trade_date], nodes).items()}
    earlier = [trade_date - back * DAY for back in range(1, STAND_IN_DAYS + 1)]
    stand_in_dates = {}
    for (node, day), prices in sorted(_whole_days(earlier, nodes - lmps.keys()).items()):
        lmps[node], stand_in_dates[node] = prices, day  # The latest comes last.
    return lmps, stand_in_dates


def prices_for(fleet: Sequence[CostData], trade_date: date, market: str) -> Prices:
    priced = [data for data in fleet if data.terms is not None]
    if not priced:
        return Prices(trade_date, indices={}, closes={}, lmps={})
    names = {name for data in priced for name in data.index_names}
    nodes = {data.pnode for data in priced if any("efficiency" in terms for terms in data.all_terms)}
    lmps, stand_in_dates = _lmps(trade_date, nodes)
    approved = approved_fuel(trade_date, market)
    sc_ids = {data.resource_id: data.sc_id for data in priced}
    return Prices(
        trade_date,
        _indices(trade_date, market, names),
        _closes(trade_date, names),
        lmps,
        stand_in_dates,
        # Of a resource's approved requests from its SC, the last that was sent holds.
        approved={resource_id: fuel for resource_id, fuel in approved if sc_ids.get(resource_id) == fuel.sc_id},
        mean_prices=mean_prices(fuel for _, fuel in approved) if market == RTM else {},
    )


def _same_day_regions(trade_date: date) -> QuerySet[CostIndex, str]:
    rows = CostIndex.objects.filter(trade_date=trade_date, market=RTM, index=GAS_SAME_DAY)
    return rows.values_list("name", flat=True)


def gas_updates(trade_date: date) -> dict[str, GasUpdate | None]:
    """K19: the update, if any, in each region that has a same-day index or a mean of requests."""
    means = mean_prices(fuel for _, fuel in approved_fuel(trade_date, RTM))
    regions = sorted({*means, *_same_day_regions(trade_date)})
    prices = Prices(trade_date, _indices(trade_date, RTM, regions), closes={}, lmps={}, mean_prices=means)
    with localcontext(EXACT):
        return {region: prices.gas_update(region) for region in regions}


def regions_awaiting_same_day(trade_date: date) -> list[str]:
    """Those where an approved request shows that gas has risen, and no same-day index is loaded."""
    rows = ReferenceRequest.objects.filter(trade_date=trade_date, market=RTM, status=APPROVED).exclude(fuel_region="")
    rows = rows.exclude(fuel_region__in=_same_day_regions(trade_date))
    return sorted(set(rows.values_list("fuel_region", flat=True)))
