"""The market's groups of routes, kinds of notification and error reasons."""

from rest_framework import serializers

from market.api import fields
from market.api.catalogs import Group, Item, Kind
from market.api.requests import RequestItem
from market.rules import change_requests
from market.rules.requests import NO_EXPLANATION, NOT_RESOURCE_SC


class ChangeRequestItem(RequestItem):
    resource_ids = serializers.ListField(child=fields.text())
    effective_date = fields.day()
    holds_from = fields.day(allow_null=True)


class HandoverItem(Item):
    resource_id = fields.text()
    change = fields.word(("GAINED", "LOST"))
    from_date = fields.day(allow_null=True, help_text="Null for the beginning.")
    to_date = fields.day(allow_null=True, help_text="Null for no end.")


GROUPS = (
    Group(1, "me", "Start here: whose token this is, and the market clock."),
    Group(12, "counterparties", "The SCs that a trade can name."),
    Group(13, "locations", "The hubs and LAPs that an APN can name."),
    Group(14, "notifications", "One ordered feed of all that concerns an SC."),
    Group(15, "webhooks", "Having the feed sent to an SC's own address."),
    Group(40, "resources", "The Master File: registered values, by trade date."),
    Group(41, "change-requests", "Asking staff to change the Master File."),
    Group(60, "prices", "The prices behind trade lines, now or as they stood."),
    Group(61, "rates", "User rates, now or as they stood."),
    Group(62, "settings", "The market's settings, now or as they stood."),
    Group(89, "evidence", "The files that came with requests."),
    Group(90, "tokens", "Rotating an SC's tokens."),
    Group(91, "imports", "Staff: loading files."),
    Group(92, "reports", "Staff: the desk's reports, as files."),
    Group(93, "healthz", "Whether the service is up."),
)
NOTIFICATIONS = {
    "change_request": Kind(ChangeRequestItem, "A change request is received, decided or recalled."),
    "handover": Kind(HandoverItem, "A resource changes SC for dates that have begun."),
    "restore": Kind(None, "The service is restored from a backup."),
}
ERROR_REASONS = (
    "authentication_failed",
    "bad_field",
    "bad_request",
    "conflict",
    "key_reused",
    "method_not_allowed",
    "not_authenticated",
    "not_found",
    "parse_error",
    "permission_denied",
    "refused",
    "refused_file",
    "server_error",
    "throttled",
    "too_large",
    "unavailable",
    "unsupported_media_type",
    "work_failed",
    NOT_RESOURCE_SC,
    NO_EXPLANATION,
    change_requests.STAFF_ONLY,
    change_requests.TOO_SOON,
    change_requests.BAD_VALUE,
    change_requests.TOO_MANY,
)
