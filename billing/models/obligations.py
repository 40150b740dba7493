"""V6: what each SC owes the market before its trades."""

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, HundredthsField, word_field
from market.db.ranges import index_of_outliers
from market.models import Coordinator, Loaded
from market.rules.calendar import trading_hour
from market.rules.ranges import MARKET_MW
from market.rules.terms import OBLIGATIONS

_BASE_OBLIGATION_RANGES = {"base_mw": MARKET_MW}


class BaseObligation(Loaded):
    starts_at = models.DateTimeField("hour")
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    product = word_field(OBLIGATIONS)
    base_mw = HundredthsField("base (MW)")

    ranges = _BASE_OBLIGATION_RANGES
    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        verbose_name = "obligation"
        constraints = (models.UniqueConstraint(fields=["starts_at", "sc", "product"], name="one_base_obligation"),)
        indexes = (
            index_of_outliers("obligation", _BASE_OBLIGATION_RANGES),
            models.Index(fields=["sc", "starts_at", "product"], name="obligation_by_sc"),
        )

    def __str__(self) -> str:
        trade_date, hour = trading_hour(self.starts_at)
        return f"{self.product} obligation of {self.sc_id}, {trade_date} hour {hour}"
