"""Regulation accuracy by month."""

from datetime import date

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.html import format_html

from compliance.admin.charts import month_chart
from compliance.models import RegulationMonth, RegulationQuarter
from compliance.rules.regulation import LEAST_ACCURACY, Tally, monthly_accuracy
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, figure, when
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter
from market.admin.sections import Section, facts, table
from market.rules.amounts import divide, percent
from market.rules.calendar import add_months, pacific, trade_date_of


def _percentage(ratio: int | None) -> str:
    return NONE if ratio is None else figure(divide(ratio, 10))


def _gauge(row: RegulationMonth) -> str:
    if row.accuracy is None:
        return NONE
    low = f"\u25b2 below {percent(LEAST_ACCURACY)}" if row.accuracy < LEAST_ACCURACY else ""
    return format_html('<span class="gauge"><span style="width:{}%"></span></span> {}', row.accuracy // 1000, low)


@admin.register(RegulationMonth)
class RegulationMonthAdmin(ReadOnlyAdmin):
    columns = (
        *(column("Month", lambda row: f"{row.month:%Y-%m}", "month"), "resource", "service", "sc", "mileage_mw"),
        *(
            column("Accuracy (%)", lambda row: _percentage(row.accuracy), "accuracy"),
            column("Of 100%", _gauge),
            "noticed_at",
        ),
    )
    ordering = ("-month", "resource_id", "service")
    list_filter = (
        BY_RESOURCE,
        choice_filter("accuracy", "show", {"low": ("Too low", lambda: Q(accuracy__lt=LEAST_ACCURACY))}),
        "service",
    )

    def sections(self, row: RegulationMonth, request: HttpRequest) -> list[Section]:
        start = pacific(row.month)
        quarters = RegulationQuarter.objects.filter(
            resource=row.resource_id,
            service=row.service,
            starts_at__gte=start,
            starts_at__lt=add_months(start, 1),
            sc_id=row.sc_id,
        )
        by_day: dict[date, list[Tally]] = {}
        for quarter in quarters.order_by("starts_at"):
            by_day.setdefault(trade_date_of(quarter.starts_at), []).append(
                Tally(quarter.asked_mw, quarter.error_mw, quarter.mileage_mw)
            )
        days = {day: monthly_accuracy(tallies) for day, tallies in by_day.items()}
        about = [
            ("Accuracy (%)", _percentage(row.accuracy)),
            ("Mileage (MW)", figure(row.mileage_mw)),
            ("SC", row.sc_id),
            ("Notice given", when(row.noticed_at)),
        ]
        rows = (
            (str(day), len(by_day[day]), figure(mileage), _percentage(ratio)) for day, (ratio, mileage) in days.items()
        )
        return [
            facts("", about),
            month_chart(
                row.month, {day: ratio for day, (ratio, _) in days.items() if ratio is not None}, LEAST_ACCURACY
            ),
            table("Days", ("Trade date", "Quarter hours", "Mileage (MW)", "Accuracy (%)"), rows),
        ]
