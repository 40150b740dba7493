"""The indices and futures that staff load."""

from django.db import models

from costs.models.fields import BillionthsField
from costs.rules.prices import NAMED_BY
from costs.rules.ranges import BASIS, GAS
from market.db import narrowing
from market.db.fields import id_field, word_field
from market.models.loads import Loaded
from market.rules.calendar import MARKETS


class CostIndex(Loaded):
    """K2: it holds, in its own market, until a later date replaces it."""

    trade_date = models.DateField()
    market = word_field(MARKETS)
    index = word_field(NAMED_BY)
    name = id_field("region, area or hub", blank=True)
    value = BillionthsField()

    preview_rows = narrowing.by_trade_date

    class Meta:
        verbose_name_plural = "cost indices"
        constraints = (
            models.UniqueConstraint(fields=["market", "name", "index", "trade_date"], name="one_cost_index"),
        )
        indexes = (models.Index(fields=["trade_date", "market"], name="cost_indices_by_date"),)


_GAS_FUTURE_RANGES = {"henry_hub": GAS, "basis": BASIS}


class GasFuture(Loaded):
    """One day's close of next month's gas, for K5."""

    closing_date = models.DateField()
    fuel_region = id_field()
    henry_hub = BillionthsField("Henry Hub ($/MMBtu)")
    basis = BillionthsField("basis ($/MMBtu)")

    ranges = _GAS_FUTURE_RANGES
    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["closing_date", "fuel_region"], name="one_gas_future"),)
