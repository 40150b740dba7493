"""What the routes of use limits take and give, and their notifications."""

import re
from datetime import date

from rest_framework import serializers

from costs.imports.use_limits import MOST_ROWS, limitation
from costs.rules import use_plans as rules
from market.api import fields
from market.api.base import DryRun, PeriodFilters
from market.api.catalogs import Item, Kind
from market.api.requests import EvidenceField, EvidenceRecord, RequestItem, RequestRecord
from market.files import numbers, times
from market.files.cells import Cell, Context
from market.rules.amounts import MW
from market.rules.requests import STATUSES

_NUMBER = {"oneOf": [{"type": "string"}, {"type": "number"}]}
_LIMIT_STATUSES = (*STATUSES, rules.WITHDRAWN)


def _month(cell: Cell, context: Context) -> date:
    day = times.calendar_date(f"{cell}-01" if re.fullmatch(r"\d{4}-\d\d", str(cell)) else cell, context)
    if day.day != 1:
        raise ValueError("is not a month; write it as 2026-07")
    return day


class UseLimitRow(serializers.Serializer):
    """A row of a `use_limits` file."""

    resource_id = fields.identifier()
    configuration = fields.text(required=False, help_text="Empty for the whole resource.")
    limit_type = fields.word(rules.LIMIT_TYPES)
    granularity = fields.word(rules.GRANULARITIES)
    start_date = fields.day()
    end_date = fields.day()
    limitation = fields.Parsed(limitation, _NUMBER)
    dynamic = fields.switch(required=False)
    document = fields.text()


class RegistrationTerms(DryRun):
    basis = fields.word(rules.BASES)
    explanation = fields.reason()
    evidence = EvidenceField()


class NewRegistration(RegistrationTerms):
    """The fields of a single row may stand in place of `limits`."""

    limits = UseLimitRow(many=True, help_text=f"At most {MOST_ROWS:,}.")


class RegistrationFile(RegistrationTerms):
    file = serializers.FileField(allow_empty_file=True, help_text="A `use_limits` file, or CAISO's Use_Limit_Plan tab.")


class UseLimitUpdate(serializers.Serializer):
    limitation = fields.Parsed(limitation, _NUMBER)
    reason = fields.reason()


class NewUseOverride(serializers.Serializer):
    month = fields.Parsed(_month, {"type": "string"}, help_text="As 2026-07.")
    used = fields.Parsed(numbers.scaled(MW, negative=False, below=10**9), _NUMBER, help_text="The month's whole count.")
    reason = fields.reason()


class UseLimitFilters(PeriodFilters):
    resource_id = fields.identifier(required=False)
    limit_type = fields.word(rules.LIMIT_TYPES, required=False)
    status = fields.word(_LIMIT_STATUSES, required=False)
    trade_date = fields.day(required=False, help_text="Each row shows its period of this date. By default, of today.")


class UsePeriod(serializers.Serializer):
    resource_id = fields.text()
    configuration = fields.text()
    limit_type = fields.word(rules.LIMIT_TYPES)
    granularity = fields.word(rules.GRANULARITIES)
    period_start = fields.day()
    period_end = fields.day()
    limitation = fields.decimal()
    used = fields.decimal(allow_null=True, help_text="Null if the period has no usage, or the row is not counted.")
    complete = serializers.BooleanField(help_text="Whether no hour is missing from `period_start` to `counted_until`.")
    counted_until = serializers.DateTimeField(allow_null=True)
    left = fields.decimal(allow_null=True, help_text="Negative once the limit is passed.")
    model_limit = fields.decimal(allow_null=True, help_text="0.9 times `left`, for an opportunity cost model.")
    model_limit_less_one = fields.decimal(allow_null=True)


class RegistrationRecord(RequestRecord):
    basis = fields.word(rules.BASES)
    explanation = fields.text()
    evidence = EvidenceRecord(allow_null=True)
    is_such_a_limit = serializers.BooleanField(allow_null=True)
    market_is_blind = serializers.BooleanField(allow_null=True)
    can_choose_hours = serializers.BooleanField(allow_null=True)


class UseLimitRecord(UsePeriod):
    id = fields.row_id(allow_null=True, help_text="Null in a dry run.")
    status = fields.word(_LIMIT_STATUSES)
    start_date = fields.day()
    end_date = fields.day()
    holds_from = fields.day(allow_null=True, help_text="Once approved: the first date on which it is use-limited.")
    dynamic = serializers.BooleanField()
    document = fields.text()
    registration = RegistrationRecord(allow_null=True, help_text="Null unless it came with a registration of mine.")


class UpdatedUseLimit(UseLimitRecord):
    previous_limitation = fields.decimal()


class SentRegistration(RegistrationRecord):
    """Its `id` is also that of its first row."""

    limits = UseLimitRecord(many=True)
    notices = serializers.ListField(child=fields.text())


class UseOverrideRecord(RequestRecord):
    limit_id = fields.row_id()
    month = fields.day(help_text="Its first day.")
    used = fields.decimal()
    reason = fields.text()


class RegistrationItem(RequestItem):
    resource_ids = serializers.ListField(child=fields.text())
    holds_from = fields.day(allow_null=True)


class UseOverrideItem(RequestItem):
    limit_id = fields.row_id()
    month = fields.day()


class UseLimitItem(Item):
    id = fields.row_id()
    resource_id = fields.text()


class UseWarningItem(Item, UsePeriod):
    id = fields.row_id()
    percent = serializers.IntegerField()


NOTIFICATIONS = {
    "use_limit_registration": Kind(RegistrationItem, "A registration of use limits is received, decided or recalled."),
    "use_limit": Kind(UseLimitItem, "Staff load, correct or withdraw a use limit."),
    "use_limit_reminder": Kind(UseLimitItem, "It is 1 October, and a use limit ends this year unless it is renewed."),
    "use_limit_warning": Kind(UseWarningItem, "90 % or 100 % of a use limit is used."),
    "use_override": Kind(UseOverrideItem, "An SC's own count of a month is received, decided or recalled."),
}
