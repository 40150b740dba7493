"""L2-L5: what has been published. No row here ever changes."""

from django.db import models

from billing.rules.charges import CHARGES
from market.db import narrowing
from market.db.fields import UNCHECKED, UNCHECKED_INDEXED, HundredthsField, word_field
from market.db.history import History
from market.models import Coordinator


class Run(History):
    trade_date = models.DateField()
    number = models.IntegerField()
    due_at = models.DateTimeField("due")
    ran_at = models.DateTimeField("ran")
    actor = models.CharField(max_length=200)
    reason = models.TextField()
    published = models.IntegerField("statements")

    preview_rows = narrowing.by_trade_date

    class Meta:
        verbose_name = "statement run"
        constraints = (models.UniqueConstraint(fields=["trade_date", "number"], name="one_run"),)

    def __str__(self) -> str:
        return f"Run {self.number} for {self.trade_date}"


class Statement(History):
    id = models.BigIntegerField(primary_key=True)
    run = models.ForeignKey(Run, related_name="statements", **UNCHECKED_INDEXED)
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    trade_date = models.DateField()
    version = models.IntegerField()
    published_at = models.DateTimeField("published")
    complete = models.BooleanField()
    pending = models.JSONField()
    previous = HundredthsField("previous ($)")
    current = HundredthsField("current ($)")
    line_count = models.IntegerField("lines")
    changed_count = models.IntegerField("lines changed")
    told_dispute_date = models.DateField(null=True, help_text="The last day to dispute it, as its SC was told (L7).")

    preview_rows = narrowing.by_trade_date

    class Meta:
        constraints = (models.UniqueConstraint(fields=["trade_date", "sc", "version"], name="one_statement"),)
        indexes = (models.Index(fields=["sc", "trade_date", "version"], name="statement_by_sc"),)

    def __str__(self) -> str:
        return f"Statement {self.version} of {self.sc_id} for {self.trade_date}"

    @property
    def net(self) -> int:
        return self.current - self.previous


class Charge(History):
    statement = models.ForeignKey(Statement, related_name="charges", **UNCHECKED)
    charge = word_field(CHARGES)
    previous = HundredthsField("previous ($)")
    current = HundredthsField("current ($)")

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["statement", "charge"], name="one_charge"),)

    @property
    def net(self) -> int:
        return self.current - self.previous


class StoredLines(History):
    """The lines in which a statement differs from the version before it, as `billing.rules.packing` writes them."""

    statement = models.OneToOneField(Statement, related_name="+", **UNCHECKED)
    packed = models.BinaryField()

    preview_rows = narrowing.all_rows
