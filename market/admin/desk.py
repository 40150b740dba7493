"""The parts of the desk that `market` adds."""

from market import reports
from market.admin.parts import Alert, DeskReport, Tab
from market.admin.requests import overdue_alert
from market.models import ChangeRequest

TAB_GROUP = "Master File"
TABS = (
    Tab("Resources", "market_resource_changelist", position=10),
    Tab("Change requests", "market_changerequest_changelist", position=11),
    Tab("SCs", "market_coordinator_changelist", position=12),
    Tab("Settings", "market_setting_changelist", position=13),
)
REPORTS = (DeskReport("audit_trail", "Audit trail: what staff did on or to these dates", reports.audit_trail),)


def alerts() -> list[Alert]:
    return [overdue_alert(ChangeRequest)]
