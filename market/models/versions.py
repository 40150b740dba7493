"""F1: the Master File's versions."""

from datetime import date, datetime
from typing import Self

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, word_field
from market.models.loads import Loaded
from market.models.reference import Resource
from market.rules.terms import RESOURCE_KINDS
from market.rules.versions import start_text


class VersionQuerySet(models.QuerySet):
    def current(self) -> Self:
        """Without those that were corrected or undone."""
        return self.filter(replaced_at=None)

    def as_of(self, at: datetime | None) -> Self:
        """L10: those that were current at that time. Their `end_date` may have changed since."""
        if at is None:
            return self.current()
        recorded = models.Q(recorded_at=None) | models.Q(recorded_at__lte=at)
        return self.filter(recorded, models.Q(replaced_at=None) | models.Q(replaced_at__gt=at))

    def between(self, first_date: date, last_date: date) -> Self:
        return self.current().filter(effective_date__lte=last_date, end_date__gt=first_date)

    def in_force(self, trade_date: date) -> Self:
        return self.between(trade_date, trade_date)


class Version(Loaded):
    """Values that hold from one trade date until the next version's.

    The values never change. A correction, or a change to what it inherits, is a new row, and the old one stays, with
    `replaced_at`.
    """

    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    configuration = id_field(blank=True)
    effective_date = models.DateField()
    end_date = models.DateField()
    recorded_at = models.DateTimeField(null=True)
    replaced_at = models.DateTimeField(null=True)
    actor = models.CharField(max_length=200)
    cause = models.TextField()
    # F3: set where a change of SC came without a date, and so can be undone until it begins.
    # It holds the version of that date that was replaced, and is empty if there was none.
    before_handover = models.JSONField(null=True)
    # F2: the fields that it gives itself. The others hold a copy of the version before. Null means all of them.
    stated = models.JSONField(null=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        abstract = True
        constraints = (
            models.UniqueConstraint(
                fields=["resource", "configuration", "effective_date"],
                condition=models.Q(replaced_at=None),
                name="one_%(class)s_a_date",
            ),
        )

    def __str__(self) -> str:
        return f"{self.resource_id} {self.configuration}".strip() + f" from {start_text(self.effective_date)}"


class ResourceVersion(Version):
    """A resource's own values, or a configuration's. A configuration leaves blank what it takes from its resource."""

    sc_id = id_field("SC", blank=True)
    kind = word_field(RESOURCE_KINDS, blank=True)
    pnode = id_field("pricing node", blank=True)
    hub = id_field(blank=True)
    ra_capacity_mw = HundredthsField("resource adequacy (MW)", default=0)
    pmin_mw = HundredthsField("PMin (MW)")
    pmax_mw = HundredthsField("PMax (MW)")
    ramp_mw_per_min = FineField("ramp (MW/min)", null=True)
    startup_minutes = HundredthsField("start-up (min)", default=0)
    reg_low_mw = HundredthsField("regulation low (MW)", null=True)
    reg_high_mw = HundredthsField("regulation high (MW)", null=True)
    reg_ramp_mw_per_min = FineField("regulation ramp (MW/min)", null=True)
    certified = models.CharField(max_length=100, blank=True)
    spin_mw = HundredthsField("certified spin (MW)", null=True)
    non_spin_mw = HundredthsField("certified non-spin (MW)", null=True)
    rem = models.BooleanField("regulation energy management", default=False)
    active = models.BooleanField(default=True)
    # F7: the `services` that were listed `until` each load that changed them without giving a date.
    certified_before = models.JSONField(null=True)
    reg2_low_mw = HundredthsField("second regulation low (MW)", null=True)
    reg2_high_mw = HundredthsField("second regulation high (MW)", null=True)
    must_offer = models.BooleanField("must offer its RA", default=True, db_default=True)

    preview_rows = narrowing.all_rows


class RampVersion(Version):
    # Each step's `from_mw` and `mw_per_min`, lowest first.
    steps = models.JSONField(default=list)

    preview_rows = narrowing.all_rows

    class Meta(Version.Meta):
        verbose_name = "ramp staircase"


class RegionVersion(Version):
    # Each region's `low_mw`, `high_mw` and `crossing_minutes`, lowest first. `configuration` is blank.
    regions = models.JSONField(default=list)

    preview_rows = narrowing.all_rows

    class Meta(Version.Meta):
        verbose_name = "forbidden regions"
        verbose_name_plural = "forbidden regions"
