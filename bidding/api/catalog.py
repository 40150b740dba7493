"""Groups of routes, kinds of notification and error reasons for bids."""

from rest_framework import serializers

from bidding.api.shapes import BidDifference
from bidding.rules import terms
from market.api import fields
from market.api.catalogs import Group, Item, Kind


class BidItem(Item):
    id = fields.row_id(help_text="The bid's.")
    market = fields.text()
    trade_date = fields.day(allow_null=True)
    hour = serializers.IntegerField(allow_null=True, help_text="Null day-ahead.")
    resource_id = fields.text()
    origin = fields.word(terms.ORIGINS)
    status = fields.word(terms.STATUSES)
    reason = fields.word(("", *terms.REASONS))
    codes = serializers.ListField(child=fields.word(terms.CHANGE_RULES), help_text="Of the changes that we made.")


class ChangedBidItem(BidItem):
    cause = fields.text()
    differences = BidDifference(many=True)


class MissingBidItem(Item):
    market = fields.market()
    trade_date = fields.day()
    hour = serializers.IntegerField(allow_null=True, help_text="Null day-ahead.")
    resource_id = fields.text()


class ResultsItem(Item):
    market = fields.text(allow_null=True, help_text="Null for awards.")
    trade_date = fields.day()
    hours = serializers.ListField(child=fields.hour())
    resource_id = fields.text()


GROUPS = (
    Group(30, "bids", "Submitting and following bids."),
    Group(31, "clean-bids", "What went to the market."),
    Group(32, "schedules", "The market's energy results."),
    Group(33, "awards", "The market's capacity results."),
)
NOTIFICATIONS = {
    "bid_submission": Kind(BidItem, "Staff submit or cancel bids for the SC."),
    "bid_failed": Kind(BidItem, "After a Master File change or a correction by staff, a bid can no longer stand."),
    "bid_close": Kind(BidItem, "Bids become clean at their close."),
    "bid_reentered": Kind(BidItem, "Staff enter, after the close, bids that were lost with their server."),
    "bid_changed": Kind(ChangedBidItem, "New inputs change the MW or prices of an active bid."),
    "bid_acknowledged": Kind(BidItem, "Staff acknowledge bids that were filled in at $0, with their reason."),
    "bid_reminder": Kind(MissingBidItem, "Units with RA or an award have no bid 30 minutes before bids close."),
    "schedules": Kind(ResultsItem, "A load brings or changes the SC's schedules, or staff withdraw them."),
    "awards": Kind(ResultsItem, "A load brings or changes the SC's awards."),
}
ERROR_REASONS = terms.REASONS
