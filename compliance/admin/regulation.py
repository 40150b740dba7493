"""Regulation accuracy by month."""

from datetime import date

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.html import format_html

from compliance.admin.charts import month_chart
from compliance.models import RegulationMonth
from compliance.rules.regulation import LEAST_ACCURACY, Tally, monthly_accuracy
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, figure, when
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter, period_filter
from market.admin.sections import Section, facts, table
from market.rules.amounts import divide, percent
from market.rules.calendar import trade_date_of
from market.rules.terms import SERVICE_NAMES, plural


def _percentage(ratio: int | None) -> str:
    return NONE if ratio is None else figure(divide(ratio, 10))


def _gauge(row: RegulationMonth) -> str:
    if row.accuracy is None:
        return NONE
    low = f"\u25b2 below {percent(LEAST_ACCURACY)}" if row.accuracy < LEAST_ACCURACY else ""
    return format_html('<span class="gauge"><span style="width:{}%"></span></span> {}', row.accuracy // 1000, low)


def _tallies_by_day(month: RegulationMonth) -> dict[date, list[Tally]]:
    by_day: dict[date, list[Tally]] = {}
    for quarter in month.quarters.order_by("starts_at"):
        sums = Tally(asked=quarter.asked_mw, error=quarter.error_mw, mileage=quarter.mileage_mw)
        by_day.setdefault(trade_date_of(quarter.starts_at), []).append(sums)
    return by_day


@admin.register(RegulationMonth)
class RegulationMonthAdmin(ReadOnlyAdmin):
    columns = (
        "resource",
        column("Accuracy (%)", lambda row: _percentage(row.accuracy), "accuracy"),
        column("Month", lambda row: f"{row.month:%Y-%m}", "month"),
        "service",
        "sc",
        "mileage_mw",
        column("Of 100%", _gauge),
        "noticed_at",
    )
    ordering = ("-month", "resource_id", "service")
    list_filter = (
        period_filter(lambda first, last: Q(month__range=(first.replace(day=1), last))),
        BY_RESOURCE,
        choice_filter("accuracy", "show", {"low": ("Too low", lambda: Q(accuracy__lt=LEAST_ACCURACY))}),
        "service",
    )

    def heading(self, row: RegulationMonth) -> str:
        return f"{row.resource_id} {SERVICE_NAMES[row.service]}, {row.month:%B %Y}"

    def sections(self, row: RegulationMonth, request: HttpRequest) -> list[Section]:
        about = [
            ("Accuracy (%)", _percentage(row.accuracy)),
            ("Mileage (MW)", figure(row.mileage_mw)),
            ("SC", row.sc_id),
            ("Accuracy warning given", when(row.noticed_at)),
        ]
        rows, measured = [], {}
        for day, tallies in _tallies_by_day(row).items():
            accuracy, mileage = monthly_accuracy(tallies)
            rows.append((str(day), len(tallies), figure(mileage), _percentage(accuracy)))
            if accuracy is not None:
                measured[day] = accuracy
        within_awards = row.quarters.exclude(owed_mw=None).count()
        note = (
            f"Audited within its award and ramp (C13): {plural(within_awards, 'quarter hour')}."
            if within_awards
            else ""
        )
        return [
            facts("", about),
            month_chart(row.month, measured, LEAST_ACCURACY, note),
            table("Days", ("Trade date", "Quarter hours", "Mileage (MW)", "Accuracy (%)"), rows),
        ]
