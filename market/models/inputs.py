"""What the market tells us, hour by hour, and the settings in force."""

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, word_field
from market.db.history import History
from market.db.ranges import index_of_outliers
from market.models.loads import Loaded
from market.models.reference import Resource
from market.rules.calendar import MARKETS
from market.rules.ranges import CAPACITY_PRICE, MARKET_MW, PRICE
from market.rules.settings import LONGEST_VALUE, SETTINGS
from market.rules.terms import OBLIGATIONS, SERIES_MINUTES

_BID_RANGES = {"bid_mw": MARKET_MW}


class Bid(Loaded):
    """The highest MW of a configuration's energy bid or self-schedule."""

    starts_at = models.DateTimeField("hour")
    market = word_field(MARKETS)
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    configuration = id_field(blank=True)
    bid_mw = HundredthsField("bid (MW)")

    ranges = _BID_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["starts_at", "market", "resource", "configuration"], name="one_bid"),
        )
        indexes = (index_of_outliers("bid", _BID_RANGES),)


class BidSupport(models.Model):
    """B15: the highest MW of a unit's bid, sent or to be generated. A row of `Bid` outranks it."""

    starts_at = models.DateTimeField("hour")
    market = word_field(MARKETS)
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    support_mw = HundredthsField("support (MW)")

    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["starts_at", "market", "resource"], name="one_bid_support"),)


_SCHEDULE_RANGES = {"schedule_mw": MARKET_MW}


class Schedule(Loaded):
    starts_at = models.DateTimeField("hour")
    market = word_field(MARKETS)
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    interval = models.SmallIntegerField(help_text="A quarter from 1 to 4, or 0 for the whole hour.")
    schedule_mw = HundredthsField("schedule (MW)")
    set_aside = models.BooleanField(
        default=False, db_default=False, help_text="By a HASP failure, until it is loaded again (P6)."
    )

    ranges = _SCHEDULE_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["starts_at", "market", "resource", "interval"], name="one_schedule"),
        )
        indexes = (index_of_outliers("schedule", _SCHEDULE_RANGES),)


_PRICE_RANGES = {"price": PRICE}


class Price(Loaded):
    series = word_field(SERIES_MINUTES)
    starts_at = models.DateTimeField("interval start")
    node = id_field()
    price = FineField("LMP ($/MWh)")
    hour_starts_at = models.DateTimeField("hour")

    ranges = _PRICE_RANGES
    preview_rows = narrowing.by_time("hour_starts_at")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["hour_starts_at", "series", "node", "starts_at"], name="one_price"),
        )
        indexes = (index_of_outliers("price", _PRICE_RANGES),)


_USER_RATE_RANGES = {"rate": CAPACITY_PRICE}


class UserRate(Loaded):
    starts_at = models.DateTimeField("hour")
    product = word_field(OBLIGATIONS)
    rate = FineField("rate ($/MW)")

    ranges = _USER_RATE_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["starts_at", "product"], name="one_user_rate"),)
        indexes = (index_of_outliers("rate", _USER_RATE_RANGES),)


class NodeHub(Loaded):
    node = id_field()
    starts_at = models.DateTimeField("from")
    ends_at = models.DateTimeField("until", null=True)
    hub = id_field()

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "node map entry"
        verbose_name_plural = "node map"
        constraints = (models.UniqueConstraint(fields=["node", "starts_at"], name="one_node_hub"),)


class Setting(History):
    """A value from a trade date on. Of two rows for one date, the later one holds."""

    name = word_field(SETTINGS)
    value = models.CharField(max_length=LONGEST_VALUE)
    effective_date = models.DateField()
    actor = models.CharField(max_length=200)
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.name} = {self.value} from {self.effective_date}"
