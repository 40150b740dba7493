"""Standing, and what staff decide about it."""

from contextlib import suppress
from typing import Any

from django.contrib import admin
from django.db.models import Q, Value
from django.http import HttpRequest
from django.utils.html import format_html

from compliance.admin.overview import ClearAlert, alert_choices, clear_all
from compliance.admin.parts import service_in_words
from compliance.admin.verification import Plan
from compliance.models import Certification, RetestRequest, Verification
from compliance.operations import alerts, due_tests
from compliance.operations.certification import decide
from compliance.operations.planning import proposed_mw
from compliance.operations.slots import ready_times
from compliance.rules import terms
from compliance.rules.planner import due_date
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import badge, figure, link_to, when
from market.admin.forms import ReasonForm, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter, day_of, id_filter
from market.admin.sections import Section, lead, table
from market.operations import clock
from market.operations.access import ANALYSE
from market.rules.calendar import DAY, trade_date_of
from market.rules.errors import RuleError

_MOST_VERDICTS = 100
_RETEST_STATES = alert_choices(RetestRequest) | {"untested": ("Not yet tested", lambda: Q(tested_at=None))}


class Decide(Action):
    permission = ANALYSE
    offered_when: tuple[str, ...]

    def offered(self) -> bool:
        return self.row.standing in self.offered_when

    def perform(self, **data: Any) -> Done:
        decide(self.row, self.slug.upper(), actor=self.actor, now=self.now, **data)
        return Done(f"{service_in_words(self.row.key)} is {self.row.standing.lower()}.")


class SuspensionForm(ReasonForm):
    until = time_field("Until")


class Suspend(Decide):
    slug = "suspend"
    title = "Suspend"
    explanation = "Its awards are flagged until then, and the SC is told. A passed test does not end this suspension."
    form = SuspensionForm
    offered_when = (terms.CERTIFIED, terms.WARNED, terms.SUSPENDED)

    def initial(self) -> dict[str, Any]:
        return {"until": self.now + 30 * DAY}


class Reinstate(Decide):
    slug = "reinstate"
    title = "Reinstate"
    explanation = "Every warning, suspension and accuracy warning on it is lifted, and the SC is told."
    offered_when = (terms.WARNED, terms.SUSPENDED)

    def offered(self) -> bool:
        has_accuracy_warning = self.row.standing == terms.CERTIFIED and self.row.accuracy_due_at is not None
        return has_accuracy_warning or super().offered()


class Certify(Decide):
    slug = "certify"
    title = "Certify"
    explanation = "It is certified from now on, and the SC is told. Earlier verdicts do not count against it."
    offered_when = (terms.UNCERTIFIED,)


class Decertify(Decide):
    slug = "decertify"
    title = "Decertify"
    explanation = "It stays uncertified, whatever its tests show, until staff certify it again. The SC is told."
    offered_when = Suspend.offered_when


class PlanItsTest(Plan):
    on_row = True

    def initial(self) -> dict[str, Any]:
        key = (self.row.certification if isinstance(self.row, RetestRequest) else self.row).key
        proposed = super().initial()
        proposed |= {"resource": key.resource_id, "configuration": key.configuration, "service": key.service}
        if ready_at := ready_times(trade_date_of(proposed["at"])).get(key):
            proposed["at"] = max(proposed["at"], ready_at)
        with suppress(RuleError):  # If it is not registered then, sending the form says so.
            proposed["mw"] = proposed_mw(key, proposed["at"])
        return proposed


def _steps(certification: Certification) -> Section:
    rows = []
    for step in certification.steps.all():
        why = f"Withdrawn {when(step.withdrawn_at)}: {step.message}" if step.withdrawn_at else step.message
        rows.append((when(step.at), step.sc_id, badge(step.standing), why))
    return table("Steps", ("Time", "SC", "Standing", "Why"), rows, "Its standing has never changed.")


def _verdicts(certification: Certification) -> Section:
    tests = Verification.objects.filter(**certification.key._asdict()).order_by("-issued_at")
    headings = ("Issued", "Kind", "Instructed (MW)", "Response (MW)", "Verdict", "Standing after")
    rows = (
        (
            link_to(test, when(test.issued_at)),
            test.kind.capitalize(),
            figure(test.mw),
            figure(test.response_mw),
            badge(test.verdict or test.state),
            badge(test.standing),
        )
        for test in tests[:_MOST_VERDICTS]
    )
    return table("Tests and audits", headings, rows)


def _due_now() -> Q:
    return due_tests.is_due(trade_date_of(clock.now()))


def _test_due(row: Any) -> str:
    due = due_date(row.last_tested_at, row.interval_days, row.today)
    return format_html("{} {}", str(due), badge("DUE")) if due <= row.today else str(due)


@admin.register(Certification)
class CertificationAdmin(ReadOnlyAdmin):
    columns = (
        "resource",
        "standing",
        "service",
        "configuration",
        column("SC", lambda row: row.resource.sc_id),
        "due_at",
        column("Last tested", lambda row: when(row.last_tested_at), "last_tested_at"),
        column("Test due", _test_due),
    )
    ordering = ("resource_id", "configuration", "service")
    list_select_related = ("resource",)
    list_filter = (
        BY_RESOURCE,
        id_filter("SC", "resource__sc"),
        choice_filter("concern", "show", {"due": ("Due for a test", _due_now)} | alert_choices(Certification)),
        "standing",
        "service",
    )
    desk_actions = (
        PlanItsTest,
        Suspend,
        Reinstate,
        Certify,
        Decertify,
        ClearAlert,
        clear_all(alerts.DUE_FOR_A_TEST, "Clear the alert of due tests"),
    )

    def get_queryset(self, request: HttpRequest) -> Any:
        today = trade_date_of(clock.now())
        rows = due_tests.with_last_test(super().get_queryset(request))
        return rows.annotate(today=Value(today), interval_days=Value(due_tests.interval_on(today)))

    def heading(self, row: Certification) -> str:
        return service_in_words(row.key)

    def sections(self, row: Any, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "standing", "due_at")
        about.context["pairs"] += [("Last tested", when(row.last_tested_at)), ("Test due", _test_due(row))]
        sections = [about, _steps(row), _verdicts(row)]
        if row.accuracy_due_at and row.standing != terms.UNCERTIFIED:
            warning = f"It is under an accuracy warning: a test must pass by {when(row.accuracy_due_at)} (C4)."
            sections.insert(0, lead(warning, warning=True))
        return sections


@admin.register(RetestRequest)
class RetestRequestAdmin(ReadOnlyAdmin):
    columns = (
        "recorded_at",
        column("Certification", lambda row: service_in_words(row.certification.key)),
        "sc",
        "reason",
        "not_before",
        "tested_at",
    )
    ordering = ("-recorded_at",)
    list_select_related = ("certification",)
    list_filter = (
        day_of("recorded_at", "date asked"),
        choice_filter("state", "show", _RETEST_STATES),
    )
    desk_actions = (PlanItsTest, ClearAlert)

    def heading(self, row: RetestRequest) -> str:
        return f"Retest of {service_in_words(row.certification.key)}"

    def sections(self, row: RetestRequest, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "sc", "recorded_at", "not_before", "tested_at", "reason")
        about.context["pairs"].append(
            ("Certification", link_to(row.certification, service_in_words(row.certification.key)))
        )
        return [about]
