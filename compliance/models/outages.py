"""R12: periods in which a resource can do less than is registered."""

from django.db import models

from compliance.rules import outages as rules
from market.db import narrowing
from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, random_id
from market.db.history import History
from market.models import Coordinator, Loaded, Resource
from market.rules.ranges import MW, RAMP, UPPER_LIMIT


class _Terms(models.Model):
    sc = models.ForeignKey(
        Coordinator,
        null=True,
        verbose_name="reported by",
        related_name="+",
        help_text="Blank for one that staff loaded. An SC's own counts only on its own dates (F4).",
        **UNCHECKED,
    )
    ends_at = models.DateTimeField("until", help_text="The same as its start, if it was taken back.")
    max_mw = HundredthsField("max (MW)", null=True)
    min_mw = HundredthsField("min (MW)", null=True)
    max_ramp_mw_per_min = FineField("max ramp (MW/min)", null=True)

    class Meta:
        abstract = True


_OUTAGE_RANGES = {"max_mw": UPPER_LIMIT, "min_mw": MW, "max_ramp_mw_per_min": RAMP}


class Outage(Loaded, _Terms):
    """An outage as it now stands."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    configuration = id_field(blank=True)
    starts_at = models.DateTimeField("from")

    ranges = _OUTAGE_RANGES
    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["resource", "configuration", "starts_at"], name="one_outage"),)

    def __str__(self) -> str:
        return f"Outage of {self.resource_id} {self.configuration}".strip()

    @property
    def plain(self) -> rules.Outage:
        return rules.Outage._make(getattr(self, name) for name in rules.Outage._fields)


class OutageVersion(History, _Terms):
    """What was said of an outage, when, and by whom."""

    outage = models.ForeignKey(Outage, related_name="versions", **UNCHECKED)
    recorded_at = models.DateTimeField("learned")
    actor = models.CharField("from", max_length=200)
    cause = models.TextField()

    preview_rows = narrowing.all_rows
