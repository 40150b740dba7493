"""Reading stored telemetry by time."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from django.db.models import Q

from compliance.models import TelemetryBlock
from compliance.rules.samples import Sample, ticks, unpack
from market.rules.calendar import HOUR, MINUTE, floor_to

Span = tuple[str, datetime, datetime]


def overlay(blocks: Iterable[tuple[datetime, bytes | memoryview]]) -> dict[int, Sample]:
    """Samples by time, from blocks in the order in which they were loaded."""
    return {sample.at: sample for hour, data in blocks for sample in unpack(ticks(hour), bytes(data))}


def samples_in(spans: Sequence[Span]) -> Iterator[list[Sample]]:
    """For each resource, first time and last, the samples in time order with both ends included. One query."""
    if not spans:
        return
    hours = [(resource_id, floor_to(first, HOUR), last) for resource_id, first, last in spans]
    wanted = Q(*(Q(resource=r, starts_at__range=ends) for r, *ends in hours), _connector=Q.OR)
    blocks = list(TelemetryBlock.objects.filter(wanted).order_by("id").values_list("resource", "starts_at", "data"))
    for (resource_id, first_hour, last), (_, first, _) in zip(hours, spans, strict=True):
        found = overlay((hour, data) for r, hour, data in blocks if r == resource_id and first_hour <= hour <= last)
        low, high = ticks(first), ticks(last)
        yield [found[at] for at in sorted(found) if low <= at <= high]


def samples_between(resource_id: str, first: datetime, last: datetime) -> list[Sample]:
    return next(samples_in([(resource_id, first, last)]))


def last_sample(resource_id: str, at: datetime) -> Sample | None:
    """C1: the last sample at or before `at`, however old."""
    hours = TelemetryBlock.objects.filter(resource=resource_id, starts_at__lte=at).order_by("-starts_at")
    for hour in hours.values_list("starts_at", flat=True).distinct()[:2]:
        if samples := samples_between(resource_id, hour, min(at, hour + HOUR)):
            return samples[-1]
    return None


def baselines(instants: Sequence[tuple[str, datetime]]) -> list[Sample | None]:
    """`last_sample` for each resource and time. Only one with no recent sample costs queries of its own."""
    recent = samples_in([(resource_id, at - 5 * MINUTE, at) for resource_id, at in instants])
    return [own[-1] if own else last_sample(*instant) for instant, own in zip(instants, recent, strict=True)]
