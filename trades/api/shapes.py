"""What the trade routes take and give."""

from typing import Any

from rest_framework import serializers

from market.api import fields
from market.api.base import Paging
from market.api.polling import Changes
from market.files import words
from trades.imports import MOST_TRADE_HOURS, read_product
from trades.imports.layout import ACTIONS
from trades.rules import terms
from trades.rules.validation import REASONS

# Why a trade in a bulk confirm is not submitted at all.
_UNCONFIRMED = ("not_found", "conflict", "refused")


def _product(**options: Any) -> fields.Parsed:
    return fields.word(terms.PRODUCTS, read_product, **options)


def _hours(**options: Any) -> fields.Parsed:
    help_text = "`ALL`, `PEAK`, `OFFPEAK`, or hours and ranges such as `1-6,23`."
    part = "([1-9]|1[0-9]|2[0-5])(-([1-9]|1[0-9]|2[0-5]))?"
    schema = {"type": "string", "pattern": f"^(ALL|PEAK|OFFPEAK|{part}(,{part})*)$"}
    return fields.HourPattern(words.hour_pattern, schema, help_text=help_text, **options)


def _external_id() -> serializers.CharField:
    return serializers.CharField(required=False, max_length=100, help_text="The id that I gave my side, exactly.")


def trade_reason(**options: Any) -> fields.Parsed:
    return fields.word(("", *terms.TRADE_REASONS), help_text="Why it does not match, or has no chain.", **options)


class StatementFilters(Paging):
    trade_date = fields.day(required=False)
    from_date = fields.day(required=False, help_text="The first trade date.")
    to_date = fields.day(required=False, help_text="The last trade date.")


class GateFilters(StatementFilters):
    market = fields.market(required=False)
    hour = fields.hour(required=False)


class _SharedFilters(GateFilters):
    product = _product(required=False)
    counterparty = fields.identifier(required=False)
    name = fields.identifier(required=False, help_text="A PHY's.")
    external_id = _external_id()


class TradeFilters(_SharedFilters, Changes):
    status = fields.Several(terms.STATUSES, required=False, help_text="One, or several with commas between them.")
    location = fields.identifier(required=False, help_text="A hub or LAP, by either of its names, or a PHY's unit.")
    awaiting = fields.word(
        ["me"], required=False, help_text="Trades that name me and lack my agreement, or whose proposal awaits me."
    )


class LineFilters(_SharedFilters, Changes):
    product = fields.word((*terms.PRODUCTS, terms.CPT), required=False)
    trade_id = fields.row_id(required=False)
    unpriced = fields.switch(required=False)


class ActivityFilters(_SharedFilters):
    kind = fields.word(terms.EVENTS, required=False)


class RejectionFilters(StatementFilters):
    reason = fields.word(REASONS, required=False)
    name = fields.identifier(required=False)
    external_id = _external_id()
    received_since = fields.instant(required=False)


class TradeHour(serializers.Serializer):
    """Give `hour` or `hours`. One that does not fit this shape is rejected alone, in a reply of 200."""

    # It only describes the body, which `trades.imports` reads.
    takes_unknown_fields = True

    market = fields.market()
    trade_date = fields.day()
    hour = fields.hour(required=False)
    hours = _hours(required=False)
    product = _product()
    from_sc = fields.identifier()
    to_sc = fields.identifier()
    location = fields.identifier(required=False)
    mw = fields.quantity(required=False)
    name = fields.identifier(required=False)
    depends_on = fields.identifier(required=False)
    external_id = serializers.CharField(required=False, max_length=100)
    action = fields.word(ACTIONS, required=False)
    if_version = serializers.IntegerField(
        required=False,
        min_value=0,
        help_text="Reject the row unless its trade has this version. 0: I have no live side.",
    )


class TradeFile(serializers.Serializer):
    file = serializers.FileField()


class Acceptance(serializers.Serializer):
    version = serializers.IntegerField(help_text="The trade's version as you saw it.")


class Confirmation(Acceptance):
    depends_on = fields.identifier(required=False, help_text="For the From SC of a PHY, if neither side has it.")


