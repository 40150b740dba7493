from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, HundredthsField, id_field, word_field
from market.db.history import History
from market.rules.calendar import MARKETS
from trades.rules.terms import CLOSED, CYCLE, FINAL, LINES, OPEN, RESULTS
from trades.rules.windows import Window, window_of


class Gate(models.Model):
    """One market and one trading hour: the unit of due work. Its row is made when first needed."""

    id = models.BigAutoField(primary_key=True)
    market = word_field(MARKETS)
    trade_date = models.DateField()
    hour = models.SmallIntegerField("hour ending")
    starts_at = models.DateTimeField()
    closes_at = models.DateTimeField()

    stage = word_field((OPEN, CLOSED, FINAL), default=OPEN, db_index=True)
    has_trades = models.BooleanField(default=False)
    has_phys = models.BooleanField(default=False)
    results_at = models.DateTimeField(null=True, help_text="When its schedules last changed.")
    hasp_failed = models.BooleanField(default=False, help_text="Declared by staff; new results lift it.")
    set_aside = models.JSONField(default=list, db_default=[], help_text="Units whose results a HASP failure voided.")
    version = models.IntegerField(default=1, help_text="Each rerun adds one.")
    rerun_cause = models.TextField(blank=True, help_text="What was corrected after it was used.")
    times_flagged = models.IntegerField(default=0, db_default=0, help_text="Rises with each such correction.")
    causes = models.JSONField(default=list, db_default=[], help_text="Why its lines are about to change (L4).")

    # Totals, which `trades.operations.totals` keeps.
    trades = models.IntegerField(default=0)
    unmatched = models.IntegerField(default=0)
    unmatched_mw = HundredthsField("unmatched (MW)", default=0)
    at_risk = models.IntegerField(default=0)
    at_risk_mw = HundredthsField("at risk (MW)", default=0)
    cpt_mw = HundredthsField("CPT (MW)", default=0)
    lines = models.IntegerField(default=0)
    unpriced = models.IntegerField("unpriced lines", default=0)
    amount = HundredthsField("settled ($)", default=0)

    reminded = models.BooleanField(default=False)
    cycle_at = models.DateTimeField(null=True, help_text="The next pre-market run, if it has anything new.")
    revision = models.BigIntegerField(default=0, db_default=0, help_text="Rises when a PHY's outlook may change.")
    reprice_at = models.DateTimeField(null=True)
    sweep_at = models.DateTimeField(null=True, db_index=True)
    due_at = models.DateTimeField(null=True, db_index=True)

    preview_rows = narrowing.by_trade_date

    def __str__(self) -> str:
        return self.window.label

    @property
    def window(self) -> Window:
        return window_of(self.id)

    @property
    def has_results(self) -> bool:
        return self.results_at is not None and not self.hasp_failed


class OutdatedMark(models.Model):
    """X2: whether some of a gate's trades are out of date. `trades.operations.outdating` keeps it."""

    gate = models.ForeignKey(Gate, related_name="+", **UNCHECKED)
    kind = word_field((RESULTS, LINES, CYCLE))
    unit = id_field(blank=True, default="", help_text="If only its PHYs wait for the next cycle.")
    is_outdated = models.BooleanField()
    changed_at = models.DateTimeField(db_index=True)

    preview_rows = narrowing.no_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["gate", "kind", "unit"], name="one_outdated_mark"),)


class GateRun(History):
    gate = models.ForeignKey(Gate, models.PROTECT, related_name="runs")
    kind = models.CharField(max_length=20)
    version = models.IntegerField()
    changed = models.IntegerField("trades changed")
    actor = models.CharField(max_length=200)
    reason = models.TextField(blank=True)
    recorded_at = models.DateTimeField()
    differences = models.JSONField(default=list, help_text="For a rerun: each trade's result before and after.")

    preview_rows = narrowing.no_rows
