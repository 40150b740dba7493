"""F9: the queue of SCs' change requests."""

from datetime import date, datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.html import format_html_join

from market.admin.actions import Done
from market.admin.base import column
from market.admin.filters import link, row_url
from market.admin.listing import id_filter, period_filter
from market.admin.requests import BY_STATE, STATUS_COLUMN, Approve, Decline, QueueAdmin, request_facts
from market.admin.sections import Marked, Section, lead, table
from market.models import ChangeRequest, Resource
from market.operations import clock
from market.operations.masterfile.change_requests import (
    approval_faults,
    approve_request,
    doubts_on,
    endings_of,
    parts_as_they_stand,
)
from market.operations.masterfile.version_reports import old_and_new
from market.rules.change_requests import holds_from
from market.rules.requests import PENDING


def _facts(request: ChangeRequest) -> Section:
    resources = ((link(row_url(Resource, each), each),) for each in request.resource_ids)
    pairs = [
        ("Resources", format_html_join(", ", "{}", resources)),
        ("Asked from", request.effective_date.isoformat()),
        ("Explanation", request.explanation),
    ]
    if request.holds_from:
        pairs.append(("Holds from", request.holds_from.isoformat()))
    return request_facts(request, pairs)


def _old_and_new(request: ChangeRequest, now: datetime) -> Section:
    rows = [
        (part.key.unit, each.label, each.old, each.new if each.new == each.old else Marked(each.new))
        for part in parts_as_they_stand(request, now)
        for each in old_and_new(part.kind, part.before, part.values)
    ]
    note = "Old is what approving it now would replace." if request.status == PENDING else ""
    return table("Old and new", ("Unit", "Value", "Old", "New"), rows, note=note)


def _period_warnings(request: ChangeRequest, now: datetime) -> list[Section]:
    """Why it would hold for less than was asked."""
    start = holds_from(request.effective_date, now)
    late = [] if start == request.effective_date else [f"Its date has begun, so it would hold from {start} (F9)."]
    return [lead(text, warning=True) for text in (*late, *endings_of(request, now), *doubts_on(request, now))]


class _Approve(Approve):
    explanation = "Only the requested values go into the version then in force. The SC is told, with your reason."
    moves_money = True

    def preview(self) -> list[Section]:
        return [*_period_warnings(self.row, self.now), _facts(self.row), _old_and_new(self.row, self.now)]

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        return holds_from(self.row.effective_date, self.now), None

    def replaces(self, **data: Any) -> object:
        return parts_as_they_stand(self.row, self.now), endings_of(self.row, self.now)

    def perform(self, **data: Any) -> Done:
        details = approve_request(self.row.pk, data["reason"], self.actor, self.now)
        return Done(" ".join(["Approved.", *details[:5]]))


class _Decline(Decline):
    def preview(self) -> list[Section]:
        return [_facts(self.row), _old_and_new(self.row, self.now)]


@admin.register(ChangeRequest)
class ChangeRequestAdmin(QueueAdmin):
    columns = (
        "received_at",
        "sc",
        column("Resources", lambda request: request.subject),
        "effective_date",
        STATUS_COLUMN,
        "explanation",
    )
    list_filter = (
        period_filter(lambda first, last: Q(effective_date__range=(first, last))),
        BY_STATE,
        id_filter("SC", "sc"),
        id_filter("resource", "resources"),
    )
    desk_actions = (_Approve, _Decline)

    def sections(self, row: ChangeRequest, request: HttpRequest) -> list[Section]:
        now = clock.now()
        warnings = []
        if row.status == PENDING:
            warnings = _period_warnings(row, now)
            if faults := approval_faults(row, now):
                warnings.append(lead(f"It could not be approved now. {' '.join(faults)}", warning=True))
        return [*warnings, _facts(row), _old_and_new(row, now)]
