"""L7: disputes of statements, and what they were awarded."""

from django.db import models

from billing.models.statements import Statement
from billing.rules.charges import CHARGES
from billing.rules.disputes import OPEN, STATUSES
from market.db import narrowing
from market.db.fields import HundredthsField, random_id, word_field
from market.db.history import History
from market.models import Coordinator


class Dispute(models.Model):
    id = models.BigIntegerField(primary_key=True, default=random_id)
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="disputes")
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    trade_date = models.DateField(db_index=True)
    charge = word_field(CHARGES)
    lines = models.JSONField(help_text="The ids of the disputed lines. None for the whole charge.")
    amount = HundredthsField("claimed ($)")
    reason = models.TextField()
    recorded_at = models.DateTimeField("raised")

    status = word_field(STATUSES, default=OPEN, db_index=True)
    decision = models.TextField(blank=True)
    decided_at = models.DateTimeField("closed", null=True)
    awarded = HundredthsField("awarded ($)", default=0)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of its lines, as staff last judged them.")
    flagged_at = models.DateTimeField("flagged", null=True, help_text="When its lines changed after the award.")

    preview_rows = narrowing.by_trade_date

    class Meta:
        verbose_name = "statement dispute"

    def __str__(self) -> str:
        return f"Dispute by {self.sc_id} for {self.trade_date}"


class Adjustment(History):
    """An award, which is negative, or its reversal."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="adjustments")
    amount = HundredthsField("amount ($)")
    actor = models.CharField(max_length=200)
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows
