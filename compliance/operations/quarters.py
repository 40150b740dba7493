"""C4, C13: auditing again the quarter hours that some changed samples bear on."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q

from compliance.models import Award, RegulationCheckpoint, RegulationQuarter
from compliance.operations.owed import Owed
from compliance.operations.registry import bounds_on, kind_on, unit_on
from compliance.operations.telemetry import longest_gap_on, samples_in
from compliance.queries import during
from compliance.rules.regulation import Checkpoint, Sold, audit
from compliance.rules.samples import Sample, moment, regulating_samples, ticks
from compliance.rules.terms import REGULATION
from market.db import bulk, reading
from market.operations.masterfile.reading import read_master_file
from market.operations.settings import Settings
from market.rules.calendar import DAY, HOUR, QUARTER, floor_to, pacific, trade_date_of
from market.rules.terms import REG_DOWN, REG_UP


class Quarter(NamedTuple):
    resource_id: str
    sc_id: str
    starts_at: datetime
    service: str
    asked_mw: int
    error_mw: int
    mileage_mw: int
    accuracy: int
    owed_mw: int | None


class Audited(NamedTuple):
    """What an audit changed."""

    dates: set[tuple[str, date]]
    """Each resource and trade date that it looked at."""
    removed: list[Quarter]
    added: list[Quarter]


class _Span(NamedTuple):
    """Unbroken quarters of one resource and trade date."""

    resource_id: str
    trade_date: date
    start: datetime
    end: datetime
    reads_from: datetime
    """The samples before the span give its first move, and what was due then."""
    checkpoint: Checkpoint | None = None


def _awarded_dates(changed: Mapping[str, Collection[datetime]]) -> set[tuple[str, date]]:
    """C13: each resource's trade dates with a regulation award, from the eve of these times to their morrow."""
    dates = {trade_date_of(at) for times in changed.values() for at in times}
    awards = Award.objects.filter(
        during("starts_at", min(dates) - DAY, max(dates) + DAY), resource__any=changed.keys(), service__in=REGULATION
    )
    held = reading.read(awards.exclude(mw=0, self_provided_mw=0, ra_mw=0).distinct(), "resource", "starts_at")
    return {(resource_id, trade_date_of(hour)) for resource_id, hour in held}


def _steps(start: datetime, end: datetime, step: timedelta) -> Iterator[datetime]:
    at = floor_to(start, step)
    while at < end:
        yield at
        at += step


