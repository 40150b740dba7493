"""L10: the inputs that all SCs share, which are prices, user rates and settings. Other apps' inputs build on this."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, TypedDict, Unpack

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from market import queries
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, TradeDateFilters
from market.api.paging import Key, Source
from market.db import bulk
from market.db.periods import on_dates
from market.files import words
from market.files.exports import Record, figure
from market.imports.settings import setting_name
from market.operations.loads.as_of import InputTable
from market.operations.settings import SettingPeriod, Settings
from market.rules.amounts import PRICE
from market.rules.settings import SETTINGS
from market.rules.terms import OBLIGATIONS, SERIES_MINUTES
from market.rules.versions import BEGINNING, FOREVER


def as_of_field() -> fields.Parsed:
    return fields.instant(required=False, help_text="As things stood then, such as at a statement's `published_at`.")


class InputFilters(TradeDateFilters):
    as_of = as_of_field()


class Dates(TypedDict, total=False):
    trade_date: date
    from_date: date
    to_date: date


def on_asked_dates(field: str, dates: Dates) -> Q:
    trade_date = dates.get("trade_date")
    return on_dates(field, trade_date, trade_date) & on_dates(field, dates.get("from_date"), dates.get("to_date"))


def input_source(table: InputTable, where: Q, as_of: datetime | None) -> Source:
    kinds = [field.to_python for field in bulk.fields_of(table.model, table.key)]
    return Source(table.key_of, kinds, lambda after, size: table.rows(where, as_of, after, size))


class PriceFilters(InputFilters):
    node = fields.identifier(required=False, help_text="A hub's or LAP's short name will do.")
    series = fields.word(SERIES_MINUTES, required=False)


class Price(serializers.Serializer):
    node = fields.text()
    series = fields.word(SERIES_MINUTES)
    interval_start = serializers.DateTimeField()
    price = fields.decimal()


@extend_schema(summary="List prices")
class Prices(ListView):
    """L10: the LMPs at which trades settle, by hour, series and node."""

    serves = Serves.SHARED_ROWS
    filters = PriceFilters
    shape = Price

    def source(self, node: str = "", series: str = "", as_of: datetime | None = None, **dates: Unpack[Dates]) -> Source:
        where = on_asked_dates("hour_starts_at", dates)
        if node:
            where &= Q(node=queries.full_name(node))
        return input_source(queries.PRICES, where & Q(series=series) if series else where, as_of)

    def record(self, row: Any) -> Record:
        price = figure(row.price, PRICE)
        return {"node": row.node, "series": row.series, "interval_start": row.starts_at, "price": price}


class RateFilters(InputFilters):
    product = fields.word(OBLIGATIONS, words.obligation, required=False)


class Rate(serializers.Serializer):
    trade_date = fields.day()
    hour = fields.hour()
    product = fields.word(OBLIGATIONS)
    rate = fields.decimal()


@extend_schema(summary="List user rates")
class Rates(ListView):
    """L10: the rates at which obligation trades and lost self-provision are priced."""

    serves = Serves.SHARED_ROWS
    filters = RateFilters
    shape = Rate
    record = staticmethod(queries.RATES.record)

    def source(self, product: str = "", as_of: datetime | None = None, **dates: Unpack[Dates]) -> Source:
        where = on_asked_dates("starts_at", dates)
        return input_source(queries.RATES, where & Q(product=product) if product else where, as_of)


class SettingFilters(InputFilters):
    name = fields.word(SETTINGS, setting_name, required=False)


class Setting(serializers.Serializer):
    name = fields.word(SETTINGS)
    value = fields.text()
    effective_date = fields.day(allow_null=True, help_text="Null for a default, and for a setting that has no dates.")


@extend_schema(summary="List the market's settings")
class MarketSettings(ListView):
    """L10: each value that a setting has on some trade date. With `trade_date`, the one that holds on it."""

    serves = Serves.SHARED_ROWS
    filters = SettingFilters
    shape = Setting
    file_name = "settings"

    def source(self, name: str = "", as_of: datetime | None = None, **dates: Unpack[Dates]) -> Source:
        first = max(dates.get("trade_date", BEGINNING), dates.get("from_date", BEGINNING))
        last = min(dates.get("trade_date", FOREVER), dates.get("to_date", FOREVER))
        settings = Settings(as_of)
        names = [each for each in sorted(SETTINGS) if not (SETTINGS[each].staff_only and self.caller.sc_id)]

        def key(period: SettingPeriod) -> Key:
            return period.name, period.first_date.isoformat()

        def rows(after: Key | None, size: int) -> Iterator[SettingPeriod]:
            periods = (period for each in names if name in ("", each) for period in settings.periods(each, first, last))
            return (period for period in periods if key(period) > (after or ()))

        return Source(key, [str, str], rows)

    def record(self, row: SettingPeriod) -> Record:
        effective_date = None if row.first_date == BEGINNING else row.first_date
        return {"name": row.name, "value": row.value, "effective_date": effective_date}
