"""Loaded awards, intervals and telemetry, and SCs' unavailability reports."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from compliance.admin.overview import ClearAlert, alert_choices, clear_all
from compliance.admin.parts import BY_PERIOD, SERVICE_CHOICES
from compliance.models import Award, Interval, TelemetryBlock, Unavailability
from compliance.operations import alerts
from compliance.operations.unavailability import end_notice_by_staff, record_by_telephone
from compliance.rules.terms import ServiceKey
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin
from market.admin.filters import row_url
from market.admin.forms import ReasonForm, id_field, time_field
from market.admin.inputs import BY_RESOURCE, QUARTER, HourlyAdmin
from market.admin.listing import choice_filter, day_of, id_filter
from market.admin.sections import Section
from market.admin.totals import total_of_hours
from market.db.fields import ScaledFormField
from market.models import Resource
from market.operations.access import ANALYSE
from market.rules.amounts import MW
from market.rules.calendar import trade_date_of
from market.rules.ranges import CAPACITY
from market.rules.terms import SERVICE_NAMES

_FLAGS = alert_choices(Award) | {"any": ("Flagged", lambda: ~Q(flag=""))}


@admin.register(Award)
class AwardAdmin(HourlyAdmin):
    columns = ("resource", "mw", "flag", "service", "starts_at", QUARTER, "market", "price")
    list_filter = (day_of("starts_at"), BY_RESOURCE, choice_filter("flag", "show", _FLAGS), "market", "service")
    totals = tuple(total_of_hours(f"{name} (MWh)", "mw", Q(service=code)) for code, name in SERVICE_NAMES.items())
    totals_note = "The paid MW of each service, times their hours: a quarter's row counts for a quarter of an hour."
    desk_actions = (ClearAlert, clear_all(alerts.FLAGGED, "Clear the alert of flagged awards"))


@admin.register(Interval)
class IntervalAdmin(ReadOnlyAdmin):
    columns = ("resource", "dispatch_mw", "meter_mw", "interval_start", "telemetry_mw", "online", "configuration")
    sortable_by = ()
    list_filter = (day_of("interval_start"), BY_RESOURCE)


@admin.register(TelemetryBlock)
class TelemetryAdmin(ReadOnlyAdmin):
    columns = ("starts_at", "resource", "samples", "load")
    sortable_by = ()
    list_filter = (day_of("starts_at"), BY_RESOURCE)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("data")

    def sections(self, row: TelemetryBlock, request: HttpRequest) -> list[Section]:
        return [self.summary(row, "resource", "starts_at", "samples", "load")]


class EndNotice(Action):
    slug = "end"
    title = "End now"
    permission = ANALYSE
    explanation = "The capacity counts as available from now, and the SC is told. What was rescinded so far stays."

    def offered(self) -> bool:
        return bool(self.row.counts_until > self.now)

    def perform(self, **data: Any) -> Done:
        end_notice_by_staff(self.row, data["reason"], self.actor, self.now)
        return Done("The report is ended.")


class _CallForm(ReasonForm):
    resource = forms.ModelChoiceField(Resource.objects.all())
    configuration = id_field("Configuration", required=False, help_text="Blank for all.")
    service = forms.ChoiceField(choices=SERVICE_CHOICES)
    mw = ScaledFormField(places=MW, within=CAPACITY, label="Unavailable (MW)")
    called_at = time_field("Time of the call")
    ends_at = time_field("Until")


class RecordCall(Action):
    slug = "call"
    title = "Record a telephoned report"
    permission = ANALYSE
    form = _CallForm
    on_row = False
    moves_money = True
    explanation = (
        "It counts from the time of the call, and the SC is told (C7). Bids that have closed stay as they are."
    )

    def dates(self, **data: Any) -> tuple[date, date]:
        return trade_date_of(data["called_at"]), trade_date_of(max(data["called_at"], data["ends_at"]))

    def perform(self, **data: Any) -> Done:
        key = ServiceKey(data.pop("resource").pk, data.pop("configuration"), data.pop("service"))
        report = record_by_telephone(key, actor=self.actor, now=self.now, **data)
        return Done("The report is recorded, and the SC has been told.", row_url(Unavailability, report.pk))


@admin.register(Unavailability)
class UnavailabilityAdmin(ReadOnlyAdmin):
    columns = ("resource", "service", "mw", "sc", "starts_at", "ends_at", "ended_at", "configuration", "reason")
    ordering = ("-recorded_at",)
    list_filter = (BY_PERIOD, BY_RESOURCE, id_filter("SC", "sc"), "service")
    desk_actions = (RecordCall, EndNotice)

    def heading(self, row: Unavailability) -> str:
        return f"Unavailability of {row.resource_id} {SERVICE_NAMES[row.service]}"
