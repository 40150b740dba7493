"""What the compliance routes take and give."""

from typing import Any

from rest_framework import serializers

from compliance.api.rows import RowShape
from compliance.rules import terms
from market.api import fields
from market.api.base import Paging
from market.api.polling import Changes


class PeriodFilters(Paging):
    from_date = fields.day(required=False, help_text="The first trade date.")
    to_date = fields.day(required=False, help_text="The last trade date.")


class ResourceFilters(Paging):
    resource_id = fields.identifier(required=False)


class ServiceFilters(ResourceFilters):
    service = fields.service(required=False)


class MonthFilters(ServiceFilters, PeriodFilters):
    pass


class DayFilters(ResourceFilters, PeriodFilters):
    trade_date = fields.day(required=False)


class RescissionFilters(ServiceFilters, DayFilters):
    status = fields.word(terms.LINE_STATUSES, required=False)
    version = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=2**31 - 1,
        help_text="The lines as they were in this version of their day.",
    )


class ResourceDayFilters(DayFilters, Changes):
    pass


class VerificationFilters(ServiceFilters, DayFilters, Changes):
    kind = fields.word(terms.KINDS, required=False)
    verdict = fields.word(terms.ALL_VERDICTS, required=False)


class CertificationFilters(ServiceFilters, Changes):
    standing = fields.word(terms.STANDINGS, required=False)
    due = fields.switch(required=False, help_text="For staff: whether it is due for a test (C16).")


def _up_to_date() -> serializers.BooleanField:
    return serializers.BooleanField(help_text="False while an input that may change it waits to be worked in (X2).")


class Step(serializers.Serializer):
    symbol = fields.text()
    rule = fields.text()
    meaning = fields.text()
    formula = fields.text()
    mw = fields.text()


class Rescission(serializers.Serializer):
    id = fields.row_id()
    resource_id = fields.text()
    sc_id = fields.text()
    interval_start = serializers.DateTimeField()
    trade_date = fields.day()
    hour = fields.hour()
    service = fields.service()
    status = fields.word(terms.LINE_STATUSES)
    obligation_mw = fields.decimal()
    undispatchable_mw = fields.decimal(allow_null=True)
    unavailable_mw = fields.decimal(allow_null=True)
    undelivered_mw = fields.decimal(allow_null=True)
    charged_mw = fields.decimal(allow_null=True)
    self_provision_mw = fields.decimal(allow_null=True)
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True)
    charge_code = serializers.IntegerField()
    ra_report = serializers.BooleanField()
    version = serializers.IntegerField(help_text="The version of its day in which it first held.")
    replaced_in = serializers.IntegerField(allow_null=True)
    rule = fields.text()
    explanation = fields.text()
    inputs = serializers.DictField(child=fields.text())
    steps = Step(many=True)


class DayVersion(serializers.Serializer):
    version = serializers.IntegerField()
    recorded_at = serializers.DateTimeField()
    amount = fields.decimal()
    changed_lines = serializers.IntegerField()
    cause = fields.text(help_text="Which load, version, setting or decision made it, and who.")


class ResourceDay(serializers.Serializer):
    resource_id = fields.text()
    sc_id = fields.text()
    trade_date = fields.day()
    version = serializers.IntegerField()
    amount = fields.decimal()
    rescinded_lines = serializers.IntegerField()
    missing_lines = serializers.IntegerField()
    versions = DayVersion(many=True)
    up_to_date = _up_to_date()


class OfService(serializers.Serializer):
    resource_id = fields.text()
    configuration = fields.text()
    service = fields.service()


class Finding(serializers.Serializer):
    finding = fields.text()
    value = fields.text(allow_null=True)
    message = fields.text()


class Judgement(serializers.Serializer):
    verdict = fields.word(terms.ALL_VERDICTS)
    reason = fields.word((*terms.ALL_VERDICT_REASONS, ""))
    explanation = fields.text()
    cause = fields.text(help_text="Which load, version, setting or decision brought it about, and who.")
    by_staff = serializers.BooleanField()
    recorded_at = serializers.DateTimeField()


class Verification(OfService):
    id = fields.row_id()
    kind = fields.word(terms.KINDS)
    state = fields.word(terms.STATES)
    trade_date = fields.day()
    hour = fields.hour()
    issued_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    deadline_at = serializers.DateTimeField(allow_null=True)
    mw = fields.decimal(allow_null=True, help_text="The move instructed. A target has none until it has a baseline.")
    baseline_mw = fields.decimal(allow_null=True)
    response_mw = fields.decimal(allow_null=True)
    verdict = fields.word((*terms.ALL_VERDICTS, ""))
    reason = fields.word((*terms.ALL_VERDICT_REASONS, ""))
    overruled = serializers.BooleanField()
    standing = fields.word((*terms.STANDINGS, ""))
    explanation = fields.text()
    sc_id = fields.text(allow_null=True, help_text="Null until it is issued.")
    bad_samples = serializers.IntegerField(help_text="How many samples the verdict passed over (C8).")
    findings = Finding(many=True)
    judgements = Judgement(many=True)
    target_mw = fields.decimal(allow_null=True, help_text="The level to reach, if it gave one (C10).")
    sold_mw = fields.decimal(allow_null=True, help_text="The obligation, where an audit asked only for that (C11).")
    accepted_mw = fields.decimal(allow_null=True, help_text="The change of schedule that an import accepted (C12).")
    offline_since = serializers.DateTimeField(allow_null=True)
    up_to_date = _up_to_date()


