"""Loaded indices and futures, and the figures that clean bids used."""

from itertools import groupby
from operator import itemgetter
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from costs.admin.pages import resource_url
from costs.admin.sections import figures_section
from costs.models import CostIndex, GasFuture, InputChange, KeptCosts
from costs.rules import prices
from costs.rules.exact import from_stored, number_text
from market.admin.base import ReadOnlyAdmin, column
from market.admin.listing import id_filter, period_filter
from market.admin.sections import Section, lead

BY_TRADE_DATE = period_filter(lambda first, last: Q(trade_date__range=(first, last)))
_MEANINGS = {
    prices.GMC: "Grid management charge",
    prices.FEE: "Bid segment fee",
    prices.HYDRO_HEAT_RATE: "Heat rate for hydro's gas floor",
    prices.GAS: "Gas",
    prices.GAS_SAME_DAY: "Same-day gas",
    prices.TRANSPORT: "Gas transport",
    prices.CAP_TRADE_CREDIT: "Cap-and-trade credit",
    prices.OTHER_CHARGE: "Other gas charge",
    prices.SHRINKAGE: "Gas shrinkage rate",
    prices.TAX: "Gas tax rate",
    prices.EPI: "Electricity for start-ups",
    prices.GHG: "Greenhouse gas allowance",
    prices.GHG_PROJECTED: "Projected allowance",
    "POWER_DA": "Power, day ahead",
    "POWER_BOM": "Power, balance of month",
    **{f"POWER_M{month}": f"Power, month {month}" for month in range(1, prices.MOST_MONTHS + 1)},
}
_MEANING = column("Index", lambda row: f"{_MEANINGS[row.index]} ({row.index})")


def _number(heading: str, name: str) -> Any:
    return column(heading, lambda row: number_text(from_stored(getattr(row, name))))


@admin.register(CostIndex)
class CostIndexAdmin(ReadOnlyAdmin):
    columns = ("trade_date", "market", _MEANING, "name", _number("Value", "value"))
    list_filter = (BY_TRADE_DATE, id_filter("name", "name"), "market", "index")
    ordering = ("-trade_date", "-market", "-id")
    sortable_by = ()


@admin.register(GasFuture)
class GasFutureAdmin(ReadOnlyAdmin):
    columns = (
        "closing_date",
        "fuel_region",
        _number("Henry Hub ($/MMBtu)", "henry_hub"),
        _number("Basis ($/MMBtu)", "basis"),
    )
    list_filter = (
        period_filter(lambda first, last: Q(closing_date__range=(first, last)), "closing date"),
        id_filter("region", "fuel_region"),
    )
    ordering = ("-closing_date", "-fuel_region")
    sortable_by = ()


@admin.register(InputChange)
class InputChangeAdmin(ReadOnlyAdmin):
    columns = ("recorded_at", "cause")
    ordering = ("-id",)
    sortable_by = ()


@admin.register(KeptCosts)
class KeptCostsAdmin(ReadOnlyAdmin):
    columns = ("resource", "trade_date", "market", "kept_at")
    list_filter = (BY_TRADE_DATE, id_filter("resource", "resource"), "market")
    ordering = ("-trade_date", "-market", "-resource_id", "-kept_at")
    sortable_by = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[KeptCosts]:
        return super().get_queryset(request).defer("copy")

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        response = super().change_view(request, object_id, form_url, extra_context)
        response.template_name = "costs/page.html"  # It has the styles for figures.
        return response

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        return [("As they stand now", resource_url(row.resource_id, row.trade_date, row.market))] if row else []

    def sections(self, row: KeptCosts, request: HttpRequest) -> list[Section]:
        sections = [
            lead("A clean bid used these figures. Later changes and corrections leave this copy as it is."),
            self.summary(row, "resource", "trade_date", "market", "kept_at"),
        ]
        for name, figures in groupby(row.figures, key=itemgetter("configuration")):
            sections.append(figures_section(f"Configuration {name}" if name else "", figures))
        return sections
