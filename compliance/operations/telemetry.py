"""Reading stored telemetry by time."""

from collections.abc import Iterable
from datetime import datetime

from compliance.models import TelemetryBlock
from compliance.rules.samples import Sample, ticks, unpack
from market.rules.calendar import HOUR, floor_to


def overlay(blocks: Iterable[tuple[datetime, bytes | memoryview]]) -> dict[int, Sample]:
    """Samples by time, from blocks in the order in which they were loaded."""
    return {sample.at: sample for hour, data in blocks for sample in unpack(ticks(hour), bytes(data))}


def samples_between(resource_id: str, first: datetime, last: datetime) -> list[Sample]:
    """In time order, both ends included."""
    blocks = TelemetryBlock.objects.filter(resource=resource_id, starts_at__range=(floor_to(first, HOUR), last))
    low, high = ticks(first), ticks(last)
    found = overlay(blocks.order_by("id").values_list("starts_at", "data"))
    return [found[at] for at in sorted(found) if low <= at <= high]


def last_sample(resource_id: str, at: datetime) -> Sample | None:
    """C1: the last sample at or before `at`, however old."""
    hours = TelemetryBlock.objects.filter(resource=resource_id, starts_at__lte=at).order_by("-starts_at")
    for hour in hours.values_list("starts_at", flat=True).distinct()[:2]:
        if samples := samples_between(resource_id, hour, min(at, hour + HOUR)):
            return samples[-1]
    return None
