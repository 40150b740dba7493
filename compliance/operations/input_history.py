"""L10: compliance's inputs, as they stand or as they stood at some time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from compliance.models import Award, Interval, Outage, OutageVersion, TelemetryBlock
from compliance.operations.telemetry import overlay
from compliance.rules import outages, shortfalls
from compliance.rules.samples import Sample, moment
from market.operations.loads.as_of import InputTable, loaded_by, within_extent
from market.rules.calendar import HOUR, floor_to

_MOST_HOURS = 200
AWARDS = InputTable(
    Award,
    key=("starts_at", "resource_id", "market", "interval", "service"),
    values=("configuration", "mw", "price", "self_provided_mw", "ra_mw"),
)
INTERVALS = InputTable(
    Interval, key=("resource_id", "interval_start"), values=shortfalls.Interval._fields, dated_by="interval_start"
)


class ResourceSample(NamedTuple):
    resource_id: str
    time: datetime
    sample: Sample


def samples_as_of(
    where: Q, as_of: datetime | None, after: tuple[Any, ...] | None, size: int
) -> Iterator[ResourceSample]:
    """The samples after a resource and time, in that order. `where` picks blocks; about `size` are read at a time."""
    blocks = TelemetryBlock.objects.filter(where)
    if as_of:
        blocks = blocks.filter(loaded_by(as_of), within_extent(TelemetryBlock, "starts_at", as_of))
    resource_id, time = after or ("", None)
    hour = time and floor_to(time, HOUR)
    while hours := _next_hours(blocks, resource_id, hour, size):
        samples = _samples_of(blocks, hours)
        yield from (each for each in samples if each.resource_id != resource_id or not time or each.time > time)
        resource_id, hour, time = hours[-1].resource_id, hours[-1].starts_at + HOUR, None


def _next_hours(blocks: QuerySet[TelemetryBlock], resource_id: str, hour: datetime | None, size: int) -> list[Any]:
    """From this resource's hour on, enough hours to hold so many samples."""
    ranges = [Q(resource=resource_id, starts_at__gte=hour), Q(resource__gt=resource_id)] if hour else [Q()]
    key = ("resource_id", "starts_at")
    counted: Any = (
        blocks.values(*key).annotate(total=Sum("samples")).order_by(*key).values_list(*key, "total", named=True)
    )
    hours = [row for each in ranges for row in counted.filter(each)[:_MOST_HOURS]]
    totals_before = accumulate((row.total for row in hours), initial=0)
    return [row for row, total in zip(hours[:_MOST_HOURS], totals_before, strict=False) if total < size]


def _samples_of(blocks: QuerySet[TelemetryBlock], hours: Sequence[Any]) -> Iterator[ResourceSample]:
    wanted = Q()
    for resource_id, of_resource in groupby(hours, lambda row: row.resource_id):
        starts = [row.starts_at for row in of_resource]
        wanted |= Q(resource=resource_id, starts_at__range=(starts[0], starts[-1]))
    stored = defaultdict(list)
    for resource_id, hour, data in blocks.filter(wanted).order_by("id").values_list("resource", "starts_at", "data"):
        stored[resource_id, hour].append((hour, data))
    for row in hours:
        for at, sample in sorted(overlay(stored[row.resource_id, row.starts_at]).items()):
            yield ResourceSample(row.resource_id, moment(at), sample)


def outage_versions(as_of: datetime | None) -> QuerySet[Any]:
    """What had last been said of each outage by then. They can be filtered as outages are."""
    said = OutageVersion.objects.filter(recorded_at__lte=as_of) if as_of else OutageVersion.objects.all()
    latest = said.filter(~Exists(said.filter(outage=OuterRef("outage"), id__gt=OuterRef("id"))))
    key = ("resource_id", "configuration", "starts_at")
    return latest.annotate(**{name: F(f"outage__{name}") for name in key})


def as_outage(version: Any) -> Outage:
    """Takes a row of `outage_versions`."""
    terms = {name: getattr(version, name) for name in ("resource_id", "sc_id", *outages.Outage._fields)}
    return Outage(id=version.outage_id, **terms)
