"""Cost data. It is part of the Master File, and has versions by trade date (F1)."""

from django.db import models

from costs.models.fields import BillionthsField
from costs.rules.data import LONGEST_HUB_LIST, VOM_TYPES
from market.db import narrowing
from market.db.fields import id_field, word_field
from market.models import Version


class CostTerms(Version):
    """A blank term stays blank here. K10 says where a unit then takes it from."""

    fuel = id_field(blank=True)
    fuel_region = id_field(blank=True)
    electric_region = id_field(blank=True)
    ghg_area = id_field("greenhouse gas area", blank=True)
    ghg_rate = BillionthsField("emission rate (t/MMBtu)", null=True)
    vom_type = word_field(VOM_TYPES, verbose_name="O&M negotiated (N) or default (D)", blank=True)
    vom_energy = BillionthsField("energy O&M ($/MWh)", null=True)
    vom_min_load = BillionthsField("minimum load O&M", null=True)
    vom_startup = BillionthsField("start-up O&M", null=True)
    bid_adder = BillionthsField("bid adder ($/MWh)", null=True)
    ra_share = BillionthsField("resource adequacy share", null=True)
    startup_opportunity = BillionthsField("start-up opportunity cost ($)", null=True)
    min_load_opportunity = BillionthsField("minimum load opportunity cost ($/h)", null=True)
    energy_opportunity = BillionthsField("energy opportunity cost ($/MWh)", null=True)
    implied_starts = BillionthsField(null=True)
    storage_months = models.SmallIntegerField("months of storage", null=True)
    power_hub = id_field("home hub", blank=True)
    other_hubs = models.CharField("other hubs and shares", max_length=LONGEST_HUB_LIST, blank=True)
    min_mwh = BillionthsField("least stored energy (MWh)", null=True)
    max_mwh = BillionthsField("most stored energy (MWh)", null=True)
    efficiency = BillionthsField("round-trip efficiency", null=True)
    storage_cost = BillionthsField("storage cost ($/MWh)", null=True)

    preview_rows = narrowing.all_rows

    class Meta(Version.Meta):
        verbose_name = "cost terms"
        verbose_name_plural = "cost terms"


class HeatCurve(Version):
    # Each point's `level_mw`, `heat_rate` and `average_cost`, in billionths, lowest first.
    points = models.JSONField(default=list)

    preview_rows = narrowing.all_rows


class StartUpCurve(Version):
    # Each segment's `cooling_minutes` and, in billionths, the other columns of `startups`, warmest first.
    segments = models.JSONField(default=list)

    preview_rows = narrowing.all_rows

    class Meta(Version.Meta):
        verbose_name = "start-up curve"


class TransitionList(Version):
    # Each `from_configuration` and `to_configuration`. They are the resource's, so `configuration` is blank.
    pairs = models.JSONField(default=list)

    preview_rows = narrowing.all_rows