class Sample(serializers.Serializer):
    time = serializers.DateTimeField()
    period = fields.word(terms.SAMPLE_PERIODS)
    mw = fields.decimal(allow_null=True, help_text="Null if it was blank, a word or of bad quality.")
    response_mw = fields.decimal(allow_null=True, help_text="The move from the baseline (C1).")
    frequency_hz = fields.decimal(allow_null=True)
    bad = serializers.BooleanField(help_text="Whether the verdict passed it over (C8).")
    after_gap = serializers.BooleanField(
        help_text="Whether it is good, and came more than `max_telemetry_gap` after the last good one (C2)."
    )


class CertificationStep(serializers.Serializer):
    at = serializers.DateTimeField()
    cause = fields.text()
    standing = fields.word(terms.STANDINGS)
    message = fields.text()


class Certification(OfService):
    standing = fields.word(terms.STANDINGS)
    next_change_at = serializers.DateTimeField(allow_null=True)
    explanation = fields.text()
    steps = CertificationStep(many=True)
    last_tested_at = serializers.DateTimeField(allow_null=True, required=False, help_text="Only for staff (C16).")
    test_due_date = fields.day(required=False, help_text="Only for staff (C16).")


class RegulationMonth(RowShape):
    resource_id = fields.text()
    service = fields.word(terms.REGULATION)
    month = fields.day(help_text="Its first day.")
    mileage_mw = fields.decimal()
    accuracy = fields.decimal(allow_null=True, help_text="From 0 to 1.")
    noticed_at = serializers.DateTimeField(allow_null=True, help_text="When the accuracy warning was given.")


class RegulationQuarter(RowShape):
    resource_id = fields.text()
    service = fields.word(terms.REGULATION)
    starts_at = serializers.DateTimeField()
    asked_mw = fields.decimal(help_text="The sum of |set point - base| over the samples.")
    error_mw = fields.decimal(help_text="The sum of |set point - output|.")
    mileage_mw = fields.decimal()
    accuracy = fields.decimal()
    owed_mw = fields.decimal(
        allow_null=True, help_text="If set, the sums go by what this award and the ramp made due (C13)."
    )


class Raised(RowShape):
    id = fields.row_id()
    sc_id = fields.text()
    reason = fields.text()
    recorded_at = serializers.DateTimeField()


class PenaltyShare(Raised):
    reference = fields.text()
    incurred_date = fields.day()
    amount = fields.decimal()


class NewNotice(serializers.Serializer):
    resource_id = fields.identifier()
    service = fields.service()
    mw = fields.quantity(help_text="All the MW that are unavailable; of overlapping reports the largest counts.")
    starts_at = fields.instant(default=None, allow_null=True, help_text="Now, if left out. It cannot be in the past.")
    ends_at = fields.instant()
    reason = fields.reason(default="", allow_blank=True)
    configuration = serializers.CharField(default="", allow_blank=True, max_length=64, help_text="Blank for all.")


class Notice(Raised, NewNotice):
    in_reply = {"mw": fields.decimal(), "starts_at": serializers.DateTimeField()}

    ended_at = serializers.DateTimeField(allow_null=True, help_text="Set if it was ended before `ends_at`.")
    configuration = fields.text()  # Again, so that an export's released columns keep their places.


class NewRetest(serializers.Serializer):
    resource_id = fields.identifier()
    configuration = serializers.CharField(default="", allow_blank=True, max_length=64)
    service = fields.service()
    reason = fields.reason(default="", allow_blank=True)
    not_before = fields.instant(
        default=None, allow_null=True, help_text="When it will be ready; at most 90 days ahead."
    )


class Retest(Raised, NewRetest):
    tested_at = serializers.DateTimeField(allow_null=True)


class NewDispute(serializers.Serializer):
    rescission_id = fields.row_id(
        required=False, write_only=True, help_text="One line; or give a resource and a day or a period."
    )
    resource_id = fields.identifier(required=False)
    service = fields.service(required=False)
    trade_date = fields.day(required=False, write_only=True)
    starts_at = fields.instant(required=False)
    ends_at = fields.instant(required=False)
    reason = fields.reason()

    def validate(self, attrs: Any) -> Any:
        forms = ({"resource_id", "trade_date"}, {"resource_id", "starts_at", "ends_at"})
        if attrs.keys() != {"rescission_id", "reason"} and attrs.keys() - {"reason", "service"} not in forms:
            raise serializers.ValidationError(
                "Give a `rescission_id`, or a `resource_id` with a `trade_date` or with `starts_at` and `ends_at`."
            )
        return attrs


class Dispute(Raised, NewDispute):
    in_reply = {"service": fields.text(help_text="Empty for every service.")}

    status = fields.word(terms.DISPUTE_STATUSES)
    decision = fields.text()
    decided_at = serializers.DateTimeField(allow_null=True)
