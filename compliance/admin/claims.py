"""Exemptions and WECC penalties."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, Sum
from django.http import HttpRequest

from compliance.admin.lines import covered_lines
from compliance.admin.parts import BY_PERIOD, SERVICE_CHOICES, service_in_words
from compliance.models import Exemption, Penalty
from compliance.operations import exemptions, penalties
from compliance.rules import terms
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import figure, row_url, when
from market.admin.forms import ReasonForm, date_field, reason_field, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import period_filter
from market.admin.sections import Section, facts, lead, table
from market.admin.totals import Total
from market.db.fields import ScaledFormField
from market.models import Coordinator, Resource
from market.operations.access import ANALYSE
from market.rules.amounts import CENTS, dollars
from market.rules.calendar import DAY, INTERVAL, pacific, show_time, trade_date_of


class ExemptionForm(ReasonForm):
    resource = forms.ModelChoiceField(Resource.objects.all())
    service = forms.ChoiceField(choices=[("", "Every service"), *SERVICE_CHOICES], required=False)
    starts_at = time_field("From")
    ends_at = time_field("Until")

    def clean_ends_at(self) -> Any:
        ends_at = self.cleaned_data["ends_at"]
        if (starts_at := self.cleaned_data.get("starts_at")) and ends_at <= starts_at:
            raise forms.ValidationError("The period must end after it starts.")
        return ends_at


class Exempt(Action):
    slug = "exempt"
    title = "Grant an exemption"
    explanation = (
        "Lines in this period, including any that are found later, keep their MW but cost nothing. "
        "Their day gets a new version (R8)."
    )
    permission = ANALYSE
    form = ExemptionForm
    on_row = False
    moves_money = True

    def dates(self, **data: Any) -> tuple[date, date]:
        return trade_date_of(data["starts_at"]), trade_date_of(data["ends_at"])

    def perform(self, **data: Any) -> Done:
        exemptions.grant_exemption(data.pop("resource").pk, actor=self.actor, now=self.now, **data)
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
    slug = "revoke"
    title = "Revoke"
    explanation = "Its lines are charged again, in a new version of their day, unless another exemption covers them."
    permission = ANALYSE
    moves_money = True

    def offered(self) -> bool:
        return not self.row.revoked_at

    def dates(self, **data: Any) -> tuple[date, date]:
        return trade_date_of(self.row.starts_at), trade_date_of(self.row.ends_at)

    def perform(self, **data: Any) -> Done:
        exemptions.revoke_exemption(self.row, data["reason"], self.actor, self.now)
        return Done("The exemption is revoked.")


@admin.register(Exemption)
class ExemptionAdmin(ReadOnlyAdmin):
    columns = ("resource", "service", "starts_at", "ends_at", "of_chosen_lines", "reason", "actor", "revoked_at")
    list_filter = (BY_PERIOD, BY_RESOURCE)
    desk_actions = (Exempt, RevokeExemption)

    def heading(self, row: Exemption) -> str:
        return f"Exemption of {service_in_words(terms.ServiceKey(row.resource_id, '', row.service))}"

    def sections(self, row: Exemption, request: HttpRequest) -> list[Section]:
        return [*super().sections(row, request), covered_lines(row)]


class PenaltyForm(forms.Form):
    reference = forms.CharField(max_length=100)
    incurred_date = date_field("Incurred on")
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)")
    reason = reason_field("What it was for. SCs see only the reference and their own share.")


class RecordPenalty(Action):
    slug = "record"
    title = "Record a penalty"
    permission = ANALYSE
    form = PenaltyForm
    on_row = False
    explanation = "No SC bears any of it until you assign shares (R9)."

    def perform(self, **data: Any) -> Done:
        penalty = penalties.record_penalty(actor=self.actor, now=self.now, **data)
        return Done("The penalty is recorded.", row_url(Penalty, penalty.pk))


class ShareForm(ReasonForm):
    sc = forms.ModelChoiceField(Coordinator.objects.all(), label="SC")
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)", help_text="Negative to take some back.")


def _is_void(penalty: Penalty) -> bool:
    return hasattr(penalty, "void")


def _shares(penalty: Any) -> list[Section]:
    about = [
        ("Incurred on", str(penalty.incurred_date)),
        ("Amount", dollars(penalty.amount)),
        ("Left to assign", dollars(0 if _is_void(penalty) else penalty.amount - penalty.assigned)),
    ]
    shares = penalty.shares.order_by("recorded_at", "id")
    rows = ((when(share.recorded_at), share.sc_id, figure(share.amount), share.reason) for share in shares)
    return [facts("", about), table("Shares", ("Assigned", "SC", "Amount ($)", "Reason"), rows)]


class _OnPenalty(Action):
    permission = ANALYSE
    moves_money = True

    def offered(self) -> bool:
        return not _is_void(self.row)

    def preview(self) -> list[Section]:
        return _shares(self.row)

    def dates(self, **data: Any) -> tuple[date, date]:
        return self.row.incurred_date, self.row.incurred_date


class VoidPenalty(_OnPenalty):
    slug = "void"
    title = "Void"
    explanation = "Every share is taken back, and its SC is told. The penalty stays on record, and can be entered anew."

    def perform(self, **data: Any) -> Done:
        penalties.void_penalty(self.row.pk, data["reason"], self.actor, self.now)
        return Done("The penalty is void.")


class AssignShare(_OnPenalty):
    slug = "assign"
    title = "Assign a share"
    form = ShareForm
    explanation = "The SC is told of its share. The shares can never exceed the penalty (R9)."

    def perform(self, **data: Any) -> Done:
        penalties.assign_share(self.row.pk, data.pop("sc").pk, actor=self.actor, now=self.now, **data)
        return Done("The share is assigned.")


@admin.register(Penalty)
class PenaltyAdmin(ReadOnlyAdmin):
    columns = (
        "reference",
        "amount",
        column("Assigned ($)", lambda row: "Void" if _is_void(row) else figure(row.assigned)),
        "incurred_date",
        "reason",
    )
    list_filter = (period_filter(lambda first, last: Q(incurred_date__range=(first, last))),)
    totals = (Total("of penalties ($)", "amount", Q(void=None)), Total("assigned ($)", "assigned"))
    totals_note = "Void penalties are left out. Only what is assigned to SCs is on their statements."
    desk_actions = (RecordPenalty, AssignShare, VoidPenalty)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("void").annotate(assigned=Sum("shares__amount", default=0))

    def sections(self, row: Any, request: HttpRequest) -> list[Section]:
        sections = [lead(row.reason), *_shares(row)]
        if _is_void(row):
            voided = f"{row.void.actor} voided it at {show_time(row.void.recorded_at)}: {row.void.reason}"
            sections.insert(0, lead(voided, warning=True))
        return sections
