"""What the routes for outages take and give."""

from typing import Any

from rest_framework import serializers

from bidding.rules.terms import IN_FORCE
from compliance.api.shapes import PeriodFilters
from market.api import fields
from market.api.inputs import as_of_field
from market.files import columns
from market.rules.ranges import UPPER_LIMIT


def _limit(column: Any, pattern: str, help_text: str) -> fields.Parsed:
    """It is read as the file's column is."""
    schema = {"oneOf": [{"type": "string", "pattern": pattern}, {"type": "number"}]}
    return fields.Parsed(column.parse, schema, default=None, allow_null=True, help_text=help_text)


class OutageFilters(PeriodFilters):
    as_of = as_of_field()
    resource_id = fields.identifier(required=False)


class NewOutage(serializers.Serializer):
    resource_id = fields.identifier()
    configuration = serializers.CharField(default="", allow_blank=True, max_length=64, help_text="Blank for all.")
    starts_at = fields.instant(default=None, allow_null=True, help_text="Now, if left out. It cannot be in the past.")
    ends_at = fields.instant()
    max_mw = _limit(
        columns.mw("max_mw", within=UPPER_LIMIT),
        r"^-?[0-9]+(\.[0-9]+)?$",
        "The most that it can give. 0 is a full outage.",
    )
    min_mw = _limit(columns.mw("min_mw"), r"^-?[0-9]+(\.[0-9]+)?$", "The least at which it can regulate.")
    max_ramp_mw_per_min = _limit(columns.rate("max_ramp_mw_per_min"), r"^[0-9]+(\.[0-9]+)?$", "Its fastest ramp.")
    reason = fields.reason(default="", allow_blank=True)


class EndOptions(serializers.Serializer):
    if_recorded_at = fields.instant(required=False, help_text="The answer is 409 unless this is its `recorded_at`.")


class OutageTerms(serializers.Serializer):
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField(help_text="The same as `starts_at`, if it was taken back.")
    max_mw = fields.decimal(allow_null=True)
    min_mw = fields.decimal(allow_null=True)
    max_ramp_mw_per_min = fields.decimal(allow_null=True)


class _OutageKey(serializers.Serializer):
    id = fields.row_id()
    resource_id = fields.text()
    configuration = fields.text()


class Outage(_OutageKey, OutageTerms):
    sc_id = fields.text(help_text="The SC that reported it. Blank if staff loaded it.")
    recorded_at = serializers.DateTimeField(help_text="When it was last changed.")


class _AtRiskInAnHour(serializers.Serializer):
    trade_date = fields.day()
    hour = fields.hour()
    at_risk_mw = fields.decimal()


class AwardAtRisk(_AtRiskInAnHour):
    service = fields.service()
    schedule_mw = fields.decimal(help_text="The day-ahead schedule, at which it is taken to run.")
    obligation_mw = fields.decimal()
    intervals = serializers.IntegerField(help_text="The hour's five-minute intervals that the outage touches.")
    amount = fields.decimal(help_text="The rescission in them.")


class BidAtRisk(_AtRiskInAnHour):
    id = fields.row_id()
    market = fields.market()
    status = fields.word(IN_FORCE)
    configuration = fields.text()
    mw = fields.decimal(help_text="The highest MW of its energy.")


class RootPhy(serializers.Serializer):
    id = fields.row_id()
    name = fields.text()
    to_sc = fields.text()
    mw = fields.decimal()


class PhysAtRisk(_AtRiskInAnHour):
    market = fields.market()
    mw = fields.decimal(help_text="The sum of the gate's matched root PHYs.")
    trades = RootPhy(many=True)


class AtRisk(serializers.Serializer):
    amount = fields.decimal(help_text="The rescission of all the awards, in dollars.")
    awards = AwardAtRisk(many=True)
    bids = BidAtRisk(many=True)
    phys = PhysAtRisk(many=True)


class ReportedOutage(Outage):
    replaced = OutageTerms(allow_null=True, help_text="What you had reported with this configuration and start.")
    at_risk = AtRisk()
