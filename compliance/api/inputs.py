"""L10: routes for what an SC's resources did."""

from datetime import datetime
from typing import Unpack

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from compliance.operations.input_history import INTERVALS, ResourceSample, samples_as_of
from compliance.rules.samples import NO_READING
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView
from market.api.inputs import Dates, InputFilters, input_source, on_asked_dates
from market.api.paging import Source
from market.files.exports import Record, figure
from market.models import Resource
from market.queries import Caller, on_own_dates
from market.rules.amounts import FINE


class ResourceInputFilters(InputFilters):
    resource_id = fields.identifier(required=False)


def _asked(caller: Caller, resource_id: str, field: str, dates: Dates) -> Q:
    """The index starts with the resource, so even staff's query names them all."""
    where = on_asked_dates(field, dates)
    if resource_id:
        where &= Q(resource_id=resource_id)
    if caller.sc_id:
        return where & on_own_dates(caller.sc_id, field)
    return where if resource_id else where & Q(resource_id__any=list(Resource.objects.values_list("pk", flat=True)))


class Interval(serializers.Serializer):
    resource_id = fields.text()
    interval_start = serializers.DateTimeField()
    configuration = fields.text()
    dispatch_mw = fields.decimal()
    telemetry_mw = fields.decimal()
    meter_mw = fields.decimal()
    online = serializers.BooleanField()
    on_agc = serializers.BooleanField()
    max_mw = fields.decimal(allow_null=True)
    spin_dispatch_mw = fields.decimal()
    non_spin_dispatch_mw = fields.decimal()
    regulation_mw = fields.decimal()
    reg_low_mw = fields.decimal(allow_null=True)
    reg_high_mw = fields.decimal(allow_null=True)
    stored_mwh = fields.decimal(allow_null=True)
    empty_mwh = fields.decimal(allow_null=True)
    tagged_spin_mw = fields.decimal(allow_null=True)
    tagged_non_spin_mw = fields.decimal(allow_null=True)
    offline_since = serializers.DateTimeField(allow_null=True)
    in_transition = serializers.BooleanField()


@extend_schema(summary="List my resources' intervals")
class Intervals(ListView):
    """L10: the five-minute data from which rescission is worked out, by resource and time, on my own dates."""

    serves = Serves.OWN_ROWS
    filters = ResourceInputFilters
    shape = Interval
    record = staticmethod(INTERVALS.record)

    def source(self, resource_id: str = "", as_of: datetime | None = None, **dates: Unpack[Dates]) -> Source:
        return input_source(INTERVALS, _asked(self.caller, resource_id, "interval_start", dates), as_of)


class TelemetrySample(serializers.Serializer):
    resource_id = fields.text()
    time = serializers.DateTimeField()
    mw = fields.decimal(allow_null=True, help_text="Null if it was blank, a word or of bad quality (C8).")
    set_point_mw = fields.decimal(allow_null=True)
    base_mw = fields.decimal(allow_null=True)
    frequency_hz = fields.decimal(allow_null=True)
    quality = fields.text(help_text="`BAD` where `mw` is null, else blank. The file's own word is not kept.")


@extend_schema(summary="List my resources' telemetry")
class Telemetry(ListView):
    """L10: the samples by which tests and audits are judged, by resource and time, on my own dates."""

    serves = Serves.OWN_ROWS
    filters = ResourceInputFilters
    shape = TelemetrySample

    def source(self, resource_id: str = "", as_of: datetime | None = None, **dates: Unpack[Dates]) -> Source:
        where = _asked(self.caller, resource_id, "starts_at", dates)
        return Source(
            key=lambda row: (row.resource_id, row.time),
            kinds=[str, datetime.fromisoformat],
            rows=lambda after, size: samples_as_of(where, as_of, after, size),
        )

    def record(self, row: ResourceSample) -> Record:
        sample = row.sample
        has_reading = sample.mw != NO_READING
        return {
            "resource_id": row.resource_id,
            "time": row.time,
            "mw": figure(sample.mw) if has_reading else None,
            "set_point_mw": figure(sample.set_point_mw),
            "base_mw": figure(sample.base_mw),
            "frequency_hz": figure(sample.frequency_hz, FINE),
            "quality": "" if has_reading else "BAD",
        }
