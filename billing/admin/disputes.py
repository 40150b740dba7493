"""L7: the queue of disputes, their list, and a dispute's page."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing import queries
from billing.admin import decisions, dispute_parts, parts
from billing.models import Dispute
from billing.operations import disputed_lines
from billing.rules import disputes as rules
from market.admin.actions import Action, page, require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import figure, list_url, pacific, row_url
from market.admin.listing import choice_filter, period_filter
from market.admin.parts import Page
from market.admin.sections import Section, lead
from market.admin.totals import Total
from market.operations.access import ANALYSE, READ

_BY_DATE = period_filter(lambda first, last: Q(trade_date__range=(first, last)) | queries.period_touches(first, last))
_BY_SUBJECT = choice_filter(
    "subject",
    "about",
    {
        "statement": ("Statements", lambda: Q(statement__isnull=False)),
        "rescission": ("Rescission lines", lambda: Q(statement=None, verification=None)),
        "verdict": ("Verdicts", lambda: Q(verification__isnull=False)),
    },
)


def waiting_disputes() -> QuerySet[Dispute]:
    return Dispute.objects.filter(status=rules.OPEN)


def flagged_awards() -> QuerySet[Dispute]:
    return Dispute.objects.filter(status=rules.AWARDED, flagged_at__isnull=False)


def queue(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    waiting = waiting_disputes().select_related("verification").order_by("recorded_at", "id")
    flagged = flagged_awards().order_by("flagged_at")
    sections = [
        dispute_parts.disputes_table("Waiting for an answer", waiting, "Oldest first. Analysts answer them."),
        dispute_parts.disputes_table("Flagged awards", flagged, "Their lines changed afterwards (L7)."),
    ]
    return page(request, "Disputes", sections=sections, buttons=[("All disputes", list_url(Dispute))])


def _awarded(row: Any) -> str:
    return f"{figure(row.award)}, reversed" if row.status == rules.REVERSED else figure(row.awarded)


@admin.register(Dispute)
class DisputeAdmin(ReadOnlyAdmin):
    columns = (
        "sc",
        "status",
        "amount",
        column("Awarded ($)", _awarded, "awarded"),
        column("Exempted ($)", lambda row: figure(row.exempted)),
        column("About", dispute_parts.about_in_words, "trade_date"),
        column("Raised", lambda row: pacific(row.recorded_at), "recorded_at"),
        "reason",
    )
    list_filter = (_BY_DATE, parts.BY_SC, _BY_SUBJECT, "status")
    list_select_related = ("verification",)
    totals = (Total("claimed and still open ($)", "amount", Q(status=rules.OPEN)), "awarded")
    totals_note = "A reversed award counts as 0, so the awards are what the statements credit as adjustments."
    ordering = ("-recorded_at",)
    desk_actions = (
        decisions.Deny,
        decisions.Corrected,
        decisions.Exempt,
        decisions.Overrule,
        decisions.AwardCredit,
        decisions.Keep,
        decisions.Reverse,
    )

    def get_queryset(self, request: HttpRequest) -> Any:
        rows = super().get_queryset(request)
        return rows.annotate(
            award=Sum("decisions__amount", filter=Q(decisions__outcome=rules.AWARDED)),
            exempted=Sum("decisions__amount", filter=Q(decisions__outcome=rules.EXEMPTED)),
        )

    def sections(self, row: Dispute, request: HttpRequest) -> list[Section]:
        published = dispute_parts.published_lines(row)
        now = disputed_lines.lines_now(row)
        sections = [lead(f"{row.sc_id} says: {row.reason}"), dispute_parts.claim_facts(row)]
        if (row.status == rules.OPEN or row.flagged_at) and not request.user.has_perm(ANALYSE):
            sections.insert(0, lead("Only staff with the analyst role can answer this dispute."))
        if row.flagged_at:
            sections.insert(0, lead("Its lines have changed since the award. Keep it or reverse it.", warning=True))
        sections += dispute_parts.decision_sections(row, published + now)
        if row.status == rules.OPEN:
            sections.append(dispute_parts.remedies_table(row, published + now))
        if row.statement:
            sections.append(dispute_parts.lines_table("The disputed lines, as published", published))
        if set(now) != set(published):
            sections.append(dispute_parts.lines_table("The disputed lines now", now))
        others = Dispute.objects.filter(sc=row.sc_id, trade_date=row.trade_date).exclude(pk=row.pk)
        if others := others.order_by("recorded_at"):
            sections.append(dispute_parts.disputes_table("Its other disputes for this date", others))
        return sections


def _to_the_dispute(request: HttpRequest, object_id: str = "") -> HttpResponse:
    require(request, READ)
    return redirect(row_url(Dispute, object_id) if object_id else list_url(Dispute, about="rescission"))


def _answer(action: type[Action], request: HttpRequest, object_id: str) -> HttpResponse:
    disputes_page: Any = admin.site.get_model_admin(Dispute)
    return disputes_page._act(action, request, object_id)


# The addresses that disputes of rescission had in release 2.
EARLIER_PAGES = (
    Page("compliance/dispute/", _to_the_dispute, "compliance_dispute_changelist"),
    Page("compliance/dispute/add/", _to_the_dispute, "compliance_dispute_add"),
    Page("compliance/dispute/<path:object_id>/do/uphold/", partial(_answer, decisions.Exempt), "dispute_uphold"),
    Page("compliance/dispute/<path:object_id>/do/deny/", partial(_answer, decisions.Deny), "dispute_deny"),
    *(
        Page(f"compliance/dispute/<path:object_id>/{view}/", _to_the_dispute, f"compliance_dispute_{view}")
        for view in ("change", "history", "delete")
    ),
    Page("compliance/dispute/<path:object_id>/", _to_the_dispute, "compliance_dispute"),
)
