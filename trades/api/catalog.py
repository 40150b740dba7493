"""Groups of routes, kinds of notification and error reasons for trades."""

from rest_framework import serializers

from market.api import fields
from market.api.catalogs import Group, Item, Kind
from trades.api.shapes import InGate, Proposal, trade_reason
from trades.operations.feed_groups import is_closing, is_reminding
from trades.rules import terms, validation


class LineItem(serializers.Serializer):
    product = fields.word((*terms.PRODUCTS, terms.CPT))
    payer = fields.text()
    payee = fields.text()
    mw = fields.decimal()
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True)


class TradeItem(InGate, Item):
    id = fields.row_id(help_text="The trade's.")
    product = fields.word(terms.PRODUCTS, required=False)
    name = fields.text(required=False)
    location = fields.text(required=False)
    from_sc = fields.text(required=False, help_text="Me or the counterparty.")
    counterparty = fields.text(required=False)
    external_id = fields.text(required=False, help_text="Mine.")
    mw = fields.decimal(required=False)
    adjusted_mw = fields.decimal(required=False, help_text="Like the next two, once a PHY has reached that step.")
    phy_mw = fields.decimal(required=False)
    cpt_mw = fields.decimal(required=False)
    version = serializers.IntegerField(required=False, help_text="What a confirm needs.")
    proposal = Proposal(required=False, help_text="While there is one.")
    status = fields.word(terms.STATUSES)
    reason = trade_reason()
    amount = fields.decimal(
        allow_null=True,
        required=False,
        help_text="Like the next three, only in `pricing`. It is of all the lines, and null while one is unpriced.",
    )
    previous_amount = fields.decimal(allow_null=True, required=False)
    lines = LineItem(many=True, required=False)
    previous_lines = LineItem(many=True, required=False)


class _NetItem(Item):
    counterparty = fields.text()
    product = fields.word(terms.PRODUCTS)
    location = fields.text()
    name = fields.text()


class ForewarningItem(_NetItem):
    market = fields.market()
    from_date = fields.day(help_text="The first trade date on which the net has changed.")
    to_date = fields.day()


class RejectedSideItem(InGate, _NetItem):
    external_id = fields.text(help_text="My deal's, if one deal makes the side.")
    mw = fields.decimal()
    reason = fields.word(validation.REASONS)


GROUPS = (
    Group(10, "trades", "Submitting, confirming and following Inter-SC Trades."),
    Group(11, "deals", "Deals of any length, which make my sides as each window opens."),
    Group(11, "gates", "Each market hour's window and next deadline."),
    Group(20, "settlements", "The live lines of final trades."),
)
NOTIFICATIONS = {
    "submission": Kind(TradeItem, "Either party submits, replaces or cancels a side, or makes or accepts a proposal."),
    "reminder": Kind(TradeItem, "Trades are unmatched 30 minutes before their gate closes.", is_reminding),
    "sweep": Kind(TradeItem, "The background sweep mends a match."),
    "pre_market": Kind(TradeItem, "Pre-market validation changes a PHY's result."),
    "close": Kind(TradeItem, "A gate's close leaves trades invalid or adjusted, or ends their proposals.", is_closing),
    "post_market": Kind(TradeItem, "PHYs become final."),
    "hasp_failure": Kind(TradeItem, "Staff declare a HASP failure for a gate in which I have PHYs."),
    "results_withdrawn": Kind(TradeItem, "Staff withdraw the results of a gate in which I have PHYs."),
    "rerun": Kind(TradeItem, "A rerun changes a PHY's result."),
    "reentered": Kind(TradeItem, "Staff enter again sides that a restore lost."),
    "pricing": Kind(TradeItem, "A late or corrected input changes a trade's lines."),
    "forewarning": Kind(ForewarningItem, "A counterparty's net with me changes in gates that have not opened."),
    "deal_sides_rejected": Kind(RejectedSideItem, "Sides that my deals make do not pass S1."),
}
ERROR_REASONS = validation.REASONS
