"""The parts of the desk that `market` adds."""

from market.admin.parts import Alert, Tab
from market.admin.requests import overdue_alert
from market.models import ChangeRequest

TAB_GROUP = "Master File"
TABS = (
    Tab("Resources", "market_resource_changelist", position=10),
    Tab("Change requests", "market_changerequest_changelist", position=11),
    Tab("SCs", "market_coordinator_changelist", position=12),
    Tab("Settings", "market_setting_changelist", position=13),
)


def alerts() -> list[Alert]:
    return [overdue_alert(ChangeRequest)]