class _Auditor:
    def __init__(self, changed: Mapping[str, Collection[datetime]]) -> None:
        self._settings = Settings()
        self._master_file = read_master_file(changed.keys())
        self._awarded = _awarded_dates(changed)
        stored = RegulationCheckpoint.objects.filter(resource__any=changed.keys())
        self.checkpoints = {row.resource_id: Checkpoint(ticks(row.sample_at), row.move) for row in stored}
        self.spans = [span for resource_id, times in changed.items() for span in self._spans(resource_id, times)]
        self._owed = Owed(
            (span.resource_id, hour) for span in self.spans for hour in _steps(span.reads_from, span.end, HOUR)
        )

    def _longest_gap(self, trade_date: date) -> timedelta:
        return timedelta(microseconds=longest_gap_on(self._settings, trade_date))

    def _spans(self, resource_id: str, times: Iterable[datetime]) -> Iterator[_Span]:
        quarters: set[datetime] = set()
        for at in times:
            # The next move starts from this hour's last sample, and ends within the longest gap.
            hour_ends = floor_to(at, HOUR) + HOUR
            quarters.update(_steps(at, hour_ends + self._longest_gap(trade_date_of(hour_ends)), QUARTER))
        for trade_date, of_date in groupby(sorted(quarters), key=trade_date_of):
            if (resource_id, trade_date) in self._awarded:
                yield self._rest_of_date(resource_id, trade_date, min(of_date))
                continue
            lead_in = HOUR if (resource_id, trade_date - DAY) in self._awarded else self._longest_gap(trade_date)
            starts: dict[datetime, datetime] = {}
            for quarter in of_date:
                starts[quarter + QUARTER] = starts.pop(quarter, quarter)
            for end, start in starts.items():
                yield _Span(resource_id, trade_date, start, end, reads_from=start - lead_in)

    def _rest_of_date(self, resource_id: str, trade_date: date, start: datetime) -> _Span:
        """C13: what is due at each sample follows from all those before it, or from a checkpoint among them."""
        midnight = pacific(trade_date)
        span = _Span(resource_id, trade_date, start, pacific(trade_date + DAY), reads_from=midnight - HOUR)
        checkpoint = self._checkpoint_on(resource_id, trade_date)
        if checkpoint and moment(checkpoint.at) < start:
            return span._replace(reads_from=moment(checkpoint.at + 1), checkpoint=checkpoint)
        return span

    def _checkpoint_on(self, resource_id: str, trade_date: date) -> Checkpoint | None:
        checkpoint = self.checkpoints.get(resource_id)
        return checkpoint if checkpoint and trade_date_of(moment(checkpoint.at)) == trade_date else None

    def _regulating(self, span: _Span, stored: Sequence[Sample]) -> list[Sample]:
        """C8: the eve's samples have other limits."""
        midnight, end = ticks(pacific(span.trade_date)), ticks(span.end)
        of_the_eve = [sample for sample in stored if sample.at < midnight]
        of_the_date = [sample for sample in stored if midnight <= sample.at < end]
        return [
            *regulating_samples(of_the_eve, bounds_on(self._master_file, span.resource_id, span.trade_date - DAY)),
            *regulating_samples(of_the_date, bounds_on(self._master_file, span.resource_id, span.trade_date)),
        ]

    def _sold(self, resource_id: str, samples: Sequence[Sample]) -> dict[int, Sold]:
        """C13: what is owed in these samples' quarters, at the ramp of the latest award's configuration."""
        sold = {}
        for quarter in _steps(moment(samples[0].at), moment(samples[-1].at + 1), QUARTER):
            trade_date = trade_date_of(quarter)
            if (resource_id, trade_date) not in self._awarded:
                continue
            kind = kind_on(self._master_file, resource_id, trade_date)
            duties = self._owed.at(resource_id, kind, quarter)
            unit = unit_on(self._master_file, resource_id, trade_date, duties.configuration)
            unit = unit or unit_on(self._master_file, resource_id, trade_date)
            sold[ticks(quarter)] = Sold(
                up_mw=duties.mw.get(REG_UP, 0),
                down_mw=duties.mw.get(REG_DOWN, 0),
                ramp=unit.regulation_ramp(kind) if unit else None,
            )
        return sold

    def quarters(self, span: _Span, stored: Sequence[Sample]) -> list[Quarter]:
        """Audit the span, and leave its resource's checkpoint where the next file can start from it."""
        if self._checkpoint_on(span.resource_id, span.trade_date) and not span.checkpoint:
            del self.checkpoints[span.resource_id]
        sc_id = self._master_file.sc_of(span.resource_id, span.trade_date)  # F1: None if it is unknown on that date.
        samples = self._regulating(span, stored)
        if sc_id is None or not samples or moment(samples[-1].at) < pacific(span.trade_date):
            return []
        sold = self._sold(span.resource_id, samples)
        longest_gap = self._longest_gap(span.trade_date) // timedelta.resolution
        tallies, checkpoint = audit(samples, longest_gap, sold, span.checkpoint)
        is_awarded = (span.resource_id, span.trade_date) in self._awarded
        if is_awarded and checkpoint and trade_date_of(moment(checkpoint.at)) == span.trade_date:
            self.checkpoints[span.resource_id] = checkpoint
        return [
            Quarter(
                resource_id=span.resource_id,
                sc_id=sc_id,
                starts_at=moment(quarter),
                service=service,
                asked_mw=sums.asked,
                error_mw=sums.error,
                mileage_mw=sums.mileage,
                accuracy=sums.accuracy,
                owed_mw=sold[quarter].owed(service) if quarter in sold else None,
            )
            for (quarter, service), sums in tallies.items()
            if span.start <= moment(quarter)
        ]


def _remove_quarters(spans: Sequence[_Span]) -> list[Quarter]:
    resource_ids = defaultdict(list)
    for span in spans:
        resource_ids[span.start, span.end].append(span.resource_id)
    wanted = Q()
    for (start, end), of_span in resource_ids.items():
        wanted |= Q(resource__any=of_span, starts_at__gte=start, starts_at__lt=end)
    stored = RegulationQuarter.objects.filter(wanted)
    removed = list(map(Quarter._make, reading.read(stored, *Quarter._fields)))
    stored.delete()
    return removed


def audit_quarters(changed: Mapping[str, Collection[datetime]]) -> Audited:
    """Audit and store the quarters that new samples bear on. The caller holds the resources' locks.

    `changed` has each resource's times from which, until the end of their hour, samples may have changed.
    """
    auditor = _Auditor(changed)
    spans = auditor.spans
    stored = samples_in([(span.resource_id, span.reads_from, span.end) for span in spans])
    added = [row for span, samples in zip(spans, stored, strict=True) for row in auditor.quarters(span, samples)]
    removed = _remove_quarters(spans)
    bulk.insert_named(RegulationQuarter, added)
    RegulationCheckpoint.objects.filter(resource__any=changed.keys()).delete()
    RegulationCheckpoint.objects.bulk_create(
        RegulationCheckpoint(resource_id=resource_id, sample_at=moment(checkpoint.at), move=checkpoint.move)
        for resource_id, checkpoint in auditor.checkpoints.items()
    )
    return Audited({(span.resource_id, span.trade_date) for span in spans}, removed, added)
