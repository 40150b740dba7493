"""Tests and audits: planning, issuing, reading and overruling."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from compliance.admin.charts import telemetry_chart
from compliance.admin.overview import ClearAlert, alert_choices, clear_all, due_to_issue
from compliance.admin.parts import SERVICE_CHOICES, out_of_date, service_in_words
from compliance.models import Certification, Instruction, Verification
from compliance.operations import alerts, planning, verification, voiding
from compliance.rules import terms
from compliance.rules.events import SAME_EVENT
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link_to, list_url, row_url, when
from market.admin.forms import ReasonForm, date_field, id_field, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter, day_of
from market.admin.sections import Section, facts, lead, table
from market.db.fields import ScaledFormField
from market.models import Resource
from market.operations import clock
from market.operations.access import ANALYSE
from market.operations.masterfile.tenures import Owners
from market.rules.amounts import MW
from market.rules.calendar import DAY, HOUR, MINUTE, trade_date_of
from market.rules.errors import RuleError
from market.rules.ranges import CAPACITY
from market.rules.terms import plural


class PlanForm(forms.Form):
    resource = forms.ModelChoiceField(Resource.objects.all())
    configuration = id_field("Configuration", required=False, help_text="For a multi-stage generator.")
    service = forms.ChoiceField(choices=SERVICE_CHOICES)
    mw = ScaledFormField(
        places=MW,
        within=CAPACITY,
        label="Instructed (MW)",
        required=False,
        help_text="Blank for the certified MW, or else the full range.",
    )
    at = time_field("Planned for")
    minutes = forms.IntegerField(
        label="Length (min)",
        min_value=10,
        max_value=1440,
        required=False,
        help_text="Blank for the deadline plus the hold period.",
    )
    anyway = forms.BooleanField(
        label="Plan it despite a clash",
        required=False,
        help_text="With another instruction, an outage, or the time when its SC will be ready.",
    )


class Plan(Action):
    slug = "plan"
    title = "Plan a test"
    permission = ANALYSE
    form = PlanForm
    on_row = False
    explanation = "The SC cannot see a planned test (C6). It is given only when you issue it."

    def initial(self) -> dict[str, Any]:
        return {"at": self.now + HOUR}

    def perform(self, **data: Any) -> Done:
        key = terms.ServiceKey(data["resource"].pk, data["configuration"], data["service"])
        mw = data["mw"]
        if mw is None:
            mw = planning.proposed_mw(key, data["at"])
        length = data["minutes"] * MINUTE if data["minutes"] else None
        test = planning.plan_test(key, mw, data["at"], self.actor, self.now, length)
        clashes = planning.clashes(key, test.issued_at, test.ends_at, but=test.pk)
        if clashes and not data.get("anyway"):  # The error takes the plan back.
            raise RuleError(" ".join([*clashes, 'Choose another time, or tick "Plan it despite a clash".']))
        return Done("The test is planned.", row_url(Verification, test.pk))


class ProposalForm(forms.Form):
    trade_date = date_field("Trade date")
    count = forms.IntegerField(label="How many", min_value=1, max_value=100, initial=3)
    seed = forms.IntegerField(required=False, help_text="The same seed gives the same proposals. Blank for chance.")


class Propose(Action):
    slug = "propose"
    title = "Propose tests"
    permission = ANALYSE
    form = ProposalForm
    on_row = False
    explanation = (
        "The planner picks among awarded capacity, favouring what is under a warning or due for a test (C6, C16)."
    )

    def initial(self) -> dict[str, Any]:
        return {"trade_date": trade_date_of(self.now) + DAY}

    def perform(self, **data: Any) -> Done:
        tests = planning.propose_tests(actor=self.actor, now=self.now, **data)
        message = (
            f"Planned {plural(len(tests), 'test')}." if tests else "No awarded capacity is left to test on that day."
        )
        return Done(message, list_url(Verification, state__exact=terms.PLANNED))


def _doubts(test: Verification, at: datetime) -> list[Section]:
    return [lead(text, warning=True) for text in planning.doubts(test, at)] if test.state == terms.PLANNED else []


def _plan(test: Verification, at: datetime) -> Section:
    """What would be instructed at this time."""
    standing = Certification.objects.filter(**test.key._asdict()).values_list("standing", flat=True).first()
    about = [
        ("SC", Owners([test.resource_id]).at(test.resource_id, at)),
        ("Standing", badge(standing or terms.UNCERTIFIED)),
        ("Instructed (MW)", figure(test.mw)) if test.target_mw is None else ("Target (MW)", figure(test.target_mw)),
        ("Planned for", when(test.issued_at)),
        ("Length (min)", (test.ends_at - test.issued_at) // MINUTE),
    ]
    return facts("", about)


class Issue(Action):
    slug = "issue"
    title = "Issue now"
    explanation = "It starts now and the SC is told. Its verdict counts toward standing, unless you void it."
    permission = ANALYSE
    form = forms.Form

    def offered(self) -> bool:
        return bool(self.row.state == terms.PLANNED)

    def preview(self) -> list[Section]:
        return [*_doubts(self.row, self.now), _plan(self.row, self.now)]

    def perform(self, **data: Any) -> Done:
        doubts = planning.doubts(self.row, self.now)
        event = planning.issue(self.row.pk, self.actor, self.now)
        message = "The test is issued. It is judged once it is over, and again whenever telemetry arrives."
        if event.pk != self.row.pk:
            message += " It is one event with the instruction given under a minute from it (C9)."
        return Done(" ".join([message, *doubts]), row_url(Verification, event.pk))


class Withdraw(Issue):
    slug = "withdraw"
    title = "Withdraw"
    explanation = "The test is never issued, and the SC never learns of it."

    def preview(self) -> list[Section]:
        return [_plan(self.row, self.row.issued_at)]

    def perform(self, **data: Any) -> Done:
        planning.withdraw(self.row.pk, self.actor, self.now)
        return Done("The test is withdrawn.")


class OverruleForm(ReasonForm):
    verdict = forms.ChoiceField(choices=[("", "Choose"), *((each, each.capitalize()) for each in terms.VERDICTS)])


class Overrule(Action):
    slug = "overrule"
    title = "Overrule"
    permission = ANALYSE
    form = OverruleForm
    explanation = "Standing is worked out again under your verdict. Both verdicts stay on record (C2)."

    def offered(self) -> bool:
        return bool(self.row.state == terms.JUDGED)

    def preview(self) -> list[Section]:
        row = self.row
        return [
            facts("", [("Verdict", badge(row.verdict)), ("Standing", badge(row.standing)), ("Why", row.explanation)])
        ]

    def perform(self, **data: Any) -> Done:
        verification.overrule(self.row.pk, actor=self.actor, now=self.now, **data)
        return Done("The verdict is overruled.")


class _Void(Action):
    slug = "void"
    title = "Void"
    permission = ANALYSE
    explanation = (
        "For an instruction that was logged or given by mistake. It stays on record and counts in no rule. "
        "Standing is worked out again, and the SC is told if it knew of it (C15)."
    )

    def offered(self) -> bool:
        return voiding.can_be_voided(self.row)

    def preview(self) -> list[Section]:
        about = [("Issued", when(self.row.issued_at, seconds=True)), ("Verdict", badge(self.row.verdict))]
        return [facts("", about), *_merged(self.row)]

    def perform(self, **data: Any) -> Done:
        voiding.void(self.row.pk, data["reason"], self.actor, self.now)
        return Done("It is void.")


class _Restore(_Void):
    slug = "restore"
    title = "Restore"
    explanation = "It is judged again and counts toward standing. The SC is told (C15)."

    def offered(self) -> bool:
        return bool(self.row.state == terms.VOID)

    def perform(self, **data: Any) -> Done:
        voiding.restore(self.row.pk, data["reason"], self.actor, self.now)
        return Done("It is restored.")


_CONCERNS = alert_choices(Verification) | {"due": ("Due to be issued", due_to_issue)}
_BEFORE_VERDICT = {
    terms.PLANNED: "Planned, and hidden from the SC until it is issued.",
    terms.WITHDRAWN: "Withdrawn before it was issued.",
    terms.ISSUED: "Issued. It is judged once its hold period is over.",
}


def _title(test: Verification) -> str:
    return f"{service_in_words(test.key)} {test.kind.lower()}"


def _given(test: Verification) -> list[str]:
    """The terms that only some tests have."""
    return [
        name for name in ("target_mw", "sold_mw", "accepted_mw", "offline_since") if getattr(test, name) is not None
    ]


def _judgements(test: Verification) -> Section:
    rows = (
        (
            when(each.recorded_at),
            each.actor,
            badge(each.verdict),
            figure(each.response_mw),
            each.explanation or NONE,
            each.cause or NONE,
        )
        for each in test.judgements.all()
    )
    return table("Verdicts", ("Time", "By", "Verdict", "Response (MW)", "Why", "Cause"), rows)


def _merged(test: Verification) -> list[Section]:
    """C9: the instructions that make the event, if there are several."""
    same_minute = Instruction.objects.filter(issued_at__gte=test.issued_at, issued_at__lt=test.issued_at + SAME_EVENT)
    instructions = list(same_minute.filter(**test.key._asdict()).select_related("load").order_by("sequence"))
    if len(instructions) < 2:
        return []
    rows = (
        (
            when(each.issued_at, seconds=True),
            each.kind.capitalize(),
            figure(each.mw),
            figure(each.target_mw),
            when(each.ends_at, seconds=True),
            link_to(each.load) if each.load else "The desk",
        )
        for each in instructions
    )
    note = "They count once, with the earliest time and the other terms of the one recorded last (C9)."
    return [
        table("Instructions", ("Issued", "Kind", "Instructed (MW)", "Target (MW)", "Ends", "From"), rows, note=note)
    ]


@admin.register(Verification)
class VerificationAdmin(ReadOnlyAdmin):
    columns = (
        column("Test or audit", _title),
        column("Verdict", lambda row: badge(row.verdict or row.state), "verdict"),
        "mw",
        "response_mw",
        column("Issued at, or planned for", lambda row: when(row.issued_at), "issued_at"),
        "reason",
        "standing",
    )
    ordering = ("-issued_at",)
    search_fields = ("resource__resource_id",)
    list_filter = (
        day_of("issued_at"),
        BY_RESOURCE,
        choice_filter("concern", "show", _CONCERNS),
        "state",
        "verdict",
        "kind",
        "service",
    )
    desk_actions = (
        Plan,
        Propose,
        Issue,
        Withdraw,
        Overrule,
        _Void,
        _Restore,
        ClearAlert,
        clear_all(alerts.NO_TELEMETRY, "Clear the alert of missing telemetry"),
    )

    def heading(self, row: Verification) -> str:
        return _title(row)

    def sections(self, row: Verification, request: HttpRequest) -> list[Section]:
        if row.state == terms.JUDGED:
            return self._verdict_sections(row)
        if row.state == terms.VOID:
            about = self.summary(row, "state", "sc", "mw", *_given(row), "issued_at", "ends_at")
            return [lead(row.explanation, warning=True), about, _judgements(row), *_merged(row)]
        state = lead(_BEFORE_VERDICT[row.state])
        if row.state == terms.ISSUED:
            about = self.summary(row, "state", "sc", "mw", *_given(row), "issued_at", "ends_at")
            return [state, about, telemetry_chart(row), *_merged(row)]
        at = max(row.issued_at, clock.now())
        return [state, *_doubts(row, at), _plan(row, at)]

    def _verdict_sections(self, row: Verification) -> list[Section]:
        about = self.summary(
            row, "verdict", "reason", "standing", "sc", "mw", *_given(row), "response_mw", "issued_at", "ends_at"
        )
        for certification in Certification.objects.filter(**row.key._asdict()):
            about.context["pairs"].append(("Certification", link_to(certification, service_in_words(row.key))))
        findings = [[finding["message"]] for finding in row.findings]
        return [
            lead(row.explanation),
            *out_of_date(row),
            about,
            telemetry_chart(row),
            table("Findings", ["Shown with the verdict; they do not decide it (C3)"], findings),
            _judgements(row),
            *_merged(row),
        ]
