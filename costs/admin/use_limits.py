"""U4, U6: use limits on the desk, with what is left of them, and their alerts."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from costs.models import Usage, UseLimit, UseLimitRegistration, UseOverride
from costs.operations.use_plans import withdraw_limit
from costs.operations.use_updates import awaiting_renewal
from costs.queries.use_counts import Standing, standings_on, standings_with_usage
from costs.queries.use_limits import unbacked_opportunity_costs
from costs.rules.use_counts import percents_reached, what_is_left
from costs.rules.use_plans import OPPORTUNITY_COSTS
from market.admin.actions import Action, Done, page, require
from market.admin.base import ReadOnlyAdmin, column
from market.admin.filters import NONE, badge, figure, link, link_to, list_url, row_url, when
from market.admin.listing import choice_filter, day_of, id_filter, period_filter
from market.admin.parts import Alert
from market.admin.requests import overdue_alert
from market.admin.sections import Section, facts, table
from market.models import Resource
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.rules.calendar import trade_date_of
from market.rules.requests import APPROVED

_MOST_PERIODS = 62


def _today() -> date:
    return trade_date_of(clock.now())


def _present_standings() -> list[Standing]:
    today = _today()
    return standings_on(list(UseLimit.objects.in_force(today)), today)


def _nearly_used(standings: list[Standing]) -> list[int]:
    return [each.limit.pk for each in standings if each.use and percents_reached(each.limitation, each.use.used)]


def _incomplete(standings: list[Standing]) -> list[int]:
    return [each.limit.pk for each in standings if each.use and not each.use.complete]


def _used(standing: Standing) -> str:
    return figure(standing.use and standing.use.used)


def _left(standing: Standing) -> list[str]:
    """What is left, and the two model limits."""
    if standing.use is None:
        return [NONE] * 3
    return [figure(value) for value in what_is_left(standing.limitation, standing.use.used)]


def _share(standing: Standing) -> str:
    """Rounded down, so that 100 means all."""
    return str(standing.use.used * 100 // standing.limitation) if standing.use and standing.limitation else NONE


def _completeness(standing: Standing) -> str:
    if standing.use is None:
        return "No usage" if standing.limit.is_counted else "Not counted"
    return badge("COMPLETE" if standing.use.complete else "INCOMPLETE")


def _dates(standing: Standing) -> str:
    start, end = standing.period
    return str(start) if start == end else f"{start} to {end}"


def _periods(limit: UseLimit) -> Section:
    found = standings_with_usage([limit])[::-1]
    rows = [
        (_dates(each), _used(each), _share(each), *_left(each), _completeness(each), when(each.use and each.use.until))
        for each in found[:_MOST_PERIODS]
    ]
    headings = ("Period", "Used", "Used (%)", "Left", "Model limit", "Less one", "Count", "Counted until")
    note = "An opportunity cost model runs on 0.9 of what is left, and on that less 1 (U6)."
    if len(found) > _MOST_PERIODS:
        note += f" These are the latest {_MOST_PERIODS} of {len(found):,}; the report has them all."
    return table("Periods", headings, rows, empty="None has been counted.", note=note)


def _origin(limit: UseLimit) -> Any:
    if limit.renews:
        return link_to(limit.renews, "An attestation of the row before")
    return link_to(origin) if (origin := limit.registration or limit.load) else NONE


def _facts(limit: UseLimit) -> Section:
    about = {
        "Status": badge(limit.status),
        "Resource": link(row_url(Resource, limit.resource_id), limit.row.unit),
        "Limitation": f"{figure(limit.limitation)} {limit.row.measure}, {'dynamic' if limit.dynamic else 'fixed'}",
        "Use-limited from": str(limit.holds_from or NONE),
        "Document": limit.document,
        "Comes from": _origin(limit),
        "Usage": link(list_url(Usage, resource=limit.resource_id), "By the hour"),
    }
    return facts("", about.items())


class _Withdraw(Action):
    slug = "withdraw"
    title = "Withdraw"
    explanation = "The row then holds on no date, and the SC can register another. To shorten it, load it again."
    permission = OPERATE

    def offered(self) -> bool:
        return bool(self.row.status == APPROVED)

    def preview(self) -> list[Section]:
        return [_facts(self.row)]

    def perform(self, **data: Any) -> Done:
        withdraw_limit(self.row.pk, data["reason"], self.actor, self.now)
        return Done("Withdrawn. The SC has been told.")


_STATES = {
    "in_force": ("In force today", lambda: Q(pk__in=UseLimit.objects.in_force(_today()))),
    "nearly_used": ("90% used, or more", lambda: Q(id__any=_nearly_used(_present_standings()))),
    "incomplete": ("With hours missing", lambda: Q(id__any=_incomplete(_present_standings()))),
    "ending": ("Waiting for renewal", lambda: Q(pk__in=awaiting_renewal(_today()))),
}


@admin.register(UseLimit)
class UseLimitAdmin(ReadOnlyAdmin):
    columns = (
        column("Limit", lambda limit: limit.row.subject, "resource_id"),
        column("Status", lambda limit: badge(limit.status)),
        column("Period", lambda limit: _dates(limit.standing)),
        "limitation",
        column("Used", lambda limit: _used(limit.standing)),
        column("Used (%)", lambda limit: _share(limit.standing)),
        column("Left", lambda limit: _left(limit.standing)[0]),
        column("Count", lambda limit: _completeness(limit.standing)),
    )
    list_filter = (
        period_filter(lambda first, last: Q(start_date__lte=last, end_date__gte=first)),
        choice_filter("state", "state", _STATES),
        id_filter("resource", "resource"),
        "limit_type",
    )
    list_select_related = ("registration",)
    ordering = ("resource_id", "configuration", "limit_type", "-start_date")
    desk_actions = (_Withdraw,)

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[str, str]]:
        related = {"Registrations": UseLimitRegistration, "Overrides": UseOverride, "Usage": Usage}
        return super().buttons(request, row) if row else [(label, list_url(model)) for label, model in related.items()]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Counts the page's rows together."""
        changelist = super().get_changelist_instance(request)
        limits: list[Any] = list(changelist.result_list)
        for limit, standing in zip(limits, standings_on(limits, _today()), strict=True):
            limit.standing = standing
        return changelist

    def sections(self, row: UseLimit, request: HttpRequest) -> list[Section]:
        changes = [
            (when(change.recorded_at), change.actor, change.description, change.reason or NONE)
            for change in row.changes.order_by("-id")
        ]
        overrides = [(link_to(each), badge(each.status)) for each in row.overrides.order_by("-received_at")]
        warnings = [
            (when(warning.recorded_at), warning.sc_id, str(warning.period_end), warning.percent)
            for warning in row.warnings.order_by("-id")[:_MOST_PERIODS]
        ]
        history = (
            ("Changes", ("When", "By", "What", "Reason"), changes),
            ("Overrides", ("Override", "Status"), overrides),
            ("Warnings", ("When", "SC", "Period ending", "Used (%)"), warnings),
        )
        return [_facts(row), _periods(row), *(table(*each) for each in history if each[-1])]