class TradeConfirmation(Confirmation):
    """Give `id`, or a PHY's `name` with its `market`, `trade_date` and `hour`."""

    id = fields.row_id(required=False)
    name = fields.identifier(required=False)
    market = fields.market(required=False)
    trade_date = fields.day(required=False)
    hour = fields.hour(required=False)
    counterparty = fields.identifier(required=False, help_text="With `name`, if two SCs use it with you.")

    def validate(self, attrs: Any) -> Any:
        finding = attrs.keys() - {"version", "depends_on"}
        if finding != {"id"} and finding - {"counterparty"} != {"name", "market", "trade_date", "hour"}:
            raise serializers.ValidationError("Give `id`, or else `name`, `market`, `trade_date` and `hour`.")
        return attrs


class Confirmations(serializers.Serializer):
    trades = serializers.ListField(child=TradeConfirmation(), max_length=MOST_TRADE_HOURS)


class Selection(serializers.Serializer):
    selecting_fields = ("market", "hours", "product", "counterparty", "name", "external_id", "ids", "trade_date")

    market = fields.market(required=False)
    hours = _hours(required=False)
    product = _product(required=False)
    counterparty = fields.identifier(required=False)
    name = fields.identifier(required=False, help_text="A PHY's.")
    external_id = _external_id()


class Cancellation(Selection):
    ids = serializers.ListField(child=fields.row_id(), required=False, max_length=MOST_TRADE_HOURS)
    trade_date = fields.day(
        required=False, help_text="Without it, a name or an external id is sought in all open gates."
    )

    def validate(self, attrs: Any) -> Any:
        is_bounded = attrs.keys() & {"trade_date", "name", "external_id"}
        if attrs.keys() != {"ids"} and ("ids" in attrs or not is_bounded):
            raise serializers.ValidationError(
                "Give `ids` alone, or a `trade_date`, `name` or `external_id` with any filters."
            )
        return attrs


class Copying(Selection):
    from_date = fields.day()
    to_date = fields.day()
    repeat_hour_2 = fields.switch(default=True, help_text="On the 25-hour day, give hour 25 hour 2's trades.")


class Hint(serializers.Serializer):
    id = fields.row_id()
    differs = fields.word(("name", "location", "product", "hour", "depends_on"))
    message = fields.text()


class Replaced(serializers.Serializer):
    mw = fields.decimal()
    external_id = fields.text()


class Result(serializers.Serializer):
    row = serializers.IntegerField(help_text="Counts the objects, or the file's non-empty data rows, from 1.")
    market = fields.market(allow_null=True, help_text="Like the date and the hour, null if it is not known.")
    trade_date = fields.day(allow_null=True)
    hour = serializers.IntegerField(allow_null=True)
    external_id = fields.text(help_text="The row's. For a confirm, cancel or copy, that of my side.")
    outcome = fields.word(("accepted", "rejected"))
    id = fields.row_id(required=False, allow_null=True, help_text="Null in a dry run of a new trade.")
    status = fields.word(terms.STATUSES, required=False)
    version = serializers.IntegerField(required=False)
    reason = fields.word(("", *dict.fromkeys((*terms.TRADE_REASONS, *REASONS, *_UNCONFIRMED))))
    message = fields.text()
    displaced_by = serializers.IntegerField(required=False, help_text="A later row that gave this side other terms.")
    hints = Hint(many=True, required=False)
    replaced = Replaced(required=False, help_text="My side that the row replaced or cancelled (S5).")


class Results(serializers.Serializer):
    accepted = serializers.IntegerField()
    rejected = serializers.IntegerField()
    dry_run = serializers.BooleanField()
    notices = serializers.ListField(child=fields.text())
    results = Result(many=True)


class Side(serializers.Serializer):
    sc_id = fields.text()
    from_sc = fields.text()
    to_sc = fields.text()
    mw = fields.decimal()
    location = fields.text()
    depends_on = fields.text()
    external_id = fields.text(help_text="Shown only to its own SC.")
    submitted_at = serializers.DateTimeField()
    live = serializers.BooleanField()


class InGate(serializers.Serializer):
    market = fields.market()
    trade_date = fields.day()
    hour = fields.hour()


class Quantities(serializers.Serializer):
    mw = fields.decimal()
    adjusted_mw = fields.decimal(allow_null=True)
    phy_mw = fields.decimal(allow_null=True)
    cpt_mw = fields.decimal(allow_null=True)
    status = fields.word(terms.STATUSES)
    reason = trade_reason()
    version = serializers.IntegerField()
    message = fields.text()


