"""What resources were paid to hold, and what they did."""

from datetime import datetime

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, random_id, word_field
from market.db.ranges import index_of_outliers
from market.models import Coordinator, Loaded, Resource
from market.rules.calendar import MARKETS, trading_hour
from market.rules.ranges import CAPACITY, CAPACITY_PRICE, MW, STORED_MWH, TAG, UPPER_LIMIT
from market.rules.terms import SERVICE_NAMES, SERVICES

_AWARD_RANGES = {"mw": CAPACITY, "price": CAPACITY_PRICE, "self_provided_mw": CAPACITY, "ra_mw": CAPACITY}


class Award(Loaded):
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    starts_at = models.DateTimeField("hour", db_index=True)
    market = word_field(MARKETS)
    interval = models.SmallIntegerField(help_text="A quarter from 1 to 4, or 0 for the whole hour.")
    service = word_field(SERVICES)
    configuration = id_field(blank=True)
    mw = HundredthsField("paid (MW)")
    price = FineField("price ($/MW)")
    self_provided_mw = HundredthsField("self-provided (MW)")
    ra_mw = HundredthsField("RA (MW)")
    flag = models.CharField(max_length=32, blank=True, help_text="Why the resource should not hold it.")

    ranges = _AWARD_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["resource", "starts_at", "market", "interval", "service"], name="one_award"
            ),
        )
        indexes = (index_of_outliers("award", _AWARD_RANGES),)

    def __str__(self) -> str:
        trade_date, hour = trading_hour(self.starts_at)
        return f"{self.resource_id} {SERVICE_NAMES[self.service]}, {self.market} {trade_date} hour {hour}"


_INTERVAL_RANGES = {
    "spin_dispatch_mw": CAPACITY,
    "non_spin_dispatch_mw": CAPACITY,
    "regulation_mw": MW,
    "reg_low_mw": MW,
    "reg_high_mw": UPPER_LIMIT,
    "stored_mwh": STORED_MWH,
    "tagged_spin_mw": TAG,
    "tagged_non_spin_mw": TAG,
    "empty_mwh": STORED_MWH,
}


class Interval(Loaded):
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    interval_start = models.DateTimeField()
    configuration = id_field(blank=True)
    dispatch_mw = HundredthsField("dispatch (MW)")
    telemetry_mw = HundredthsField("telemetry (MW)")
    meter_mw = HundredthsField("meter (MW)")
    online = models.BooleanField()
    on_agc = models.BooleanField("on AGC")
    max_mw = HundredthsField("max (MW)", null=True)
    spin_dispatch_mw = HundredthsField("spin dispatch (MW)")
    non_spin_dispatch_mw = HundredthsField("non-spin dispatch (MW)")
    regulation_mw = HundredthsField("regulation (MW)")
    reg_low_mw = HundredthsField("regulation low (MW)", null=True)
    reg_high_mw = HundredthsField("regulation high (MW)", null=True)
    stored_mwh = HundredthsField("stored (MWh)", null=True)
    tagged_spin_mw = HundredthsField("tagged spin (MW)", null=True)
    tagged_non_spin_mw = HundredthsField("tagged non-spin (MW)", null=True)
    empty_mwh = HundredthsField("empty (MWh)", null=True)
    offline_since = models.DateTimeField("off line since", null=True)
    in_transition = models.BooleanField(default=False, db_default=False)

    ranges = _INTERVAL_RANGES
    preview_rows = narrowing.by_time("interval_start")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["resource", "interval_start"], name="one_interval"),)
        indexes = (index_of_outliers("interval", _INTERVAL_RANGES),)


class TelemetryBlock(Loaded):
    """The samples of one resource and hour that one load added or corrected. A later block overlays an earlier."""

    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    starts_at = models.DateTimeField("hour")
    samples = models.IntegerField()
    data = models.BinaryField()
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Set while its regulation awaits an audit.")
    regulating = models.BooleanField(db_default=True, default=True, help_text="Whether it may bear on a set point.")
    changed_at = models.DateTimeField(
        null=True, help_text="When a version, setting or decision last called for an audit."
    )

    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        indexes = (models.Index(fields=["resource", "starts_at"], name="telemetry_by_time"),)


class Unavailability(models.Model):
    """C7: an SC's report that capacity is unavailable."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    service = word_field(SERVICES)
    mw = HundredthsField("MW")
    starts_at = models.DateTimeField("from")
    ends_at = models.DateTimeField("until")
    reason = models.TextField(blank=True)
    recorded_at = models.DateTimeField()
    ended_at = models.DateTimeField("ended early", null=True)
    configuration = id_field(blank=True, default="", help_text="Blank for the whole resource.")
    recorded_by = models.CharField(max_length=200, blank=True, default="", help_text="Staff, if it came by telephone.")

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "unavailability report"

    def __str__(self) -> str:
        return f"Unavailability of {self.resource_id} {self.service}"

    @property
    def counts_until(self) -> datetime:
        return self.ended_at or self.ends_at

    def overlaps(self, starts_at: datetime, ends_at: datetime) -> bool:
        return max(self.starts_at, starts_at) < min(self.counts_until, ends_at)
