"""What the bid routes take and give."""

from typing import Any

from rest_framework import serializers

from bidding.rules import terms
from bidding.rules.warnings import RULE_OF_WARNING
from market.api import fields
from market.api.base import DryRun, Paging
from market.api.inputs import as_of_field
from market.files import numbers, words


def _signed(**options: Any) -> fields.Parsed:
    schema = {"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]{1,2})?$"}
    return fields.Parsed(numbers.number, schema, required=False, **options)


def _reason(**options: Any) -> fields.Parsed:
    return fields.word(("", *terms.REASONS), **options)


def _any_hour(**options: Any) -> serializers.IntegerField:
    """A refused bid keeps the hour that it was sent with, even one that no day has."""
    return serializers.IntegerField(allow_null=True, **options)


class ResultFilters(Paging):
    trade_date = fields.day(required=False)
    from_date = fields.day(required=False)
    to_date = fields.day(required=False)
    market = fields.market(required=False)
    resource_id = fields.identifier(required=False)


class ScheduleFilters(ResultFilters):
    as_of = as_of_field()
    hour = fields.hour(required=False)


class AwardFilters(ScheduleFilters):
    service = fields.service(required=False)


class SentBidFilters(ResultFilters):
    hour = fields.hour(required=False, help_text="The bids that cover this hour, whole.")


class CleanBidFilters(ResultFilters):
    hour = fields.hour(required=False, help_text="The bids that cover this hour. A day-ahead bid covers them all.")
    origin = fields.word(terms.ORIGINS, required=False)


class BidFilters(CleanBidFilters):
    status = fields.word(terms.STATUSES, required=False)
    active = fields.switch(required=False, help_text="`VALID` or `MODIFIED`.")


class BidOptions(DryRun):
    merge = fields.switch(
        default=False,
        help_text="Keep the active bid's rows for each hour, configuration and component that is not sent (B1).",
    )


class BidCopy(serializers.Serializer):
    selecting_fields = ("resource_id",)

    market = fields.market()
    from_date = fields.day(help_text="The date whose active or clean bids are copied.")
    to_date = fields.day()
    repeat_hour_2 = fields.switch(
        default=True, help_text="Give hour 2's rows to an hour that only the new date has: 25, or 3."
    )
    resource_id = fields.identifier(required=False, help_text="Without it, all of mine.")


class OfferRow(serializers.Serializer):
    """Rows with the same market, date, resource and, in real time, hour form one bid. B3 says which fields each has."""

    # It only describes the body, which `bidding.imports` reads.
    takes_unknown_fields = True

    market = fields.market()
    trade_date = fields.day()
    hour = fields.hour(required=False)
    hours = fields.Parsed(
        words.hour_pattern,
        {"type": "string"},
        required=False,
        help_text="In place of `hour`: `ALL`, `PEAK`, `OFFPEAK`, or hours and ranges such as `1-6,23`.",
    )
    resource_id = fields.identifier()
    configuration = fields.identifier(required=False)
    component = fields.word(terms.COMPONENTS, required=False)
    mw = _signed()
    price = _signed()
    cooling_minutes = serializers.IntegerField(required=False, min_value=0)
    to_configuration = fields.identifier(required=False)
    action = fields.word(terms.ACTIONS, required=False)


class OffersFile(serializers.Serializer):
    file = serializers.FileField()


class _Place(serializers.Serializer):
    hour = _any_hour()
    configuration = fields.text()
    component = fields.word((*terms.COMPONENTS, terms.SUPPORT))
    cooling_minutes = serializers.IntegerField(allow_null=True)
    to_configuration = fields.text()


class BidValues(serializers.Serializer):
    mw = fields.decimal(allow_null=True)
    price = fields.decimal(allow_null=True)


class BidRow(_Place, BidValues):
    pass


class BidChange(_Place):
    code = fields.word(terms.CHANGE_RULES)
    rule = fields.text()
    old = BidValues(allow_null=True, help_text="Null where something was added. For a curve, its end.")
    new = BidValues(allow_null=True, help_text="Null where a service was removed.")
    no_default_price = serializers.BooleanField(help_text="B4: filled in at 0, for want of a default price.")
    message = fields.text()


class BidFault(serializers.Serializer):
    reason = fields.word(terms.REASONS)
    rule = fields.text()
    row = serializers.IntegerField(allow_null=True, help_text="Counts the rows sent, from 1.")
    hour = _any_hour()
    configuration = fields.text()
    component = fields.text()
    message = fields.text()


