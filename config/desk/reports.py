"""Reports for staff to download."""

from collections.abc import Callable
from datetime import date

from django import forms
from django.http import HttpRequest, HttpResponseBase

from config.reports import BY_NAME, Export
from config.reports import MOST_DAYS as MOST_DAYS
from market.admin.actions import page, require
from market.admin.forms import PeriodForm
from market.files.exports import Report
from market.operations import clock
from market.operations.access import READ
from market.responses import csv_response, xlsx_response
from market.rules.calendar import DAY, trade_date_of
from market.rules.errors import RuleError

REPORTS: dict[str, tuple[str, Callable[[date, date, str | None], Report]]] = {
    report.name: (report.label, report.build) for report in BY_NAME.values()
}


class ReportForm(PeriodForm):
    report = forms.ChoiceField(
        choices=[(name, label) for name, (label, _) in REPORTS.items()], widget=forms.RadioSelect
    )
    format = forms.ChoiceField(choices=[("csv", "CSV"), ("xlsx", "Excel (xlsx)")])
    field_order = ("report",)


def download(report: Report, form: str) -> HttpResponseBase:
    return csv_response(report) if form == "csv" else xlsx_response(report)


def reports(request: HttpRequest) -> HttpResponseBase:
    require(request, READ)
    yesterday = trade_date_of(clock.now()) - DAY
    form = ReportForm(request.GET or None, initial={"report": "trade_status", "first": yesterday, "last": yesterday})
    if not form.is_valid():
        return page(request, "Reports", "desk/reports.html", form=form)
    asked = form.cleaned_data
    sc_id = asked["sc"].pk if asked["sc"] else None
    try:
        return Export(BY_NAME[asked["report"]], asked["first"], asked["last"], sc_id, asked["format"]).response()
    except RuleError as error:
        form.add_error("last", str(error))
        return page(request, "Reports", "desk/reports.html", form=form)
