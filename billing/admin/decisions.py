"""L7, L8: staff's answers to a dispute."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms

from billing.admin.choosing import ExemptForm, total_of
from billing.admin.dispute_parts import claim_facts, lines_table
from billing.models import Dispute
from billing.operations import days, disputed_lines, disputes
from billing.rules import disputes as rules
from compliance.admin.verification import OverruleForm
from market.admin.actions import Action, Done
from market.admin.forms import ReasonForm
from market.admin.sections import Section, lead
from market.db.fields import ScaledFormField
from market.operations.access import ANALYSE
from market.operations.settings import Settings
from market.rules.amounts import CENTS, dollars


class _Answer(Action):
    permission = ANALYSE
    needs_status = rules.OPEN
    moves_money = True  # Any answer queues a run, which publishes whatever else has changed on its date.
    row: Dispute

    def offered(self) -> bool:
        return self.row.status == self.needs_status

    def dates(self, **data: Any) -> tuple[date, date]:
        return disputed_lines.date_range(self.row)

    def preview(self) -> list[Section]:
        return [claim_facts(self.row)]

    def done(self, message: str) -> Done:
        if self.row.about != rules.STATEMENT:
            return Done(f"{message} The SC has been told.")
        if why := days.why_not_billed(self.row.trade_date, Settings()):
            return Done(f"{message} The SC has been told, but no run follows: the date {why}.")
        return Done(f"{message} The SC has been told, and a run follows within a minute.")


class Deny(_Answer):
    slug = "deny"
    title = "Deny"
    explanation = "The charge or the verdict stands, and the SC is told why."
    outcome = "The dispute is denied."

    def offered(self) -> bool:
        return super().offered() and not self.row.is_of_void_test

    def perform(self, **data: Any) -> Done:
        disputes.deny(self.row, data["reason"], self.actor, self.now)
        return self.done(self.outcome)


class Corrected(_Answer):
    slug = "corrected"
    title = "Answer that the data is corrected"
    explanation = "First load the corrected data, and rerun any gate that it flags. A run then shows the difference."
    has_transactions = True

    def preview(self) -> list[Section]:
        row = self.row
        if row.verification:
            is_unchanged = row.verification.verdict == row.verdict
            return [lead("The verdict has not changed.", warning=True)] * is_unchanged + super().preview()
        now = disputed_lines.lines_now(row)
        sections = [*super().preview(), lines_table("The disputed lines now", now)]
        if row.statement and rules.fingerprint(now) == rules.fingerprint(disputed_lines.lines_as_published(row)):
            sections.insert(0, lead("No disputed amount has changed since the statement.", warning=True))
        elif rules.cents_of(now) == row.rescinded:
            sections.insert(0, lead("The disputed lines come to what they did when it was raised.", warning=True))
        return sections

    def perform(self, **data: Any) -> Done:
        disputes.close_as_corrected(self.row, data["reason"], self.actor, self.now)
        return self.done("The dispute is answered.")


class Exempt(_Answer):
    slug = "exempt"
    title = "Exempt lines"
    explanation = "Only the lines that you choose are exempted. Lines found later are not covered (L8)."
    outcome = "The lines are exempted."

    def offered(self) -> bool:
        return super().offered() and any(self._lines)

    @cached_property
    def _lines(self) -> list[disputed_lines.Exemptable]:
        return disputed_lines.exemptable_lines(self.row)

    def _chosen(self, data: dict[str, Any]) -> list[disputed_lines.Exemptable]:
        line_ids = set(data["lines"])
        return [each for each in self._lines if each.line.id in line_ids]

    def build_form(self, posted: Any) -> forms.Form:
        form = ExemptForm(posted)
        form.offer(self._lines)
        return form

    def outcome_sections(self, **data: Any) -> list[Section]:
        chosen = total_of(self._chosen(data))
        rounding = "A statement rounds whole charges, so it may differ by a cent."
        return [lead(f"You chose {chosen}. {rounding}"), *super().outcome_sections(**data)]

    def perform(self, **data: Any) -> Done:
        disputes.exempt(self.row, data["lines"], data["reason"], self.actor, self.now)
        return self.done(self.outcome)


class Overrule(_Answer):
    slug = "overrule"
    title = "Overrule the verdict"
    explanation = "Standing is worked out again under your verdict. Both verdicts stay on record (C2)."
    form = OverruleForm

    def offered(self) -> bool:
        return super().offered() and self.row.about == rules.VERDICT and not self.row.is_of_void_test

    def perform(self, **data: Any) -> Done:
        disputes.overrule(self.row, data["verdict"], data["reason"], self.actor, self.now)
        return self.done("The verdict is overruled.")


class AwardForm(ReasonForm):
    amount = ScaledFormField(places=CENTS, max_digits=14, label="Amount ($)", help_text="At most what is claimed.")


class AwardCredit(_Answer):
    slug = "award"
    title = "Award an amount"
    explanation = "The SC is credited on the disputed date, and no other SC is charged (L7)."
    form = AwardForm

    def offered(self) -> bool:
        return super().offered() and self.row.amount is not None

    def initial(self) -> dict[str, Any]:
        return {"amount": self.row.amount}

    def outcome_sections(self, **data: Any) -> list[Section]:
        row = self.row
        sections = super().outcome_sections(**data)
        that_day = Dispute.objects.filter(sc=row.sc_id, trade_date=row.trade_date)
        earlier = sum(other.awarded for other in that_day if set(other.charges) & set(row.charges))
        disputed = rules.cents_of(disputed_lines.lines_now(row))
        before = disputed_lines.cents_when_raised(row)
        if before is not None and disputed != before:
            since = "the statement" if row.statement else "it was raised"
            warning = (
                f"The disputed lines have changed since {since}, from {dollars(before)} to "
                f"{dollars(disputed)}. The award would come on top of that."
            )
            sections.insert(0, lead(warning, warning=True))
        if earlier or data["amount"] > abs(disputed):
            warning = (
                f"The disputed lines come to {dollars(disputed)}. "
                f"With this award, the SC gets {dollars(earlier + data['amount'])} in awards on their charges."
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
