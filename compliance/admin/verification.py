"""Tests and audits: planning, issuing, reading and overruling."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from compliance.admin.charts import telemetry_chart
from compliance.admin.overview import RECENT_DAYS, due_to_issue, recently_failed
from compliance.models import Certification, Verification
from compliance.operations import planning, verification
from compliance.operations.registry import registered
from compliance.rules import terms
from compliance.rules.verdicts import HOLD_MINUTES
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link_to, list_url, row_url, when
from market.admin.forms import ReasonForm, date_field, id_field, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter, day_of
from market.admin.sections import Section, facts, lead, table
from market.db.fields import ScaledFormField
from market.models import Resource
from market.operations.access import ANALYSE
from market.rules.amounts import MW
from market.rules.calendar import DAY, HOUR, MINUTE, trade_date_of
from market.rules.terms import RUC, SERVICES, plural


class PlanForm(forms.Form):
    resource = forms.ModelChoiceField(Resource.objects.all())
    configuration = id_field("Configuration", required=False, help_text="For a multi-stage generator.")
    service = forms.ChoiceField(choices=[(service, service) for service in SERVICES])
    mw = ScaledFormField(
        places=MW, label="Instructed (MW)", required=False, help_text="Blank for the full certified range."
    )
    at = time_field("Planned for")
    minutes = forms.IntegerField(
        label="Length (min)",
        min_value=10,
        max_value=1440,
        required=False,
        help_text="Blank for the deadline plus the hold period.",
    )


class Plan(Action):
    slug, title, permission, form, on_row = "plan", "Plan a test", ANALYSE, PlanForm, False
    explanation = "The SC cannot see a planned test (C6). It is given only when you issue it."

    def initial(self) -> dict[str, Any]:
        return {"at": self.now + HOUR}

    def perform(self, **data: Any) -> Done:
        key = resource_id, configuration, service = data["resource"].pk, data["configuration"], data["service"]
        unit, mw = registered([resource_id])[resource_id].get(configuration), data["mw"]
        mw = planning.full_range(unit, service) if unit and mw is None else mw or 0
        test = planning.plan_test(
            key, mw, data["at"], self.actor, self.now, data["minutes"] and data["minutes"] * MINUTE
        )
        return Done("The test is planned.", row_url(Verification, test.pk))


class ProposalForm(forms.Form):
    trade_date = date_field("Trade date")
    count = forms.IntegerField(label="How many", min_value=1, max_value=100, initial=3)
    seed = forms.IntegerField(required=False, help_text="The same seed gives the same proposals. Blank for chance.")


class Propose(Action):
    slug, title, permission, form, on_row = "propose", "Propose tests", ANALYSE, ProposalForm, False
    explanation = (
        "The planner picks among awarded capacity, favouring what is longest untested or under a warning (C6)."
    )

    def initial(self) -> dict[str, Any]:
        return {"trade_date": trade_date_of(self.now) + DAY}

    def perform(self, **data: Any) -> Done:
        tests = planning.propose_tests(actor=self.actor, now=self.now, **data)
        message = (
            f"Planned {plural(len(tests), 'test')}." if tests else "No awarded capacity is left to test on that day."
        )
        return Done(message, list_url(Verification, state__exact=terms.PLANNED))


def _plan(test: Verification) -> list[Section]:
    """What would be instructed, and any reason to think again."""
    key = {"resource": test.resource_id, "configuration": test.configuration, "service": test.service}
    standing = Certification.objects.filter(**key).values_list("standing", flat=True).first() or terms.UNCERTIFIED
    unit, length = registered([test.resource_id])[test.resource_id][test.configuration], test.ends_at - test.issued_at
    full, warnings = planning.full_range(unit, test.service), []
    if standing == terms.UNCERTIFIED:
        warnings.append("The service is not certified, so the verdict will change nothing (C5).")
    if test.mw > full:
        warnings.append(f"By its registered values it can give at most {figure(full)} MW.")
    if test.service == RUC and length < (deadline := planning.duration(unit, RUC, test.mw) - HOLD_MINUTES * MINUTE):
        warnings.append(f"From off line its deadline is {deadline // MINUTE} minutes, so it may end too early (C2).")
    about = [
        ("SC", test.resource.sc_id),
        ("Standing", badge(standing)),
        ("Instructed (MW)", figure(test.mw)),
        ("Planned for", when(test.issued_at)),
        ("Length (min)", length // MINUTE),
    ]
    return [*(lead(text, warning=True) for text in warnings if test.state == terms.PLANNED), facts("", about)]


class Issue(Action):
    slug, title, permission, form = "issue", "Issue now", ANALYSE, forms.Form
    explanation = "It starts now and the SC is told. It cannot be taken back, and its verdict counts toward standing."

    def offered(self) -> bool:
        return bool(self.row.state == terms.PLANNED)

    def preview(self) -> list[Section]:
        return _plan(self.row)

    def perform(self, **data: Any) -> Done:
        planning.issue(self.row.pk, self.actor, self.now)
        return Done("The test is issued. It is judged once it is over, and again whenever telemetry arrives.")


class Withdraw(Issue):
    slug, title, explanation = "withdraw", "Withdraw", "The test is never issued, and the SC never learns of it."

    def perform(self, **data: Any) -> Done:
        planning.withdraw(self.row.pk, self.actor, self.now)
        return Done("The test is withdrawn.")


class OverruleForm(ReasonForm):
    verdict = forms.ChoiceField(choices=[("", "Choose"), *((each, each.capitalize()) for each in terms.VERDICTS)])


class Overrule(Action):
    slug, title, permission, form = "overrule", "Overrule", ANALYSE, OverruleForm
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


_CONCERNS = {"failed": (f"Failed, last {RECENT_DAYS} days", recently_failed), "due": ("Due to be issued", due_to_issue)}
_BEFORE_VERDICT = {
    terms.PLANNED: "Planned, and hidden from the SC until it is issued.",
    terms.WITHDRAWN: "Withdrawn before it was issued.",
    terms.ISSUED: "Issued. It is judged once its hold period is over.",
}


@admin.register(Verification)
class VerificationAdmin(ReadOnlyAdmin):
    columns = (
        column("Issued at, or planned for", lambda row: when(row.issued_at), "issued_at"),
        *(column("Test or audit", str), "mw", "response_mw"),
        *(column("Verdict", lambda row: badge(row.verdict or row.state), "verdict"), "reason", "standing"),
    )
    ordering, search_fields = ("-issued_at",), ("resource__resource_id",)
    list_filter = (
        *(day_of("issued_at"), BY_RESOURCE),
        choice_filter("concern", "show", _CONCERNS),
        *("state", "verdict", "kind", "service"),
    )
    desk_actions = (Plan, Propose, Issue, Withdraw, Overrule)

    def sections(self, row: Verification, request: HttpRequest) -> list[Section]:
        if row.state == terms.ISSUED:
            about = self.summary(row, "state", "sc", "mw", "issued_at", "ends_at")
            return [lead(_BEFORE_VERDICT[row.state]), about, telemetry_chart(row)]
        if row.state != terms.JUDGED:
            return [lead(_BEFORE_VERDICT[row.state]), *_plan(row)]
        about = self.summary(row, "verdict", "reason", "standing", "sc", "mw", "response_mw", "issued_at", "ends_at")
        certification = Certification.objects.filter(
            resource=row.resource_id, configuration=row.configuration, service=row.service
        )
        about.context["pairs"] += [("Certification", link_to(each)) for each in certification]
        judgements = (
            (when(j.recorded_at), j.actor, badge(j.verdict), figure(j.response_mw), j.explanation or NONE)
            for j in row.judgements.all()
        )
        return [
            lead(row.explanation),
            about,
            telemetry_chart(row),
            table(
                "Findings",
                ["Shown with the verdict; they do not decide it (C3)"],
                ([f["message"]] for f in row.findings),
            ),
            table("Verdicts", ("Time", "By", "Verdict", "Response (MW)", "Why"), judgements),
        ]
