"""The parts of the desk that `billing` adds."""

from django.urls import reverse

from billing import obligation_reports, reports
from billing.admin import calendar, disputes, invoices, statements
from billing.models import Invoice, Statement
from market.admin.parts import Alert, DeskReport, Page, Part, Tab
from market.operations.access import ANALYST
from market.rules.settings import STATEMENTS

_PUBLISHING = Part(STATEMENTS, Statement.objects.all())
TABS = (
    Tab(
        "Statements",
        "billing_calendar",
        position=50,
        covers=("billing_statement_changelist", "billing_run_changelist"),
        part=_PUBLISHING,
    ),
    Tab("Disputes", "billing_disputes", position=51, covers=("billing_dispute_changelist",)),
    Tab("Accounts", "billing_accounts", position=52, part=_PUBLISHING),
    Tab("Invoices", "billing_invoice_changelist", position=53, part=Part(STATEMENTS, Invoice.objects.all())),
    Tab("Obligations", "billing_baseobligation_changelist", position=54),
)
PAGES = (
    Page("statements/", calendar.month_page, "billing_calendar"),
    Page("statements/day/<str:text>/", calendar.day_page, "billing_day"),
    Page("statements/day/<str:text>/do/publish/", calendar.publish_page, "billing_publish"),
    Page("statements/changes/<int:pk>/", statements.what_changed, "billing_changes"),
    Page("statements/accounts/", invoices.accounts, "billing_accounts"),
    Page("statements/accounts/<path:sc_id>/", invoices.account, "billing_account"),
    Page("disputes/", disputes.queue, "billing_disputes"),
    *disputes.EARLIER_PAGES,
)
REPORTS = (
    DeskReport("statements", "Daily totals of each SC's trades, as they stand", reports.daily_totals),
    DeskReport("charges", "Charges as they stand, for another billing system", reports.standing_charges),
    DeskReport("published_charges", "Published charges: each SC's latest statements", reports.published_charges),
    DeskReport("obligations", "Net obligations, by hour", obligation_reports.obligations),
)


def alerts() -> list[Alert]:
    queue = reverse("admin:billing_disputes")
    still_open = disputes.waiting_disputes().count()
    flagged = disputes.flagged_awards().count()
    return [
        Alert("Open disputes", still_open, queue, role=ANALYST, action="Answer each one."),
        Alert("Dispute awards whose lines changed", flagged, queue, role=ANALYST, action="Keep or reverse each one."),
    ]
