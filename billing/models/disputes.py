"""L7: disputes, their evidence, staff's decisions, and what was awarded."""

from django.db import models

from billing.models.statements import Statement
from billing.rules import disputes as rules
from billing.rules.charges import CHARGES, LABELS
from compliance.models import Verification
from compliance.rules.terms import ALL_VERDICTS, VERDICTS, VOID
from market.db import narrowing
from market.db.fields import HundredthsField, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Evidence, Resource
from market.rules.terms import SERVICES


class Dispute(models.Model):
    """Of a statement, of a verdict or, where it has neither, of rescission lines."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="disputes", null=True)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    trade_date = models.DateField(db_index=True, help_text="For a period, its first.")
    charge = word_field(CHARGES, blank=True, help_text="The first of its charges.")
    charges = models.JSONField(default=list, help_text="Those that it disputes, whole or in part.")
    whole_charges = models.JSONField(default=list)
    lines = models.JSONField(default=list, help_text="The ids of the lines that it names.")
    amount = HundredthsField("claimed ($)", null=True)
    reason = models.TextField()
    recorded_at = models.DateTimeField("raised")

    # A period is what is disputed where no line is named. Otherwise it only spans the lines, for `disputes/`.
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", null=True)
    service = word_field(SERVICES, blank=True, help_text="Blank for every service.")
    starts_at = models.DateTimeField("from", null=True)
    ends_at = models.DateTimeField("until", null=True)
    rescinded = HundredthsField("rescinded when raised ($)", null=True, help_text="Where no statement says so.")

    verification = models.ForeignKey(Verification, models.PROTECT, related_name="+", null=True)
    verdict = word_field(VERDICTS, blank=True, help_text="As it was when the dispute was raised.")

    status = word_field(rules.STATUSES, default=rules.OPEN, db_index=True)
    decision = models.TextField(blank=True)
    decided_at = models.DateTimeField("closed", null=True)
    awarded = HundredthsField("awarded ($)", default=0)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of its lines, as staff last judged them.")
    flagged_at = models.DateTimeField("flagged", null=True, help_text="When its lines changed after the award.")

    preview_rows = narrowing.all_rows

    class Meta:
        indexes = (
            models.Index(fields=["sc", "recorded_at", "id"], name="dispute_by_sc"),
            models.Index(fields=["recorded_at", "id"], name="dispute_by_time"),
        )

    def __str__(self) -> str:
        return f"Dispute by {self.sc_id} for {self.subject if self.period else self.trade_date}"

    @property
    def about(self) -> str:
        if self.statement_id:
            return rules.STATEMENT
        return rules.VERDICT if self.verification_id else rules.RESCISSION

    @property
    def is_of_void_test(self) -> bool:
        return self.verification is not None and self.verification.state == VOID

    @property
    def period(self) -> rules.Period | None:
        if self.resource_id and self.starts_at and self.ends_at and not self.lines:
            return rules.Period(self.resource_id, self.service, self.starts_at, self.ends_at)
        return None

    @property
    def scope(self) -> rules.Scope:
        return rules.Scope(self.whole_charges, set(self.lines), self.period)

    @property
    def subject(self) -> str:
        """What follows "Your dispute of"."""
        if self.period:
            return f"{self.resource_id}, {self.service or 'all services'}"
        if self.about == rules.VERDICT:
            return f"the verdict on the {self.verification} of {self.trade_date}"
        return f"{' and '.join(LABELS[charge] for charge in self.charges)} for {self.trade_date}"


class Attachment(History):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="attachments")
    evidence = models.OneToOneField(Evidence, models.PROTECT, related_name="+")
    attached_at = models.DateTimeField()

    preview_rows = narrowing.no_rows

    class Meta:
        ordering = ("id",)


class Decision(History):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="decisions")
    outcome = word_field(rules.OUTCOMES)
    amount = HundredthsField("credited ($)", null=True, help_text="Negative for a reversal. None if it is not known.")
    lines = models.JSONField(help_text="Each has its `id`, and its `credit` in $0.00001 or None.")
    verdict = word_field(ALL_VERDICTS, blank=True, help_text="The one that it left standing.")
    reason = models.TextField()
    actor = models.CharField(max_length=200, blank=True)
    decided_at = models.DateTimeField()

    preview_rows = narrowing.no_rows

    class Meta:
        ordering = ("id",)


class Adjustment(History):
    """An award, which is negative, or its reversal."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="adjustments")
    amount = HundredthsField("amount ($)")
    actor = models.CharField(max_length=200)
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows
