"""U1, U5: the queues of registrations and of overrides."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.text import capfirst

from costs.models import UseLimitRegistration, UseOverride
from costs.operations.use_plans import approval_faults, approve_registration, decline_registration
from costs.operations.use_updates import approve_override
from costs.queries.use_counts import LimitPeriod, Totals
from costs.rules.use_plans import Answers, Period, month_of
from market.admin import requests
from market.admin.actions import Done
from market.admin.base import column
from market.admin.filters import NONE, figure, link_to
from market.admin.forms import ReasonForm, date_field
from market.admin.listing import id_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.words import in_words
from market.rules.calendar import DAY, trade_date_of
from market.rules.requests import PENDING

_ANSWER = {True: "Yes", False: "No", None: NONE}


def _question(name: str) -> str:
    field: Any = UseLimitRegistration._meta.get_field(name)
    return str(capfirst(field.verbose_name))


def _registration_sections(row: UseLimitRegistration) -> list[Section]:
    asked = [
        ("Basis", in_words(row.basis)),
        ("Explanation", row.explanation),
        ("Evidence", requests.evidence_link(row.evidence)),
        *([("Holds from", row.holds_from.isoformat())] if row.holds_from else []),
    ]
    limits = [
        (
            link_to(limit, limit.row.subject),
            figure(limit.limitation),
            f"{limit.start_date} to {limit.end_date}",
            _ANSWER[limit.dynamic],
            limit.document,
        )
        for limit in row.limits.order_by("resource_id", "configuration", "limit_type", "start_date")
    ]
    sections = [
        requests.request_facts(row, asked),
        table("Its rows", ("Limit", "Limitation", "Dates", "Dynamic", "Document"), limits),
    ]
    if row.status != PENDING:
        sections.append(
            facts("The answers", [(_question(name), _ANSWER[getattr(row, name)]) for name in Answers._fields])
        )
    elif faults := approval_faults(row):
        sections.insert(0, lead(f"It could not be approved now. {' '.join(faults)}", warning=True))
    return sections


def _answer_field(name: str) -> forms.NullBooleanField:
    choices = [("", "No answer"), ("true", "Yes"), ("false", "No")]
    return forms.NullBooleanField(label=_question(name), required=False, widget=forms.Select(choices=choices))


class _Questions(ReasonForm):
    is_such_a_limit = _answer_field("is_such_a_limit")
    market_is_blind = _answer_field("market_is_blind")
    can_choose_hours = _answer_field("can_choose_hours")


class _Approval(_Questions):
    holds_from = date_field("Holds from", help_text="Bids that have closed stay as they are.")


def _answers(data: dict[str, Any]) -> Answers:
    return Answers._make(data[name] for name in Answers._fields)


class _ApproveRegistration(requests.Approve):
    explanation = "Three yeses approve it. The resource is then use-limited, and no bid is made for its RA (U1)."
    form = _Approval

    def initial(self) -> dict[str, Any]:
        return {"holds_from": trade_date_of(self.now) + DAY}

    def preview(self) -> list[Section]:
        return _registration_sections(self.row)

    def perform(self, **data: Any) -> Done:
        approve_registration(self.row.pk, _answers(data), data["holds_from"], data["reason"], self.actor, self.now)
        return Done(f"Approved, from {data['holds_from']}.")


class _DeclineRegistration(requests.Decline):
    form = _Questions

    def preview(self) -> list[Section]:
        return _registration_sections(self.row)

    def perform(self, **data: Any) -> Done:
        decline_registration(self.row.pk, _answers(data), data["reason"], self.actor, self.now)
        return Done("Declined.")


@admin.register(UseLimitRegistration)
class UseLimitRegistrationAdmin(requests.QueueAdmin):
    columns = (
        "received_at",
        "sc",
        column("Resources", lambda row: row.subject),
        "basis",
        requests.STATUS_COLUMN,
        "explanation",
    )
    list_filter = (requests.BY_STATE, id_filter("SC", "sc"))
    desk_actions = (_ApproveRegistration, _DeclineRegistration)

    def sections(self, row: UseLimitRegistration, request: HttpRequest) -> list[Section]:
        return _registration_sections(row)


def _override_sections(row: UseOverride) -> list[Section]:
    month = LimitPeriod(row.limit, Period(row.month, month_of(row.month, 1) - DAY))
    use = Totals([month]).count(*month)
    counted = "No usage" if use is None else figure(use.used) + ("" if use.complete else ", with hours missing")
    asked = [
        ("Limit", link_to(row.limit)),
        ("Month", f"{row.month:%B %Y}"),
        ("The SC's count", figure(row.used)),
        ("The count that holds now", counted),
        ("The SC says", row.reason),
    ]
    return [requests.request_facts(row, asked)]


class _ApproveOverride(requests.Approve):
    explanation = "The SC's count takes the place of ours, in each of the unit's limits of this type (U5)."

    def preview(self) -> list[Section]:
        return _override_sections(self.row)

    def perform(self, **data: Any) -> Done:
        approve_override(self.row.pk, data["reason"], self.actor, self.now)
        return Done("Approved.")


class _DeclineOverride(requests.Decline):
    def preview(self) -> list[Section]:
        return _override_sections(self.row)


@admin.register(UseOverride)
class UseOverrideAdmin(requests.QueueAdmin):
    columns = (
        "received_at",
        "sc",
        column("Limit", lambda row: row.limit.row.subject),
        column("Month", lambda row: f"{row.month:%B %Y}", "month"),
        "used",
        requests.STATUS_COLUMN,
        "reason",
    )
    list_filter = (requests.BY_STATE, id_filter("SC", "sc"), id_filter("resource", "limit__resource"))
    list_select_related = ("limit",)
    desk_actions = (_ApproveOverride, _DeclineOverride)

    def sections(self, row: UseOverride, request: HttpRequest) -> list[Section]:
        return _override_sections(row)
