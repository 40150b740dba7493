"""Reads the prices that some resources need on a trade date."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Max

from costs.models import CostIndex, GasFuture
from costs.rules.data import CostData
from costs.rules.exact import from_stored
from costs.rules.prices import Close, Index, Prices, previous_month
from market.db.reading import read
from market.models import Price
from market.rules.amounts import PRICE
from market.rules.calendar import DAM, hours_of


def _indices(trade_date: date, market: str, names: Collection[str]) -> dict[tuple[str, str], Index]:
    """K2: the latest of each, up to the date."""
    rows = CostIndex.objects.filter(market=market, name__any=names, trade_date__lte=trade_date)
    latest = rows.values_list("name", "index").annotate(latest=Max("trade_date")).values_list("latest", flat=True)
    found = read(rows.filter(trade_date__in=latest).order_by("trade_date"), "index", "name", "value", "trade_date")
    return {(index, name): Index(from_stored(value), since) for index, name, value, since in found}


def _closes(trade_date: date, regions: Collection[str]) -> dict[str, list[Close]]:
    rows = GasFuture.objects.filter(closing_date__range=previous_month(trade_date), fuel_region__any=regions)
    closes: dict[str, list[Close]] = {}
    for region, closing_date, henry_hub, basis in read(rows, "fuel_region", "closing_date", "henry_hub", "basis"):
        closes.setdefault(region, []).append(Close(closing_date, from_stored(henry_hub + basis)))
    return closes


def _lmps(trade_date: date, nodes: Collection[str]) -> dict[str, list[Decimal]]:
    """K14: the date's day-ahead prices in time order, for each node that has them all."""
    if not nodes:
        return {}
    hours = list(hours_of(trade_date).values())
    rows = Price.objects.filter(hour_starts_at__in=hours, series=DAM, node__any=nodes).order_by("hour_starts_at")
    lmps: dict[str, list[Decimal]] = {}
    for node, price in read(rows, "node", "price"):
        lmps.setdefault(node, []).append(Decimal(price).scaleb(-PRICE))
    return {node: prices for node, prices in lmps.items() if len(prices) == len(hours)}


def prices_for(fleet: Sequence[CostData], trade_date: date, market: str) -> Prices:
    priced = [data for data in fleet if data.terms is not None]
    if not priced:
        return Prices(trade_date, indices={}, closes={}, lmps={})
    names = {name for data in priced for name in data.index_names}
    nodes = {data.pnode for data in priced if any("efficiency" in terms for terms in data.all_terms)}
    return Prices(trade_date, _indices(trade_date, market, names), _closes(trade_date, names), _lmps(trade_date, nodes))
