"""Disputes, exemptions and WECC penalties."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Sum
from django.http import HttpRequest

from compliance.models import Dispute, Exemption, Penalty, Rescission
from compliance.operations import claims, penalties
from compliance.rules import terms
from compliance.rules.explanations import explain
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import badge, figure, link_to, row_url, when
from market.admin.forms import ReasonForm, date_field, reason_field, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.sections import Section, facts, lead, table
from market.db.fields import ScaledFormField
from market.models import Coordinator, Resource
from market.operations.access import ANALYSE
from market.rules.amounts import CENTS, PRICE, dollars
from market.rules.calendar import DAY, INTERVAL, pacific
from market.rules.terms import SERVICES


def _covered_lines(claim: Dispute | Exemption) -> Section:
    lines = Rescission.objects.filter(
        resource_id=claim.resource_id,
        replaced_in=None,
        interval_start__gt=claim.starts_at - INTERVAL,
        interval_start__lt=claim.ends_at,
        service__in=[claim.service] if claim.service else SERVICES,
        **({"sc_id": claim.sc_id} if claim.sc_id else {}),
    )
    rows = (
        (
            link_to(line, when(line.interval_start)),
            line.service,
            badge(line.status),
            figure(line.amount, PRICE),
            explain(line.line).sentence,
        )
        for line in lines.order_by("interval_start", "service")[:300]
    )
    return table(
        "Lines that it covers",
        ("Interval", "Service", "Status", "Amount ($)", "Why"),
        rows,
        note="Up to the first 300.",
    )


class ExemptionForm(ReasonForm):
    resource = forms.ModelChoiceField(Resource.objects.all())
    service = forms.ChoiceField(choices=[("", "Every service"), *((s, s) for s in SERVICES)], required=False)
    starts_at = time_field("From")
    ends_at = time_field("Until")

    def clean_ends_at(self) -> Any:
        ends_at = self.cleaned_data["ends_at"]
        if (starts_at := self.cleaned_data.get("starts_at")) and ends_at <= starts_at:
            raise forms.ValidationError("The period must end after it starts.")
        return ends_at


class Exempt(Action):
    slug, title, permission, form, on_row = "exempt", "Grant an exemption", ANALYSE, ExemptionForm, False
    explanation = "Lines in this period keep their MW but cost nothing. Their day gets a new version (R8)."

    def perform(self, **data: Any) -> Done:
        claims.grant_exemption(data.pop("resource").pk, actor=self.actor, now=self.now, **data)
        return Done("The exemption is granted. The new version follows within a minute.")


class ExemptDay(Exempt):
    on_row = True

    def initial(self) -> dict[str, Any]:
        day = self.row.trade_date
        return {"resource": self.row.resource_id, "starts_at": pacific(day), "ends_at": pacific(day + DAY)}


class ExemptLine(Exempt):
    on_row = True

    def offered(self) -> bool:
        return bool(self.row.status == terms.RESCINDED and not self.row.replaced_in)

    def initial(self) -> dict[str, Any]:
        start = self.row.interval_start
        return {
            "resource": self.row.resource_id,
            "service": self.row.service,
            "starts_at": start,
            "ends_at": start + INTERVAL,
        }


class RevokeExemption(Action):
    slug, title, permission = "revoke", "Revoke", ANALYSE
    explanation = "Its lines are charged again, in a new version of their day, unless another exemption covers them."

    def offered(self) -> bool:
        return not self.row.revoked_at

    def perform(self, **data: Any) -> Done:
        claims.revoke_exemption(self.row, data["reason"], self.actor, self.now)
        return Done("The exemption is revoked.")


@admin.register(Exemption)
class ExemptionAdmin(ReadOnlyAdmin):
    columns = ("resource", "service", "starts_at", "ends_at", "reason", "actor", "revoked_at")
    list_filter, desk_actions = (BY_RESOURCE,), (Exempt, RevokeExemption)

    def sections(self, row: Exemption, request: HttpRequest) -> list[Section]:
        return [*super().sections(row, request), _covered_lines(row)]


class Uphold(Action):
    slug, title, permission = "uphold", "Uphold", ANALYSE
    explanation = "The lines that the dispute covers are exempted, and the SC is told."
    outcome = "The dispute is upheld, and the SC has been told. The new version of its lines follows within a minute."

    def offered(self) -> bool:
        return bool(self.row.status == terms.OPEN)

    def preview(self) -> list[Section]:
        return [_covered_lines(self.row)]

    def perform(self, **data: Any) -> Done:
        claims.decide_dispute(self.row, self.slug == "uphold", data["reason"], self.actor, self.now)
        return Done(self.outcome)


class Deny(Uphold):
    slug, title, explanation = "deny", "Deny", "The charges stand, and the SC is told."
    outcome = "The dispute is denied, and the SC has been told."


@admin.register(Dispute)
class DisputeAdmin(ReadOnlyAdmin):
    columns = ("recorded_at", "sc", "resource", "service", "status", "reason")
    ordering, list_filter, desk_actions = ("-recorded_at",), (BY_RESOURCE, "status"), (Uphold, Deny)

    def sections(self, row: Dispute, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "status", "sc", "starts_at", "ends_at", "recorded_at", "decision", "decided_at")
        return [lead(f"{row.sc_id} says: {row.reason}"), about, _covered_lines(row)]


class PenaltyForm(forms.Form):
    reference = forms.CharField(max_length=100)
    incurred_date = date_field("Incurred on")
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)")
    reason = reason_field("What it was for. SCs see only the reference and their own share.")


class RecordPenalty(Action):
    slug, title, permission, form, on_row = "record", "Record a penalty", ANALYSE, PenaltyForm, False
    explanation = "No SC bears any of it until you assign shares (R9)."

    def perform(self, **data: Any) -> Done:
        penalty = penalties.record_penalty(actor=self.actor, now=self.now, **data)
        return Done("The penalty is recorded.", row_url(Penalty, penalty.pk))


class ShareForm(ReasonForm):
    sc = forms.ModelChoiceField(Coordinator.objects.all(), label="SC")
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)", help_text="Negative to take some back.")


def _shares(penalty: Any) -> list[Section]:
    about = [
        ("Incurred on", str(penalty.incurred_date)),
        ("Amount", dollars(penalty.amount)),
        ("Left to assign", dollars(penalty.amount - penalty.assigned)),
    ]
    rows = ((when(s.recorded_at), s.sc_id, figure(s.amount), s.reason) for s in penalty.shares.order_by("recorded_at"))
    return [facts("", about), table("Shares", ("Assigned", "SC", "Amount ($)", "Reason"), rows)]


class AssignShare(Action):
    slug, title, permission, form = "assign", "Assign a share", ANALYSE, ShareForm
    explanation = "The SC is told of its share. The shares can never exceed the penalty (R9)."

    def preview(self) -> list[Section]:
        return _shares(self.row)

    def perform(self, **data: Any) -> Done:
        penalties.assign_share(self.row.pk, data.pop("sc").pk, actor=self.actor, now=self.now, **data)
        return Done("The share is assigned.")


@admin.register(Penalty)
class PenaltyAdmin(ReadOnlyAdmin):
    columns = (
        "reference",
        "incurred_date",
        "amount",
        column("Assigned ($)", lambda row: figure(row.assigned)),
        "reason",
    )
    desk_actions = (RecordPenalty, AssignShare)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(assigned=Sum("shares__amount", default=0))

    def sections(self, row: Any, request: HttpRequest) -> list[Section]:
        return [lead(row.reason), *_shares(row)]
