"""Groups of routes, kinds of notification and error reasons for reference costs."""

from rest_framework import serializers

from costs.api import use_limit_shapes
from costs.rules import audits, use_plans
from costs.rules.reference_requests import BAD_REQUEST, TOO_LATE, TOO_SMALL
from market.api import fields
from market.api.catalogs import Group, Item, Kind
from market.api.requests import RequestItem


class ReferenceRequestItem(RequestItem):
    resource_id = fields.text()
    market = fields.market()
    trade_date = fields.day()
    fuel_price = fields.decimal()


class SameDayUpdateItem(Item):
    trade_date = fields.day()
    fuel_region = fields.text()
    gas_price = fields.decimal(allow_null=True, help_text="In the index's place. Null once an update has ended.")


class ReferenceAuditItem(Item):
    id = fields.row_id()
    status = fields.word(audits.STATUSES)
    answer_due_at = serializers.DateTimeField()
    barred_from = fields.day(allow_null=True)
    barred_through = fields.day(allow_null=True)
    lifted = serializers.BooleanField()


GROUPS = (
    Group(34, "reference-costs", "Start-up, minimum load and transition costs, and default energy bids."),
    Group(35, "reference-requests", "Asking staff for higher reference levels when fuel costs more."),
    Group(36, "reference-audits", "Audits of the automated requests in bids."),
    Group(37, "use-limits", "Limits on starts, run hours and energy, and what is left of them."),
)
NOTIFICATIONS = {
    "reference_request": Kind(ReferenceRequestItem, "A manual request is received, decided or recalled."),
    "same_day_update": Kind(SameDayUpdateItem, "A region's real-time thresholds come to rest on another gas price."),
    "reference_audit": Kind(ReferenceAuditItem, "An audit is opened, answered or decided, or its bar changes."),
    **use_limit_shapes.NOTIFICATIONS,
}
ERROR_REASONS = (TOO_LATE, TOO_SMALL, BAD_REQUEST, *use_plans.REASONS)