@admin.register(Usage)
class UsageAdmin(ReadOnlyAdmin):
    columns = ("starts_at", "resource", "configuration", "mwh")
    list_filter = (day_of("starts_at"), id_filter("resource", "resource"))
    totals = ("mwh",)


def opportunity_costs(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    rows = [
        (link(row_url(Resource, resource_id), resource_id), configuration or NONE, term, OPPORTUNITY_COSTS[term])
        for resource_id, configuration, term in unbacked_opportunity_costs(_today())
    ]
    note = "Each still counts in the unit's costs, but today it has no approved limit that is longer than a day (U6)."
    section = table("", ("Resource", "Configuration", "Cost term", "Type of limit that it lacks"), rows, note=note)
    return page(request, "Opportunity costs without a use limit", sections=[section])


def use_limit_alerts() -> list[Alert]:
    today = _today()
    standings = _present_standings()
    return [
        overdue_alert(UseLimitRegistration),
        overdue_alert(UseOverride),
        Alert(
            "Use limits that are 90% used, or more",
            len(_nearly_used(standings)),
            list_url(UseLimit, state="nearly_used"),
            action="Review each unit's opportunity cost. The alert ends with the limit's period.",
        ),
        Alert(
            "Use limits with hours missing",
            len(_incomplete(standings)),
            list_url(UseLimit, state="incomplete"),
            action="Upload the missing usage, or approve the SC's own count.",
        ),
        Alert(
            "Use limits waiting for renewal",
            awaiting_renewal(today).count(),
            list_url(UseLimit, state="ending"),
            action="Ask each SC to attest that nothing has changed, or let the row end.",
        ),
        Alert(
            "Opportunity costs without a use limit",
            len(unbacked_opportunity_costs(today)),
            reverse("admin:unbacked_opportunity_costs"),
            action="Approve a limit, or take the cost out of the unit's cost terms.",
        ),
    ]