class Outlook(serializers.Serializer):
    """What P1 to P4 would make of a matched PHY now. Only its seller, and staff, are given the arithmetic."""

    mw = fields.decimal(help_text="What it would keep.")
    reason = fields.word(("", *terms.OUTLOOK_REASONS), help_text="Blank if it would be kept whole.")
    message = fields.text()
    bid_mw = fields.decimal(allow_null=True, help_text="For a root: its unit's bid.")
    day_ahead_mw = fields.decimal(allow_null=True, help_text="For a root: what day-ahead roots took of that.")
    parent_mw = fields.decimal(allow_null=True, help_text="For any other: what its parent would keep.")
    claimed_mw = fields.decimal(allow_null=True, help_text="The sum of the seller's sales from that source.")


class Proposal(serializers.Serializer):
    """S6: the MW that one party would like the match to have."""

    sc_id = fields.text()
    mw = fields.decimal()


class Trade(InGate, Quantities):
    id = fields.row_id()
    product = _product()
    from_sc = fields.text()
    to_sc = fields.text()
    location = fields.text()
    name = fields.text()
    depends_on = fields.text()
    external_id = fields.text()
    counterparty = fields.text(help_text="Blank for staff.")
    action = fields.word(
        ("SUBMIT", "CANCEL", "NONE"),
        help_text="What it does if sent back: nothing, unless its terms are mine.",
    )
    my_from_sc = fields.text(help_text="These five are the terms of my live side, and blank without one.")
    my_to_sc = fields.text()
    my_location = fields.text()
    my_depends_on = fields.text()
    my_mw = fields.decimal(allow_null=True)
    outlook = Outlook(allow_null=True, help_text="For a matched PHY, until it is final.")
    sides = Side(many=True, help_text="The live sides.")
    proposal = Proposal(allow_null=True)
    up_to_date = serializers.BooleanField(
        help_text="False while an input that may change it waits for work or a rerun (X2)."
    )


class Event(Quantities):
    recorded_at = serializers.DateTimeField()
    actor = fields.text()
    token_label = fields.text(help_text="Of the token that was used. Shown only to its own SC and staff.")
    kind = fields.word(terms.EVENTS)
    rule = fields.text()
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True)
    side = Side(allow_null=True)


class TradeActivity(InGate, Event):
    id = fields.row_id(help_text="The trade's.")
    product = _product()
    from_sc = fields.text(help_text="Like `to_sc` and `location`, as the trade stands now.")
    to_sc = fields.text()
    location = fields.text()
    name = fields.text()
    external_id = fields.text()


class RejectedSubmission(serializers.Serializer):
    """The fields of the trade are text, and blank where they were absent or could not be read."""

    received_at = serializers.DateTimeField()
    sc_id = fields.text()
    actor = fields.text()
    token_label = fields.text()
    source = fields.text(help_text="The file, or how it came.")  # type: ignore[assignment]
    row = serializers.IntegerField()
    market = fields.text()
    trade_date = fields.text()
    hour = fields.text()
    product = fields.text()
    from_sc = fields.text()
    to_sc = fields.text()
    location = fields.text()
    name = fields.text()
    mw = fields.text()
    depends_on = fields.text()
    external_id = fields.text()
    is_cancellation = serializers.BooleanField()
    reason = fields.word(REASONS)
    rule = fields.text()
    message = fields.text()
    action = fields.word(ACTIONS)


class Gate(InGate):
    starts_at = serializers.DateTimeField()
    opens_at = serializers.DateTimeField()
    pre_market_at = serializers.DateTimeField()
    closes_at = serializers.DateTimeField()
    stage = fields.word(terms.STAGES)
    next_event = fields.word(("opens", "closes", "results", ""))
    next_deadline = serializers.DateTimeField(allow_null=True)
    bids_open_at = serializers.DateTimeField(help_text="B2.")
    bids_close_at = serializers.DateTimeField(help_text="B2: bids close before trades do.")
    up_to_date = serializers.BooleanField(help_text="False while that of any of my trades in it is (X2).")
    on_peak = serializers.BooleanField(help_text="Whether the pattern `PEAK` has its hour.")


class SettlementLine(InGate):
    trade_id = fields.row_id()
    product = fields.word((*terms.PRODUCTS, terms.CPT))
    name = fields.text()
    location = fields.text()
    payer = fields.text()
    payee = fields.text()
    mw = fields.decimal()
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True)
    rule = fields.text()
    explanation = fields.text()
    external_id = fields.text(help_text="Mine, of its trade.")
