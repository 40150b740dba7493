"""Reading stored telemetry by time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q

from compliance.models import TelemetryBlock
from compliance.rules.samples import ANY_READING, SECOND, Bounds, Sample, good_samples, ticks, unpack
from market.db import bulk
from market.operations.settings import Settings
from market.rules.amounts import ONE
from market.rules.calendar import HOUR, MINUTE, floor_to

Span = tuple[str, datetime, datetime]

_RECENT = 5 * MINUTE
_HOURS_PER_QUERY = 2


def longest_gap_on(settings: Settings, trade_date: date) -> int:
    """C2, C4: the setting `max_telemetry_gap`, in the ticks of samples."""
    return settings.fine("max_telemetry_gap", trade_date) * SECOND // ONE


def overlay(blocks: Iterable[tuple[datetime, bytes | memoryview]]) -> dict[int, Sample]:
    """Samples by time, from blocks in the order in which they were loaded."""
    return {sample.at: sample for hour, data in blocks for sample in unpack(ticks(hour), bytes(data))}


def samples_in(spans: Sequence[Span]) -> Iterator[list[Sample]]:
    """For each resource, first time and last, the samples in time order with both ends included. One query.

    Bad samples are among them (C8): which those are depends on the limits of the rule's own date.
    """
    if not spans:
        return
    wanted = Q()
    for resource_id, first, last in spans:
        wanted |= Q(resource=resource_id, starts_at__range=(floor_to(first, HOUR), last))
    blocks = defaultdict(list)
    stored = TelemetryBlock.objects.filter(wanted).order_by("id")
    for resource_id, hour, data in stored.values_list("resource", "starts_at", "data"):
        blocks[resource_id].append((hour, data))
    for resource_id, first, last in spans:
        found = overlay((hour, data) for hour, data in blocks[resource_id] if first - HOUR < hour <= last)
        low, high = ticks(first), ticks(last)
        yield [found[at] for at in sorted(found) if low <= at <= high]


def samples_between(resource_id: str, first: datetime, last: datetime) -> list[Sample]:
    return next(samples_in([(resource_id, first, last)]))


def last_sample(resource_id: str, at: datetime, bounds: Bounds = ANY_READING) -> Sample | None:
    """C1: the last good sample at or before `at`, however old."""
    blocks = TelemetryBlock.objects.filter(resource=resource_id, starts_at__lte=at)
    latest_first = blocks.order_by("-starts_at").values_list("starts_at", flat=True).distinct()
    for hours in bulk.chunks(latest_first, _HOURS_PER_QUERY):
        if samples := good_samples(samples_between(resource_id, min(hours), min(at, max(hours) + HOUR)), bounds):
            return samples[-1]
    return None


def baselines(instants: Sequence[tuple[str, datetime]], bounds: Sequence[Bounds] = ()) -> list[Sample | None]:
    """`last_sample` for each resource and time, with its bounds. Only one with no recent sample costs more queries."""
    recent = samples_in([(resource_id, at - _RECENT, at) for resource_id, at in instants])
    found = []
    for (resource_id, at), limits, samples in zip(
        instants, bounds or [ANY_READING] * len(instants), recent, strict=True
    ):
        good = good_samples(samples, limits)
        found.append(good[-1] if good else last_sample(resource_id, at, limits))
    return found
