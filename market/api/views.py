"""Routes for notifications and resources."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import TypedDict, Unpack

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, Paging
from market.api.feed import Notifications
from market.api.paging import Key, Source, from_querysets
from market.files.exports import Record, figure
from market.models import Resource
from market.operations import clock
from market.operations.masterfile.reading import read_master_file, resources_of
from market.rules.amounts import FINE
from market.rules.calendar import trade_date_of
from market.rules.master_file import MasterFile, Registered
from market.rules.terms import RESOURCE_KINDS
from market.rules.versions import BEGINNING

_HUNDREDTHS = ("pmin_mw", "pmax_mw", "startup_minutes", "reg_low_mw", "reg_high_mw")
_RATES = ("ramp_mw_per_min", "reg_ramp_mw_per_min")
_SECOND_RANGE = ("reg2_low_mw", "reg2_high_mw")
_RESERVES = ("spin_mw", "non_spin_mw")


class RampStepRecord(serializers.Serializer):
    from_mw = fields.decimal()
    mw_per_min = fields.decimal()


class RegionRecord(serializers.Serializer):
    low_mw = fields.decimal()
    high_mw = fields.decimal()
    crossing_minutes = fields.decimal()


class ConfigurationRecord(serializers.Serializer):
    configuration = fields.text()
    pmin_mw = fields.decimal()
    pmax_mw = fields.decimal()
    ramp_mw_per_min = fields.decimal(allow_null=True)
    startup_minutes = fields.decimal()
    reg_low_mw = fields.decimal(allow_null=True)
    reg_high_mw = fields.decimal(allow_null=True)
    reg2_low_mw = fields.decimal(allow_null=True)
    reg2_high_mw = fields.decimal(allow_null=True)
    reg_ramp_mw_per_min = fields.decimal(allow_null=True)
    certified = fields.text(help_text="As registered; `certifications/` has the standing.")
    spin_mw = fields.decimal(allow_null=True)
    non_spin_mw = fields.decimal(allow_null=True)
    rem = serializers.BooleanField(help_text="Under regulation energy management.")
    active = serializers.BooleanField()
    ramp_rates = RampStepRecord(many=True)


class ResourceRecord(ConfigurationRecord):
    resource_id = fields.text()
    sc_id = fields.text()
    kind = fields.word(RESOURCE_KINDS)
    pnode = fields.text()
    hub = fields.text()
    ra_capacity_mw = fields.decimal()
    must_offer = serializers.BooleanField(help_text="False if it need not offer its resource adequacy capacity.")
    forbidden_regions = RegionRecord(many=True)
    effective_date = fields.day(allow_null=True, help_text="When this version began; null for the beginning.")
    configurations = ConfigurationRecord(many=True)


def _unit_record(master_file: MasterFile, unit: Registered, trade_date: date) -> Record:
    steps = master_file.staircase(unit.resource_id, trade_date, unit.configuration)
    return {
        "configuration": unit.configuration,
        **{name: figure(getattr(unit, name)) for name in _HUNDREDTHS + _SECOND_RANGE + _RESERVES},
        **{name: figure(getattr(unit, name), FINE) for name in _RATES},
        "certified": unit.certified,
        "rem": unit.rem,
        "active": unit.active,
        "ramp_rates": [
            {"from_mw": figure(step.from_mw), "mw_per_min": figure(step.mw_per_min, FINE)} for step in steps
        ],
    }


def date_or_null(effective_date: date) -> str | None:
    return None if effective_date == BEGINNING else effective_date.isoformat()


def resource_record(master_file: MasterFile, resource: Registered, trade_date: date) -> Record:
    configurations = master_file.configurations(resource.resource_id, trade_date)
    return {
        "resource_id": resource.resource_id,
        "sc_id": resource.sc_id,
        "kind": resource.kind,
        "pnode": resource.pnode,
        "hub": resource.hub,
        "ra_capacity_mw": figure(resource.ra_capacity_mw),
        "must_offer": resource.must_offer,
        "forbidden_regions": [
            {name: figure(value) for name, value in region._asdict().items()}
            for region in master_file.regions(resource.resource_id, trade_date)
        ],
        "effective_date": date_or_null(resource.effective_date),
        **_unit_record(master_file, resource, trade_date),
        "configurations": [_unit_record(master_file, each, trade_date) for each in configurations],
    }


class _Chosen(TypedDict, total=False):
    trade_date: date


class ResourceFilters(Paging):
    trade_date = fields.day(required=False, help_text="Today, if absent.")


@extend_schema(summary="List resources")
class Resources(ListView):
    """F1: the resources that are mine on a trade date, with their registered values of that date."""

    serves = Serves.OWN_ROWS
    filters = ResourceFilters
    shape = ResourceRecord
    columns = (
        "resource_id",
        "sc_id",
        "kind",
        "pnode",
        "hub",
        *_HUNDREDTHS,
        *_RATES,
        "certified",
        *_RESERVES,
        "ra_capacity_mw",
        "rem",
        "effective_date",
        *_SECOND_RANGE,
        "must_offer",
    )

    def source(self, **filters: Unpack[_Chosen]) -> Source:
        day = self._trade_date = filters.get("trade_date") or trade_date_of(clock.now())
        resource_ids = resources_of(self.caller.sc_id, day)
        source = from_querysets([Resource.objects.filter(resource_id__any=resource_ids)], "resource_id")

        def rows(after: Key | None, size: int) -> Iterable[Resource]:
            page = list(source.rows(after, size))
            self._master_file = read_master_file([row.resource_id for row in page], day, day)
            # A version may have been stored since the ids were read.
            known = {unit.resource_id: unit.sc_id for unit in self._master_file.resources(day)}
            return [row for row in page if row.pk in known and self.caller.sc_id in (None, known[row.pk])]

        return replace(source, rows=rows)

    def record(self, row: Resource) -> Record:
        resource = self._master_file.unit(row.resource_id, self._trade_date)
        assert resource
        return resource_record(self._master_file, resource, self._trade_date)


urlpatterns = [path("notifications/", Notifications.as_view()), path("resources/", Resources.as_view())]
