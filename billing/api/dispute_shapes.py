"""What the routes of disputes take and give."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from billing.rules.charges import CHARGES
from billing.rules.disputes import OUTCOMES, STATUSES, SUBJECTS
from compliance.rules.terms import ALL_VERDICTS, VERDICTS
from market.api import fields
from market.api.base import PeriodFilters
from market.api.requests import EvidenceField, EvidenceRecord
from market.files import numbers
from market.rules.amounts import CENTS

_MOST_DOLLARS = 10**12
_MOST_LINES = 50_000
# Each field that says what is disputed, and the others that go with it.
_FORMS = {
    "statement_id": {"charge", "charges", "lines", "amount"},
    "rescission_ids": {"amount"},
    "verification_id": set(),
}


class DisputeEvidence(EvidenceRecord):
    attached_at = fields.instant()


class DecidedDisputeLine(serializers.Serializer):
    id = fields.text(help_text="As on a statement.")
    amount = fields.decimal(allow_null=True, help_text="Its credit. Null where the decision is not split by line.")


class DisputeDecision(serializers.Serializer):
    outcome = fields.word(OUTCOMES)
    decided_at = fields.instant()
    reason = fields.text()
    amount = fields.decimal(
        allow_null=True, help_text="What it credits you; negative for a reversal. Null for a verdict, or if not known."
    )
    lines = DecidedDisputeLine(many=True, help_text="Those exempted or corrected; otherwise those that you named.")
    verdict = fields.word(ALL_VERDICTS, allow_null=True, help_text="The one that it left standing.")


class StatementDispute(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    statement_id = fields.row_id(allow_null=True)
    trade_date = fields.day(help_text="For a period, its first.")
    charge = fields.word(CHARGES, allow_null=True, help_text="The first of `charges`.")
    lines = serializers.ListField(child=fields.text(), help_text="Those that it names, by their ids on a statement.")
    amount = fields.decimal(allow_null=True, help_text="What is claimed. Null for a period or a verdict.")
    reason = fields.text()
    recorded_at = fields.instant()
    status = fields.word(STATUSES)
    decision = fields.text(help_text="Staff's reason for the status.")
    decided_at = fields.instant(allow_null=True)
    awarded = fields.decimal(help_text="What stands awarded: 0 after a reversal.")
    about = fields.word(SUBJECTS)
    charges = serializers.ListField(child=fields.word(CHARGES), help_text="Those disputed, whole or in part.")
    whole_charges = serializers.ListField(child=fields.word(CHARGES))
    resource_id = fields.text(allow_null=True)
    service = fields.text(help_text="Empty for every service.")
    starts_at = fields.instant(allow_null=True, help_text="With no `lines`, this period is what is disputed.")
    ends_at = fields.instant(allow_null=True)
    verification_id = fields.row_id(allow_null=True)
    verdict = fields.word(VERDICTS, allow_null=True, help_text="The one that is disputed.")
    evidence = DisputeEvidence(many=True)
    decisions = DisputeDecision(many=True, help_text="Oldest first.")


class NewStatementDispute(serializers.Serializer):
    """Give one of `statement_id`, `rescission_ids` and `verification_id`."""

    statement_id = fields.row_id(required=False, help_text="It needs an `amount`, and `charges` or `lines`.")
    charges = serializers.ListField(
        child=fields.word(CHARGES),
        max_length=len(CHARGES),
        required=False,
        help_text="One of which `lines` names no line is disputed whole.",
    )
    charge = fields.word(CHARGES, required=False, help_text="In place of `charges`, for one.")
    lines = serializers.ListField(
        child=serializers.CharField(max_length=200),
        max_length=_MOST_LINES,
        required=False,
        help_text="The ids of some of the statement's lines.",
    )
    rescission_ids = serializers.ListField(
        child=fields.row_id(),
        min_length=1,
        max_length=_MOST_LINES,
        required=False,
        help_text="From `rescissions/`: lines of one trade date that no statement has yet.",
    )
    verification_id = fields.row_id(required=False, help_text="From `verifications/`, to dispute its verdict.")
    amount = fields.Parsed(
        numbers.number,
        {"type": "string", "pattern": r"^[0-9]+(\.[0-9]{1,2})?$"},
        required=False,
        help_text="The dollars that you ask to be credited. For `rescission_ids`, by default all that they cost.",
    )
    reason = fields.reason()
    evidence = EvidenceField(required=False)

    def validate_amount(self, dollars: Decimal) -> int:
        # Compared first, since arithmetic on a huge exponent would overflow.
        if not 0 < dollars < _MOST_DOLLARS or dollars != round(dollars, CENTS):
            raise serializers.ValidationError("Give dollars above 0 and below a trillion, in whole cents.")
        return int(dollars.scaleb(CENTS))

    def validate(self, attrs: Any) -> Any:
        subjects = [name for name in _FORMS if name in attrs]
        if len(subjects) != 1:
            raise serializers.ValidationError("Give one of statement_id, rescission_ids and verification_id.")
        (subject,) = subjects
        if strays := sorted(attrs.keys() - _FORMS[subject] - {subject, "reason", "evidence"}):
            raise serializers.ValidationError({strays[0]: f"It does not go with {subject}."})
        if "charge" in attrs and "charges" in attrs:
            raise serializers.ValidationError("Give charge or charges, not both.")
        if subject == "statement_id":
            if not (attrs.get("charge") or attrs.get("charges") or attrs.get("lines")):
                raise serializers.ValidationError({"charge": "Give the charges or the lines that you dispute."})
            if "amount" not in attrs:
                raise serializers.ValidationError({"amount": "This field is required."})
        return attrs


class NewDisputeEvidence(serializers.Serializer):
    evidence = EvidenceField()


class DisputeFilters(PeriodFilters):
    sc_id = fields.identifier(required=False, help_text="For staff.")
    trade_date = fields.day(required=False)
    status = fields.word(STATUSES, required=False)
    all = fields.switch(required=False, help_text="Also those of rescission lines with no statement, and of verdicts.")
