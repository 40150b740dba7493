"""Groups of routes and kinds of notification for compliance."""

from rest_framework import serializers

from compliance.rules import terms
from market.api import fields
from market.api.catalogs import Group, Item, Kind


class _AboutAService(Item):
    resource_id = fields.text()
    service = fields.service()


class RescissionItem(Item):
    resource_id = fields.text()
    trade_date = fields.day()
    version = serializers.IntegerField()
    amount = fields.decimal()
    previous_amount = fields.decimal(required=False)
    cause = fields.text(required=False)


class ExemptionItem(Item):
    resource_id = fields.text()
    service = fields.text(help_text="Blank for all.")
    starts_at = fields.instant(required=False)
    ends_at = fields.instant(required=False)


class DisputeItem(Item):
    id = fields.row_id()
    status = fields.word(terms.DISPUTE_STATUSES)
    outcome = fields.text(required=False, help_text="Its status in `billing/disputes/`.")
    exempted_lines = serializers.IntegerField(required=False)
    exempted_amount = fields.decimal(required=False)


class UnavailabilityItem(Item):
    id = fields.row_id()
    resource_id = fields.text(required=False)
    service = fields.service(required=False)
    ended_at = fields.instant(required=False)
    mw = fields.decimal(required=False, help_text="In one that came by telephone, like the next two.")
    starts_at = fields.instant(required=False)
    ends_at = fields.instant(required=False)


class OutageItem(Item):
    id = fields.row_id()
    resource_id = fields.text()
    ends_at = fields.instant()


class VerificationItem(_AboutAService):
    id = fields.row_id()
    configuration = fields.text()
    issued_at = fields.instant()
    verdict = fields.word(("", *terms.ALL_VERDICTS))
    mw = fields.decimal(required=False, help_text="In an instruction.")
    target_mw = fields.decimal(required=False, help_text="In an instruction, in place of `mw`.")
    ends_at = fields.instant(required=False, help_text="In an instruction.")
    cause = fields.text(required=False, help_text="In a verdict: why it was judged again.")


class CertificationItem(_AboutAService):
    configuration = fields.text()
    at = fields.instant()
    standing = fields.word(("", *terms.STANDINGS), help_text="Blank once the resource is another SC's.")


class AccuracyItem(_AboutAService):
    month = fields.text(help_text="Such as 2026-07.")
    accuracy = fields.decimal(allow_null=True, required=False)
    withdrawn = serializers.BooleanField(required=False)


class PenaltyItem(Item):
    id = fields.row_id()
    reference = fields.text(required=False)
    incurred_date = fields.day(required=False)
    amount = fields.decimal(help_text="Negative where some is taken back.")
    total_amount = fields.decimal(required=False)


GROUPS = (
    Group(49, "outages", "Reporting derates and other limits."),
    Group(50, "rescissions", "Capacity payments that are taken back."),
    Group(51, "disputes", "Disputing them by period. `billing/disputes/` takes every kind of dispute."),
    Group(52, "unavailability", "Reporting capacity as unavailable."),
    Group(53, "verifications", "Tests and audits."),
    Group(54, "certifications", "Each resource's standing."),
    Group(55, "retests", "Asking for another test."),
    Group(56, "regulation", "Regulation accuracy."),
    Group(57, "penalties", "Shares of WECC penalties."),
    Group(63, "intervals", "My resources' five-minute data, now or as it stood."),
    Group(64, "telemetry", "My resources' samples, now or as they stood."),
)
NOTIFICATIONS = {
    "rescission": Kind(RescissionItem, "A resource's rescission for a day has a new version."),
    "exemption": Kind(ExemptionItem, "Staff grant or revoke an exemption."),
    "dispute": Kind(DisputeItem, "Staff answer a dispute that has no statement."),
    "unavailability": Kind(UnavailabilityItem, "Staff record or end an unavailability report."),
    "outage": Kind(OutageItem, "Staff end an outage."),
    "instruction": Kind(VerificationItem, "A test or audit is issued, or passes to another SC."),
    "verdict": Kind(VerificationItem, "A test or audit is judged, voided or restored."),
    "certification": Kind(CertificationItem, "A resource's standing changes."),
    "regulation_accuracy": Kind(AccuracyItem, "An accuracy warning is given or withdrawn."),
    "penalty": Kind(PenaltyItem, "A share of a WECC penalty is assigned or taken back."),
}
