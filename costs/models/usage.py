"""U4: what each resource ran, by the hour, and its totals."""

from calendar import monthrange
from datetime import date

from django.db import models

from costs.rules.use_plans import month_of
from market.db import narrowing
from market.db.fields import UNCHECKED, HundredthsField, id_field
from market.db.private import Rows
from market.db.ranges import index_of_outliers
from market.models import Loaded, Resource
from market.rules.ranges import HOURLY_MWH

_USAGE_RANGES = {"mwh": HOURLY_MWH}


class Usage(Loaded):
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    starts_at = models.DateTimeField("hour")
    configuration = id_field(blank=True)
    mwh = HundredthsField("energy (MWh)")

    ranges = _USAGE_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        verbose_name = "hour of usage"
        verbose_name_plural = "hours of usage"
        constraints = (models.UniqueConstraint(fields=["resource", "starts_at"], name="one_usage"),)
        indexes = (index_of_outliers("usage", _USAGE_RANGES),)


def _by_month(first: date, last: date) -> Rows:
    """A month is added up from all of its days."""
    return Rows("first_date", month_of(first), last.replace(day=monthrange(last.year, last.month)[1]))


class UsageTotal(models.Model):
    """A `costs.rules.use_counts.Tally` of the dates on which the resource was one SC's. Loads keep it up to date."""

    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    first_date = models.DateField()
    sc_id = id_field("SC", blank=True)
    hours = models.SmallIntegerField()
    until = models.DateTimeField()
    used = models.JSONField()

    preview_rows = _by_month

    class Meta:
        abstract = True
        constraints = (models.UniqueConstraint(fields=["resource", "first_date", "sc_id"], name="one_%(class)s"),)


class UsageDay(UsageTotal):
    """For daily limits, and to add up months."""


class UsageMonth(UsageTotal):
    """For all longer limits."""
