"""The parts of the desk that `costs` adds."""

from collections import Counter

from django.urls import reverse

from costs import reports
from costs.admin import pages
from costs.admin.audits import audit_alerts
from costs.admin.reference_requests import request_alerts
from costs.admin.use_limits import opportunity_costs, use_limit_alerts
from costs.queries.missing import next_gaps
from market.admin.parts import Alert, DeskReport, Page, Tab, Urgency
from market.operations import clock
from market.rules.calendar import trade_date_of

TAB_GROUP = "Costs"
TABS = (
    Tab("Reference costs", "reference_costs", position=20),
    Tab("Missing figures", "missing_costs", position=20),
    Tab("Fuel requests", "costs_referencerequest_changelist", position=20),
    Tab("Same-day gas", "costs_samedayupdate_changelist", position=20),
    Tab("Request audits", "costs_referenceaudit_changelist", position=20),
    Tab("Indices", "costs_costindex_changelist", position=20),
    Tab("Gas futures", "costs_gasfuture_changelist", position=20),
    Tab("Kept for clean bids", "costs_keptcosts_changelist", position=20),
    Tab(
        "Use limits",
        "costs_uselimit_changelist",
        position=20,
        covers=(
            "costs_uselimitregistration_changelist",
            "costs_useoverride_changelist",
            "costs_usage_changelist",
            "unbacked_opportunity_costs",
        ),
    ),
)
PAGES = (
    Page("reference-costs/", pages.fleet, "reference_costs"),
    Page("reference-costs/missing/", pages.missing, "missing_costs"),
    Page("reference-costs/of/<path:quoted_id>/", pages.resource, "resource_costs"),
    Page("use-limits/opportunity-costs/", opportunity_costs, "unbacked_opportunity_costs"),
)
REPORTS = (
    DeskReport("reference_costs", "Reference costs, with their arithmetic", reports.with_arithmetic),
    DeskReport("use_limits", "Use limits, and what is left of them", reports.use_limits),
)

_MOST_NAMED = 3


def _missing_alert() -> Alert:
    gaps = next_gaps(trade_date_of(clock.now()))
    wanted = [name for name, _ in Counter(name for gap in gaps for name in gap.lacks).most_common()]
    if len(wanted) > _MOST_NAMED:
        wanted[_MOST_NAMED:] = [f"{len(wanted) - _MOST_NAMED:,} more"]
    label = f"Units with missing costs (they lack {'; '.join(wanted)})" if wanted else "Units with missing costs"
    units = {(gap.resource_id, gap.configuration) for gap in gaps}
    action = "Upload the rows that are named."
    return Alert(label, len(units), reverse("admin:missing_costs"), urgency=Urgency.SOON, action=action)


def alerts() -> list[Alert]:
    return [_missing_alert(), *request_alerts(), *audit_alerts(), *use_limit_alerts()]
