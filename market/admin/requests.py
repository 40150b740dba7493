"""The base of each queue of SCs' requests, and the download of their evidence."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Case, F, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import filesizeformat
from django.urls import reverse

from market.admin.actions import Action, Done, require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import badge, link, list_url, when
from market.admin.listing import choice_filter
from market.admin.parts import Alert, Urgency
from market.admin.sections import Section, facts
from market.models import Evidence
from market.models.requests import ScRequest, overdue
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.operations.requests import decline
from market.responses import download_response
from market.rules.requests import APPROVED, DECLINED, PENDING, RECALLED


def _status(request: ScRequest) -> str:
    is_overdue = request.status == PENDING and request.overdue_at <= clock.now_again()
    return badge("OVERDUE" if is_overdue else request.status)


STATUS_COLUMN = column("Status", _status)
BY_STATE = choice_filter(
    "status",
    "state",
    {
        "pending": ("Pending", lambda: Q(status=PENDING)),
        "overdue": ("Overdue", lambda: overdue(clock.now())),
        "approved": ("Approved", lambda: Q(status=APPROVED)),
        "declined": ("Declined", lambda: Q(status=DECLINED)),
        "recalled": ("Recalled", lambda: Q(status=RECALLED)),
    },
)


def overdue_alert(model: type[ScRequest]) -> Alert:
    count = model._default_manager.filter(overdue(clock.now())).count()
    label = f"Overdue {model._meta.verbose_name_plural}"
    return Alert(label, count, list_url(model, state="overdue"), Urgency.SOON, action="Approve or decline each one.")


def request_facts(request: ScRequest, asked: Iterable[tuple[str, Any]]) -> Section:
    """What it asks for, between its status and its history."""
    pairs = [("Status", _status(request)), *asked, ("Received", when(request.received_at))]
    if request.status == PENDING:
        pairs.append(("Overdue from", when(request.overdue_at)))
    else:
        pairs.append((request.status.capitalize(), f"{when(request.decided_at)}, by {request.decided_by}"))
    if request.decision_reason:
        pairs.append(("Reason", request.decision_reason))
    return facts("", pairs)


def evidence_link(evidence: Evidence) -> str:
    return link(reverse("admin:evidence", args=[evidence.pk]), f"{evidence.name} ({filesizeformat(evidence.size)})")


def download_evidence(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, READ)
    evidence = get_object_or_404(Evidence, pk=pk)
    return download_response(evidence.name, evidence.content)


class _Decision(Action):
    permission = OPERATE

    def offered(self) -> bool:
        return bool(self.row.status == PENDING)


class Approve(_Decision):
    """A queue gives it an `explanation`, a `preview` and a `perform`."""

    slug = "approve"
    title = "Approve"


class Decline(_Decision):
    """A queue gives it a `preview`."""

    slug = "decline"
    title = "Decline"
    explanation = "Nothing changes. The SC is told, with your reason."

    def perform(self, **data: Any) -> Done:
        decline(type(self.row), self.row.pk, data["reason"], self.actor, self.now)
        return Done("Declined.")


class QueueAdmin(ReadOnlyAdmin):
    """Give it `STATUS_COLUMN` among its columns, and `BY_STATE` among its filters."""

    def get_ordering(self, request: HttpRequest) -> Any:
        """Pending requests, the longest waiting first; then the others, the latest first."""
        waiting_since = Case(When(status=PENDING, then=F("received_at")))
        return [waiting_since.asc(nulls_last=True), "-received_at", "id"]
