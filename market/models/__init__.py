from market.models.change_requests import ChangeRequest
from market.models.inputs import Bid, BidSupport, NodeHub, Price, Schedule, Setting, UserRate
from market.models.loads import AuditEntry, Correction, Load, Loaded, LoadExtent
from market.models.mentions import LoadMention
from market.models.notifications import Notification, Webhook
from market.models.reference import Configuration, Coordinator, Location, Membership, RampStep, Resource, Tenure
from market.models.requests import Evidence
from market.models.running import Clock, Confirmation, WorkFailure
from market.models.tokens import TokenDetails
from market.models.versions import RampVersion, RegionVersion, ResourceVersion, Version

__all__ = [
    "AuditEntry",
    "Bid",
    "BidSupport",
    "ChangeRequest",
    "Clock",
    "Configuration",
    "Confirmation",
    "Coordinator",
    "Correction",
    "Evidence",
    "Load",
    "LoadExtent",
    "LoadMention",
    "Loaded",
    "Location",
    "Membership",
    "NodeHub",
    "Notification",
    "Price",
    "RampStep",
    "RampVersion",
    "RegionVersion",
    "Resource",
    "ResourceVersion",
    "Schedule",
    "Setting",
    "Tenure",
    "TokenDetails",
    "UserRate",
    "Version",
    "Webhook",
    "WorkFailure",
]
