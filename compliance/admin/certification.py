"""Standing, and what staff decide about it."""

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest

from compliance.admin.verification import Plan
from compliance.models import Certification, RetestRequest, Verification
from compliance.operations.certification import decide
from compliance.operations.planning import full_range
from compliance.operations.registry import registered
from compliance.rules import terms
from market.admin.actions import Action, Done
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import badge, figure, link_to, when
from market.admin.forms import ReasonForm, time_field
from market.admin.inputs import BY_RESOURCE
from market.admin.listing import choice_filter, id_filter
from market.admin.sections import Section, table
from market.operations.access import ANALYSE
from market.rules.calendar import DAY


class Decide(Action):
    permission = ANALYSE
    offered_when: tuple[str, ...]

    def offered(self) -> bool:
        return self.row.standing in self.offered_when

    def perform(self, **data: Any) -> Done:
        decide(self.row, self.slug.upper(), actor=self.actor, now=self.now, **data)
        return Done(f"{self.row} is {self.row.standing.lower()}.")


class SuspensionForm(ReasonForm):
    until = time_field("Until")


class Suspend(Decide):
    slug, title, form, offered_when = (
        "suspend",
        "Suspend",
        SuspensionForm,
        (terms.CERTIFIED, terms.WARNED, terms.SUSPENDED),
    )
    explanation = "Its awards are flagged until then, and the SC is told. A passed test does not end this suspension."

    def initial(self) -> dict[str, Any]:
        return {"until": self.now + 30 * DAY}


class Reinstate(Decide):
    slug, title, offered_when = "reinstate", "Reinstate", (terms.WARNED, terms.SUSPENDED)
    explanation = "Every warning, suspension and accuracy notice on it is lifted, and the SC is told."


class Certify(Decide):
    slug, title, offered_when = "certify", "Certify", (terms.UNCERTIFIED,)
    explanation = "It is certified from now on, and the SC is told. Earlier verdicts do not count against it."


class Decertify(Decide):
    slug, title, offered_when = "decertify", "Decertify", Suspend.offered_when
    explanation = "It stays uncertified, whatever its tests show, until staff certify it again. The SC is told."


class PlanItsTest(Plan):
    on_row = True

    def initial(self) -> dict[str, Any]:
        resource_id, configuration, service = getattr(self.row, "certification", self.row).key
        mw = full_range(registered([resource_id])[resource_id][configuration], service)
        return super().initial() | {
            "resource": resource_id,
            "configuration": configuration,
            "service": service,
            "mw": mw,
        }


@admin.register(Certification)
class CertificationAdmin(ReadOnlyAdmin):
    columns = (
        "resource",
        "configuration",
        "service",
        column("SC", lambda row: row.resource.sc_id),
        "standing",
        "due_at",
    )
    ordering, list_select_related = ("resource_id", "configuration", "service"), ("resource",)
    list_filter = (BY_RESOURCE, id_filter("SC", "resource__sc"), "standing", "service")
    desk_actions = (PlanItsTest, Suspend, Reinstate, Certify, Decertify)

    def sections(self, row: Certification, request: HttpRequest) -> list[Section]:
        steps = (
            (
                when(s.at),
                badge(s.standing),
                f"Withdrawn {when(s.withdrawn_at)}: {s.message}" if s.withdrawn_at else s.message,
            )
            for s in row.steps.all()
        )
        tests = Verification.objects.filter(
            resource=row.resource_id, configuration=row.configuration, service=row.service
        )
        results = (
            (
                link_to(t, when(t.issued_at)),
                t.kind.capitalize(),
                figure(t.mw),
                figure(t.response_mw),
                badge(t.verdict or t.state),
                badge(t.standing),
            )
            for t in tests.order_by("-issued_at")[:100]
        )
        return [
            self.summary(row, "standing", "due_at"),
            table("Steps", ("Time", "Standing", "Why"), steps, "Its standing has never changed."),
            table(
                "Tests and audits",
                ("Issued", "Kind", "Instructed (MW)", "Response (MW)", "Verdict", "Standing after"),
                results,
            ),
        ]


@admin.register(RetestRequest)
class RetestRequestAdmin(ReadOnlyAdmin):
    columns = ("recorded_at", column("Certification", lambda row: row.certification), "sc", "reason", "tested_at")
    ordering, list_select_related = ("-recorded_at",), ("certification",)
    list_filter = (choice_filter("state", "show", {"open": ("Not yet tested", lambda: Q(tested_at=None))}),)
    desk_actions = (PlanItsTest,)

    def sections(self, row: RetestRequest, request: HttpRequest) -> list[Section]:
        about = self.summary(row, "sc", "recorded_at", "tested_at", "reason")
        about.context["pairs"].append(("Certification", link_to(row.certification)))
        return [about]
