"""L7, L8: the one queue of disputes, and staff's answers to those of statements."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse

from billing import queries, reports
from billing.admin import parts
from billing.models import Dispute
from billing.operations import days, disputes
from billing.rules import charges
from billing.rules import disputes as rules
from billing.rules.lines import CENT, Line
from compliance.models import Dispute as RescissionDispute
from compliance.rules import terms as rescission_terms
from market.admin.actions import Action, Done, page, require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link_to, list_url, pacific
from market.admin.forms import ReasonForm
from market.admin.sections import Section, facts, lead, table
from market.admin.totals import Total
from market.db.fields import ScaledFormField
from market.operations.access import ANALYSE, READ
from market.operations.settings import Settings
from market.rules.amounts import CENTS, PRICE, divide, dollars
from market.rules.terms import SERVICE_NAMES, plural

_HEADINGS = ("Raised", "SC", "About", "Claimed ($)", "Status", "The SC says")


def open_disputes() -> list[QuerySet[Any]]:
    return [Dispute.objects.filter(status=rules.OPEN), RescissionDispute.objects.filter(status=rescission_terms.OPEN)]


def flagged_awards() -> QuerySet[Dispute]:
    return Dispute.objects.filter(status=rules.AWARDED, flagged_at__isnull=False)


def _cells(dispute: Dispute | RescissionDispute) -> tuple[Any, ...]:
    if isinstance(dispute, Dispute):
        about = f"{charges.LABELS[dispute.charge]} for {dispute.trade_date}"
        claimed = figure(dispute.amount)
    else:
        about = f"Rescission of {dispute.resource_id}, {SERVICE_NAMES.get(dispute.service, 'every service')}"
        about += f", from {pacific(dispute.starts_at)} until {pacific(dispute.ends_at)}"
        claimed = NONE
    raised = link_to(dispute, pacific(dispute.recorded_at))
    return raised, parts.account_link(dispute.sc_id), about, claimed, badge(dispute.status), dispute.reason


def disputes_table(title: str, rows: Iterable[Dispute | RescissionDispute], note: str = "") -> Section:
    return table(title, _HEADINGS, map(_cells, rows), note=note)


def queue(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    waiting = sorted((each for kind in open_disputes() for each in kind), key=lambda each: each.recorded_at)
    sections = [
        disputes_table("Waiting for an answer", waiting, "Of statements and of rescission lines, oldest first."),
        disputes_table(
            "Flagged awards", flagged_awards().order_by("flagged_at"), "Their lines changed afterwards (L7)."
        ),
    ]
    buttons = [("All statement disputes", list_url(Dispute)), ("All rescission disputes", list_url(RescissionDispute))]
    return page(request, "Disputes", sections=sections, buttons=buttons)


class _Answer(Action):
    permission = ANALYSE
    needs_status = rules.OPEN
    moves_money = True  # Any answer queues a run, which publishes whatever else has changed on its date.

    def offered(self) -> bool:
        return bool(self.row.status == self.needs_status)

    def dates(self, **data: Any) -> tuple[date, date]:
        return self.row.trade_date, self.row.trade_date

    def preview(self) -> list[Section]:
        return [_claim(self.row)]

    def done(self, message: str) -> Done:
        if why := days.why_not_billed(self.row.trade_date, Settings()):
            return Done(f"{message} The SC has been told, but no run follows: the date {why}.")
        return Done(f"{message} The SC has been told, and a run follows within a minute.")


class Deny(_Answer):
    slug = "deny"
    title = "Deny"
    explanation = "The charge stands, and the SC is told why."

    def perform(self, **data: Any) -> Done:
        disputes.deny(self.row, data["reason"], self.actor, self.now)
        return self.done("The dispute is denied.")


class Corrected(_Answer):
    slug = "corrected"
    title = "Answer that the data is corrected"
    explanation = "First load the corrected data, and rerun any gate that it flags. A run then shows the difference."

    def preview(self) -> list[Section]:
        now = disputes.lines_now(self.row)
        sections = [_claim(self.row), parts.lines_table("The disputed lines now", now)]
        if rules.fingerprint(now) == rules.fingerprint(disputes.lines_as_published(self.row)):
            sections.insert(0, lead("No disputed amount has changed since the statement.", warning=True))
        return sections

    def perform(self, **data: Any) -> Done:
        disputes.close_as_corrected(self.row, data["reason"], self.actor, self.now)
        return self.done("The dispute is answered.")


class ExemptForm(ReasonForm):
    """Chooses the lines to exempt.

    A box's value holds its line's amount too, so a page that shows other amounts is refused (L8).
    """

    lines = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": "These lines have changed since you saw them. Choose them again."},
    )

    def clean_lines(self) -> list[str]:
        return [value.rpartition("@")[0] for value in self.cleaned_data["lines"]]


class Exempt(_Answer):
    slug = "exempt"
    title = "Exempt lines"
    explanation = "Only the lines that you choose are exempted. Lines found later are not covered (L8)."

    def offered(self) -> bool:
        return super().offered() and self.row.charge in charges.FROM_RESCISSION and any(self._lines)

    @cached_property
    def _lines(self) -> list[disputes.Exemptable]:
        return disputes.exemptable_lines(self.row)

    def build_form(self, posted: Any) -> forms.Form:
        boxes = {
            f"{line.id}@{credit}": f"{reports.subject_of(reports.line_record(line))}: {dollars(credit, PRICE)}"
            for line, credit in self._lines
        }
        form = ExemptForm(posted, initial={"lines": list(boxes)})
        field: Any = form.fields["lines"]
        field.help_text = (
            f"{plural(len(boxes), 'line')} for {dollars(disputes.credit_of(self._lines))} can be chosen. "
            "Each amount is the interval's No Pay and its lost self-provision together."
        )
        field.choices = list(boxes.items())
        return form

    def perform(self, **data: Any) -> Done:
        disputes.exempt(self.row, data["lines"], data["reason"], self.actor, self.now)
        return self.done("The lines are exempted.")


def _cents(lines: list[Line]) -> int:
    return divide(sum(line.amount or 0 for line in lines), CENT)


class AwardForm(ReasonForm):
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)", help_text="At most what is claimed.")


class AwardCredit(_Answer):
    slug = "award"
    title = "Award an amount"
    explanation = "The SC is credited on the disputed date, and no other SC is charged (L7)."
    form = AwardForm

    def initial(self) -> dict[str, Any]:
        return {"amount": self.row.amount}

    def outcome_sections(self, **data: Any) -> list[Section]:
        sections = super().outcome_sections(**data)
        of_the_charge = Dispute.objects.filter(
            sc=self.row.sc_id, trade_date=self.row.trade_date, charge=self.row.charge
        )
        earlier = sum(of_the_charge.values_list("awarded", flat=True))
        disputed = _cents(disputes.lines_now(self.row))
        published = _cents(disputes.lines_as_published(self.row))
        if disputed != published:
            warning = (
                f"The disputed lines have changed since the statement, from {dollars(published)} to "
                f"{dollars(disputed)}. The award would come on top of that."
            )
            sections.insert(0, lead(warning, warning=True))
        if earlier or data["amount"] > abs(disputed):
            warning = (
                f"The disputed lines come to {dollars(disputed)}. "
                f"With this award, the SC gets {dollars(earlier + data['amount'])} in awards on this charge."
            )
            sections.insert(0, lead(warning, warning=True))
        return sections

    def perform(self, **data: Any) -> Done:
        disputes.award(self.row, data["amount"], data["reason"], self.actor, self.now)
        return self.done(f"{dollars(data['amount'])} is awarded.")


class Reverse(_Answer):
    slug = "reverse"
    title = "Reverse the award"
    explanation = "The SC is charged the award again, as a new line on the disputed date."
    needs_status = rules.AWARDED

    def perform(self, **data: Any) -> Done:
        disputes.reverse_award(self.row, data["reason"], self.actor, self.now)
        return self.done("The award is reversed.")


class Keep(_Answer):
    slug = "keep"
    title = "Keep the award"
    explanation = "The flag is cleared, and comes back if the lines change again."
    needs_status = rules.AWARDED
    moves_money = False

    def offered(self) -> bool:
        return super().offered() and self.row.flagged_at is not None

    def perform(self, **data: Any) -> Done:
        disputes.keep_award(self.row, data["reason"], self.actor, self.now)
        return Done("The award stands.")


def _claim(dispute: Dispute) -> Section:
    about = {
        "Status": badge(dispute.status),
        "SC": parts.account_link(dispute.sc_id),
        "Statement": link_to(dispute.statement, f"Version {dispute.statement.version} for {dispute.trade_date}"),
        "Charge": charges.LABELS[dispute.charge],
        "Lines": f"{len(dispute.lines):,}" if dispute.lines else "All",
        "Claimed ($)": figure(dispute.amount),
        "Awarded ($)": figure(dispute.awarded),
        "Raised": pacific(dispute.recorded_at),
        "Closed": pacific(dispute.decided_at),
        "Answer": dispute.decision or NONE,
    }
    return facts("", about.items())


@admin.register(Dispute)
class DisputeAdmin(ReadOnlyAdmin):
    columns = (
        "sc",
        "status",
        "amount",
        "awarded",
        "trade_date",
        column("Charge", lambda row: charges.LABELS[row.charge], "charge"),
        column("Raised", lambda row: pacific(row.recorded_at), "recorded_at"),
        "reason",
    )
    list_filter = (parts.BY_TRADE_DATE, parts.BY_SC, "status")
    totals = (Total("claimed and still open ($)", "amount", Q(status=rules.OPEN)), "awarded")
    totals_note = "A reversed award counts as 0, so the awards are what the statements credit as adjustments."
    ordering = ("-recorded_at",)
    desk_actions = (Deny, Corrected, Exempt, AwardCredit, Keep, Reverse)

    def sections(self, row: Dispute, request: HttpRequest) -> list[Section]:
        sections = [lead(f"{row.sc_id} says: {row.reason}"), _claim(row)]
        if row.flagged_at:
            sections.insert(0, lead("Its lines have changed since the award. Keep it or reverse it.", warning=True))
        published = rules.disputed_lines(queries.disputable_lines(row.statement), row.charge, row.lines)
        sections.append(parts.lines_table("The disputed lines, as published", published))
        if set(now := disputes.lines_now(row)) != set(published):
            sections.append(parts.lines_table("The disputed lines now", sorted(now, key=queries.line_order)))
        others = Dispute.objects.filter(sc=row.sc_id, trade_date=row.trade_date).exclude(pk=row.pk)
        if others:
            sections.append(disputes_table("Its other disputes for this date", others.order_by("recorded_at")))
        return sections
