"""Rescission results, their versions, and exemptions."""

from typing import ClassVar

from django.db import models

from compliance.models.causes import Reworked, cause_field
from compliance.models.gaps import LinesWithGaps
from compliance.rules.rescission import Line, LineKey
from compliance.rules.terms import LINE_STATUSES
from market.db import narrowing
from market.db.fields import UNCHECKED, UNCHECKED_INDEXED, FineField, HundredthsField, id_field, word_field
from market.db.history import History
from market.db.packed import PackedListField
from market.models import Coordinator, Resource
from market.rules.terms import SERVICES


class ResourceDay(Reworked):
    """One resource's trade date, which is the unit of due work. It belongs to the SC of that date (F4)."""

    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    trade_date = models.DateField(db_index=True)
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    version = models.IntegerField(default=0, help_text="0 until it is first worked out.")
    amount = FineField("rescinded ($)", default=0)
    rescinded = models.IntegerField("lines rescinded", default=0)
    missing = models.IntegerField("lines missing data", default=0)
    flagged = models.IntegerField("awards flagged", default=0)
    flags_due = models.BooleanField(default=True, help_text="Whether its awards must be flagged again (C14).")
    due_at = models.DateTimeField(null=True, db_index=True)
    coming_gaps = PackedListField(null=True, help_text="R7: those that had yet to show when its inputs were last read.")

    preview_rows = narrowing.by_trade_date

    class Meta:
        constraints = (models.UniqueConstraint(fields=["resource", "trade_date"], name="one_resource_day"),)

    def __str__(self) -> str:
        return f"{self.resource_id} on {self.trade_date}"


class DayVersion(History):
    day = models.ForeignKey(ResourceDay, related_name="versions", **UNCHECKED)
    version = models.IntegerField()
    amount = FineField("rescinded ($)")
    sc_id = id_field("SC", db_default="", default="")
    changed = models.IntegerField("lines changed")
    cause = cause_field()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.no_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["day", "version"], name="one_day_version"),)


class Rescission(models.Model):
    """R8: a line holds from its `version` until the one that replaced it. Only that mark is ever written again.

    `objects` has every line. `rows` has only those in this table, without the gaps that are stored as spans.
    """

    id = models.BigIntegerField(primary_key=True)
    day = models.ForeignKey(ResourceDay, related_name="lines", **UNCHECKED_INDEXED)
    resource_id = id_field("resource")
    sc_id = id_field("SC")
    version = models.IntegerField()
    replaced_in = models.IntegerField("replaced in version", null=True)

    interval_start = models.DateTimeField()
    service = word_field(SERVICES)
    status = word_field(LINE_STATUSES)
    obligation_mw = HundredthsField("obligation (MW)")
    undispatchable_mw = HundredthsField("undispatchable (MW)", null=True)
    unavailable_mw = HundredthsField("unavailable (MW)", null=True)
    undelivered_mw = HundredthsField("undelivered (MW)", null=True)
    charged_mw = HundredthsField("charged (MW)", null=True)
    self_provision_mw = HundredthsField("self-provision (MW)", null=True)
    price = FineField("price ($/MW)", null=True)
    amount = FineField("amount ($)", null=True)
    ra_report = models.BooleanField("RA report")
    workings = models.JSONField()

    objects: ClassVar["models.Manager[Rescission]"] = LinesWithGaps()
    rows: ClassVar["models.Manager[Rescission]"] = models.Manager()

    preview_rows = narrowing.by_time("interval_start")

    class Meta:
        indexes = (
            models.Index(fields=["sc_id", "interval_start"], name="rescission_by_sc"),
            models.Index(fields=["interval_start"], name="rescission_by_time"),
        )

    def __str__(self) -> str:
        return f"{self.resource_id} {self.service}"

    @property
    def line(self) -> Line:
        return Line(**{name: getattr(self, name) for name in Line._fields})

    @property
    def key(self) -> LineKey:
        return LineKey(self.resource_id, self.interval_start, self.service)


class Claim(models.Model):
    """Some of a resource's lines: those of one service, or of all, in a period."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    service = word_field(SERVICES, blank=True, help_text="Blank for every service.")
    starts_at = models.DateTimeField("from")
    ends_at = models.DateTimeField("until")
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.resource_id}, {self.service or 'all services'}"


class Exemption(Claim):
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="only for SC", related_name="+", null=True)
    actor = models.CharField(max_length=200)
    revoked_at = models.DateTimeField(null=True)
    of_chosen_lines = models.BooleanField(
        "only chosen lines", db_default=False, default=False, help_text="Otherwise it covers its whole period (L8)."
    )

    preview_rows = narrowing.all_rows


class ChosenLine(History):
    """L8: a line that staff saw and chose to exempt."""

    exemption = models.ForeignKey(Exemption, models.PROTECT, related_name="chosen_lines")
    interval_start = models.DateTimeField()
    service = word_field(SERVICES)

    preview_rows = narrowing.all_rows
