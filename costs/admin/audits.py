"""K20: audits of SCs' automated requests, and their bars."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse

from costs.models import ReferenceAudit
from costs.operations import audits
from costs.rules.audits import ANSWERED, FAILED, OPEN, PASSED, UNDECIDED
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, link, list_url, row_url, when
from market.admin.forms import ReasonForm, date_field, id_field, reason_field
from market.admin.listing import choice_filter, id_filter
from market.admin.parts import Alert, Urgency
from market.admin.requests import evidence_link
from market.admin.sections import Section, facts, lead
from market.operations import clock
from market.operations.access import OPERATE
from market.rules.calendar import DAY, trade_date_of


def _awaiting_bar_date() -> Q:
    return Q(barred_from=None, lifted_at=None, barred_through__gte=trade_date_of(clock.now()))


def _barring() -> Q:
    return Q(barred_from__isnull=False, lifted_at=None, barred_through__gte=trade_date_of(clock.now()))


def _bar(row: ReferenceAudit) -> str:
    if row.lifted_at:
        return "Lifted"
    if row.awaits_bar_date:
        return f"Through {row.barred_through}; it needs its first date"
    return f"{row.barred_from} through {row.barred_through}" if row.barred_from else NONE


def _facts(row: ReferenceAudit) -> Section:
    query = urlencode({"sc": row.sc_id, "day": row.from_date, "to": row.to_date, "show": "requests"})
    pairs = [
        ("Status", badge(row.status)),
        ("Audited", link(f"{reverse('admin:bidding_bid_changelist')}?{query}", "The bids with automated requests")),
        ("Question", row.question),
        ("Opened", when(row.opened_at)),
        ("Answer due before", when(row.answer_due_at)),
        ("Answered", when(row.answered_at)),
    ]
    if row.answered_at:
        pairs.append(("Explanation", row.explanation or NONE))
        pairs.append(("Evidence", evidence_link(row.evidence) if row.evidence else NONE))
    if row.decided_at:
        pairs += [("Decided", when(row.decided_at)), ("Reason", row.decision_reason), ("Bar", _bar(row))]
    if row.lifted_at:
        pairs.append(("Lifted", f"{when(row.lifted_at)}: {row.lift_reason}"))
    return facts("", pairs)


class _OpenForm(ReasonForm):
    sc_id = id_field("SC")
    from_date = date_field("First trade date")
    to_date = date_field("Last trade date")
    reason = reason_field("What the SC must show. It goes to the SC, and in the audit trail.", label="Question")


class _Open(Action):
    slug = "open"
    title = "Open an audit"
    explanation = "The SC is told. The audit fails if it has not answered in five business days."
    permission = OPERATE
    form = _OpenForm
    on_row = False

    def perform(self, **data: Any) -> Done:
        question = data.pop("reason")
        audit = audits.open_audit(**data, question=question, actor=self.actor, now=self.now)
        return Done("The audit is open.", row_url(ReferenceAudit, audit.pk))


class _OnAudit(Action):
    permission = OPERATE

    def offered(self) -> bool:
        return self.row.status in UNDECIDED

    def preview(self) -> list[Section]:
        return [_facts(self.row)]


class _Pass(_OnAudit):
    slug = "pass"
    title = "Pass"
    explanation = "The SC is told, with your reason."

    def perform(self, **data: Any) -> Done:
        audits.pass_audit(self.row.pk, data["reason"], self.actor, self.now)
        return Done("Passed.")


class _BarForm(ReasonForm):
    barred_from = date_field("First barred trade date")


class _Barring(_OnAudit):
    form = _BarForm
    explanation = "The SC is told. Its open bids for the barred dates stand, without their automated requests."

    def initial(self) -> dict[str, date]:
        return {"barred_from": trade_date_of(self.now) + 2 * DAY}

    def preview(self) -> list[Section]:
        return [lead(f"The bar lasts through {audits.last_barred_date(self.row, self.now)}."), *super().preview()]


class _Fail(_Barring):
    slug = "fail"
    title = "Fail"

    def perform(self, **data: Any) -> Done:
        audits.fail_audit(self.row.pk, **data, actor=self.actor, now=self.now)
        return Done("The audit has failed, and the SC is barred.")


class _SetBar(_Barring):
    slug = "bar"
    title = "Start the bar"

    def offered(self) -> bool:
        return bool(self.row.awaits_bar_date and self.row.barred_through >= trade_date_of(self.now))

    def perform(self, **data: Any) -> Done:
        audits.set_bar(self.row.pk, **data, actor=self.actor, now=self.now)
        return Done("The SC is barred.")


class _Lift(_OnAudit):
    slug = "lift"
    title = "Lift the bar"
    explanation = "The SC is told, with your reason. The audit still counts as failed, and any other bar stays."

    def offered(self) -> bool:
        return self.row.status == FAILED and not self.row.lifted_at

    def perform(self, **data: Any) -> Done:
        audits.lift_bar(self.row.pk, data["reason"], self.actor, self.now)
        return Done("The bar is lifted.")


_STATES = {
    "open": ("Waiting for the SC", lambda: Q(status=OPEN)),
    "answered": ("Answered", lambda: Q(status=ANSWERED)),
    "passed": ("Passed", lambda: Q(status=PASSED)),
    "failed": ("Failed", lambda: Q(status=FAILED)),
    "undated": ("Bar needs its first date", _awaiting_bar_date),
    "barred": ("Barred now or later", _barring),
}


@admin.register(ReferenceAudit)
class ReferenceAuditAdmin(ReadOnlyAdmin):
    columns = ("sc", "status", column("Bar", _bar), "from_date", "to_date", "answer_due_at")
    list_filter = (choice_filter("status", "state", _STATES), id_filter("SC", "sc"))
    ordering = ("-opened_at", "id")
    desk_actions = (_Open, _Pass, _Fail, _SetBar, _Lift)

    def sections(self, row: ReferenceAudit, request: HttpRequest) -> list[Section]:
        return [_facts(row)]


def audit_alerts() -> list[Alert]:
    def alert(label: str, state: str, urgency: Urgency, action: str) -> Alert:
        _, condition = _STATES[state]
        count = ReferenceAudit.objects.filter(condition()).count()
        return Alert(label, count, list_url(ReferenceAudit, state=state), urgency, action=action)

    return [
        alert("Answered audits of automated requests", "answered", Urgency.ROUTINE, "Pass or fail each"),
        alert("Failed audits whose bar needs its first date", "undated", Urgency.SOON, "Start or lift each bar"),
    ]
