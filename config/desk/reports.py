"""Reports for staff to download."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils.text import get_valid_filename

from market import registry
from market.admin.actions import page, require
from market.admin.forms import date_field
from market.files.exports import Record, Report
from market.models import Coordinator
from market.operations import clock
from market.operations.access import READ
from market.responses import csv_response, xlsx_response
from market.rules.calendar import DAY, PACIFIC, trade_date_of

MOST_DAYS = 366
REPORTS: dict[str, tuple[str, Callable[[date, date, str | None], Report]]] = {
    report.name: (report.label, report.build) for report in registry.REPORTS.items()
}


class ReportForm(forms.Form):
    report = forms.ChoiceField(
        choices=[(name, label) for name, (label, _) in REPORTS.items()], widget=forms.RadioSelect
    )
    first = date_field("From trade date")
    last = date_field("To trade date")
    sc = forms.ModelChoiceField(Coordinator.objects.all(), label="SC", required=False, empty_label="Every SC")
    format = forms.ChoiceField(choices=[("csv", "CSV"), ("xlsx", "Excel (xlsx)")])

    def clean(self) -> Any:
        first = self.cleaned_data.get("first")
        last = self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < MOST_DAYS:
            self.add_error("last", f"Give a period of 1 to {MOST_DAYS} days.")
        return super().clean()


def _in_pacific(record: Record) -> Record:
    return {
        name: value.astimezone(PACIFIC).isoformat(" ") if isinstance(value, datetime) else value
        for name, value in record.items()
    }


def download(report: Report, form: str) -> HttpResponseBase:
    return csv_response(report) if form == "csv" else xlsx_response(report)


def reports(request: HttpRequest) -> HttpResponseBase:
    require(request, READ)
    yesterday = trade_date_of(clock.now()) - DAY
    form = ReportForm(request.GET or None, initial={"report": "trade_status", "first": yesterday, "last": yesterday})
    if not form.is_valid():
        return page(request, "Reports", "desk/reports.html", form=form)
    asked = form.cleaned_data
    _, build = REPORTS[asked["report"]]
    sc_id = asked["sc"].pk if asked["sc"] else None
    report = build(asked["first"], asked["last"], sc_id)
    parts = (asked["report"], sc_id, asked["first"], asked["last"])
    file_name = get_valid_filename("_".join(str(part) for part in parts if part))
    # A workbook has real times, which it shows in Pacific time itself.
    records = map(_in_pacific, report.records) if asked["format"] == "csv" else report.records
    return download(Report(file_name, report.columns, records), asked["format"])
