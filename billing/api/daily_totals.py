"""The route for live daily totals."""

from collections.abc import Iterator
from datetime import date
from typing import Unpack

from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from billing import reports
from billing.operations.daily_totals import DailyTotal, daily_totals_for
from billing.rules import completeness
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView
from market.api.paging import Key, Source
from market.rules.terms import OBLIGATIONS
from trades import queries
from trades.api import shapes


class Pending(serializers.Serializer):
    kind = fields.word(completeness.KINDS)
    subject = fields.text(help_text="The gate or resource.")
    count = serializers.IntegerField()
    message = fields.text()


class DayTotals(serializers.Serializer):
    trade_date = fields.day()
    sc_id = fields.text()
    charges = fields.decimal()
    credits = fields.decimal()
    net_amount = fields.decimal(help_text="Charges less credits: what the SC pays.")
    lines = serializers.IntegerField()
    unpriced_lines = serializers.IntegerField()
    net_obligation_mw = serializers.DictField(
        child=fields.decimal(), help_text=f"MW taken on less MW passed on, for each of {', '.join(OBLIGATIONS)}."
    )
    complete = serializers.BooleanField(help_text="False while anything of the SC's day is pending (L5).")
    pending = Pending(many=True)


@extend_schema(summary="List my live daily totals")
class DailyTotals(ListView):
    """The live totals of my trades for each trade date. They change; `billing/statements/` has what was published."""

    serves = Serves.OWN_ROWS
    filters = shapes.StatementFilters
    shape: type[serializers.Serializer] = DayTotals
    columns = reports.DAILY_TOTAL_COLUMNS
    file_name = "daily-totals"
    record = staticmethod(reports.daily_total_record)

    def source(self, **filters: Unpack[queries.Dates]) -> Source:
        first, last = queries.period(filters)

        def key(total: DailyTotal) -> Key:
            return total.trade_date, total.sc_id

        def rows(after: Key | None, size: int) -> Iterator[DailyTotal]:
            since, _ = after or (first, None)
            found = daily_totals_for(self.caller, since, last)
            return (total for total in found if key(total) > (after or ()))

        return Source(key, [date.fromisoformat, str], rows)


class Statement(DayTotals):
    """Clients that were generated for `statements/` know it by this name."""


@extend_schema(summary="List my live daily totals, by their earlier name", deprecated=True)
class Statements(DailyTotals):
    """The same as `daily-totals/`."""

    serves = Serves.OWN_ROWS
    shape = Statement
    file_name = "statements"