class BidWarning(serializers.Serializer):
    code = fields.word(RULE_OF_WARNING)
    rule = fields.text()
    hour = _any_hour()
    configuration = fields.text()
    component = fields.text()
    message = fields.text()


class BidComponent(serializers.Serializer):
    hours = serializers.ListField(child=fields.hour(), help_text="Empty for a day-ahead cost.")
    configuration = fields.text()
    component = fields.word(terms.COMPONENTS)
    cooling_minutes = serializers.IntegerField(allow_null=True)
    to_configuration = fields.text()


class BidDifference(BidComponent):
    old = BidValues(many=True, help_text="A curve has one for each point. Empty where there was nothing.")
    new = BidValues(many=True)


class BidSupport(serializers.Serializer):
    hour = fields.hour()
    mw = fields.decimal()


class Bid(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    market = fields.text(help_text="Blank, like any part of the key, if it could not be read.")
    trade_date = fields.day(allow_null=True)
    hour = _any_hour(help_text="Null day-ahead.")
    resource_id = fields.text()
    submitted_at = fields.instant(allow_null=True)
    origin = fields.word(terms.ORIGINS)
    is_cancellation = serializers.BooleanField(help_text="Whether this is a cancellation that was refused.")
    status = fields.word(terms.STATUSES)
    reason = _reason()
    codes = fields.text(help_text="The codes of its changes, once each, with spaces between.")
    message = fields.text()
    faults = BidFault(many=True)
    changes = BidChange(many=True)
    warnings = BidWarning(many=True, help_text="They change no status.")


class WholeBid(Bid):
    submitted = BidRow(many=True, help_text="Without the rows that could not be read.")
    processed = BidRow(many=True, help_text="After B8 to B13. Once the bid is `CLEAN`, what goes to the market.")
    support = BidSupport(many=True, help_text="B15: what PHYs can stand on, for each hour with energy.")
    kept_costs_id = fields.row_id(allow_null=True, help_text="The reference costs that applied at the close.")


class PhyCut(serializers.Serializer):
    id = fields.row_id(help_text="The trade's.")
    hour = fields.hour()
    name = fields.text()
    from_sc = fields.text()
    to_sc = fields.text()
    mw = fields.decimal()
    adjusted_mw = fields.decimal(help_text="What P4 would leave of it.")


class BidResult(Bid):
    id = fields.row_id(allow_null=True, help_text="Null in a dry run, unless the bid is there already.")
    row = serializers.IntegerField(allow_null=True, help_text="The bid's first row.")
    outcome = fields.word(("accepted", "rejected"))
    support = BidSupport(many=True)
    cuts = PhyCut(many=True, help_text="Your PHYs that this leaves short (P8).")
    removed = BidComponent(many=True, help_text="B1: what the bid that it replaces had, and this one lacks.")


class BidResults(serializers.Serializer):
    accepted = serializers.IntegerField()
    rejected = serializers.IntegerField()
    dry_run = serializers.BooleanField()
    notices = serializers.ListField(child=fields.text())
    results = BidResult(many=True)


class BidEvent(serializers.Serializer):
    recorded_at = fields.instant()
    bid_id = fields.row_id()
    actor = fields.text()
    token_label = fields.text()
    rule = fields.text()
    status = fields.word(terms.STATUSES)
    reason = _reason()
    message = fields.text()


class CleanBidRow(BidRow):
    market = fields.market()
    trade_date = fields.day()
    resource_id = fields.text()
    action = fields.word(terms.ACTIONS, help_text="`NONE` for `SUPPORT`, which is no part of a bid.")


class SentBidRow(CleanBidRow):
    action = fields.word(terms.ACTIONS)
    submitted_by = fields.text()


class _Result(serializers.Serializer):
    market = fields.market()
    trade_date = fields.day()
    hour = fields.hour()
    interval = serializers.IntegerField(allow_null=True, help_text="A quarter from 1 to 4, or null for the hour.")
    resource_id = fields.text()


class Schedule(_Result):
    schedule_mw = fields.decimal()


class Award(_Result):
    configuration = fields.text()
    service = fields.service()
    mw = fields.decimal()
    price = fields.decimal()
    self_provided_mw = fields.decimal()
    ra_mw = fields.decimal()
