"""The parts of the desk that `market` adds."""

from market.admin.change_requests import overdue
from market.admin.filters import list_url
from market.admin.parts import Alert, Tab, Urgency
from market.models import ChangeRequest
from market.operations import clock

TAB_GROUP = "Master File"
TABS = (
    Tab("Resources", "market_resource_changelist", position=10),
    Tab("Change requests", "market_changerequest_changelist", position=11),
    Tab("SCs", "market_coordinator_changelist", position=12),
    Tab("Settings", "market_setting_changelist", position=13),
)


def alerts() -> list[Alert]:
    count = ChangeRequest.objects.filter(overdue(clock.now())).count()
    url = list_url(ChangeRequest, state="overdue")
    return [Alert("Overdue change requests", count, url, Urgency.SOON, action="Approve or decline each one.")]
