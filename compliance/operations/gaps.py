"""R7, R8: comparing a day's gaps with its stored spans, and storing the difference. Each line keeps its id."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from compliance.models import GapSpan, ResourceDay, SettlementInterval
from compliance.rules.gaps import Gap, GapsOfHour, Key, OwedMw, interval_starts
from compliance.rules.obligations import INTERVALS_IN_HOUR
from compliance.rules.samples import moment, ticks
from market.db import bulk, reading
from market.db.fields import random_id
from market.rules.calendar import HOUR, INTERVAL, floor_to

# A span's id is a multiple of this, so its lines' ids run into no other span's.
_IDS_IN_A_SPAN = 64


class Span(NamedTuple):
    id: int
    sc_id: str
    version: int
    gap: Gap

    def pieces_with(self, keys: Collection[Key]) -> list["Span"]:
        return [self._piece(gap) for gap in self.gap.pieces_with(keys)]

    def _piece(self, gap: Gap) -> "Span":
        later_services = gap.owed.first_service - self.gap.owed.first_service
        later_intervals = gap.first - self.gap.first
        return self._replace(id=self.id + later_services * INTERVALS_IN_HOUR + later_intervals, gap=gap)


class _Row(NamedTuple):
    """The columns of a stored span, without those of its `OwedMw`."""

    id: int
    day_id: int
    resource_id: str
    sc_id: str
    version: int
    replaced_in: int | None
    hour: datetime
    first: int
    intervals: int
    first_service: int


class _Cut(NamedTuple):
    """A span of which only some lines are replaced, in pieces."""

    id: int
    replaced: list[Span]
    remaining: list[Span]


@dataclass
class GapChanges:
    added: list[Gap] = field(default_factory=list)
    ended: list[Span] = field(default_factory=list)
    """The spans of which every line is replaced."""
    cuts: list[_Cut] = field(default_factory=list)

    @property
    def replaced(self) -> list[Span]:
        return self.ended + [piece for cut in self.cuts for piece in cut.replaced]


def current_spans(days: Iterable[ResourceDay]) -> dict[int, list[Span]]:
    spans = defaultdict(list)
    rows = GapSpan.objects.filter(day__any=[day.id for day in days if day.missing], replaced_in=None)
    stored = reading.read(rows, "day", "id", "sc_id", "version", "hour", "first", "intervals", *OwedMw._fields)
    for day_id, span_id, sc_id, version, hour, first, intervals, *owed in stored:
        spans[day_id].append(Span(span_id, sc_id, version, Gap(hour, first, intervals, OwedMw._make(owed))))
    return spans


def compare_gaps(stored: Sequence[Span], gaps: Sequence[Gap], in_rows: Collection[Key]) -> GapChanges:
    """How to bring the stored spans to these gaps. `in_rows` has the lines of them that are stored as rows."""
    unchanged = {span.gap for span in stored}.intersection(gaps)
    wanted = [gap for gap in gaps if gap not in unchanged]
    unstored = {key: mw for gap in wanted for key, mw in gap.lines.items() if key not in in_rows}
    changes = GapChanges()
    for span in stored:
        if span.gap in unchanged:
            continue
        lines = span.gap.lines if unstored else {}
        kept = {key for key, mw in lines.items() if unstored.get(key) == mw}
        if not kept:
            changes.ended.append(span)
        elif gone := lines.keys() - kept:
            changes.cuts.append(_Cut(span.id, replaced=span.pieces_with(gone), remaining=span.pieces_with(kept)))
        for key in kept:
            del unstored[key]
    changes.added = [piece for gap in wanted for piece in gap.pieces_with(unstored)]
    return changes


def replace_gaps(stored: Sequence[Span], gaps: Sequence[Gap]) -> GapChanges:
    """The same, but no line is kept."""
    return GapChanges(added=list(gaps), ended=list(stored))


def _new_ids() -> Iterator[int]:
    """For the spans of one version of a day. They are one SC's, so they can count on from one random id."""
    return count(random_id() // _IDS_IN_A_SPAN * _IDS_IN_A_SPAN, _IDS_IN_A_SPAN)


def _row(day: ResourceDay, span: Span, replaced_in: int | None = None) -> tuple[object, ...]:
    gap = span.gap
    row = _Row(
        id=span.id,
        day_id=day.id,
        resource_id=day.resource_id,
        sc_id=span.sc_id,
        version=span.version,
        replaced_in=replaced_in,
        hour=gap.hour,
        first=gap.first,
        intervals=gap.intervals,
        first_service=gap.owed.first_service,
    )
    return row + gap.owed


def store_gaps(changed: Iterable[tuple[ResourceDay, GapChanges]]) -> None:
    """Each day is at its new version. A span that is cut gives way to its pieces."""
    ended_in: dict[int, list[int]] = defaultdict(list)  # A date's days are mostly at the same version.
    cut_ids, rows = [], []
    hours: set[datetime] = set()
    for day, changes in changed:
        for span in changes.ended:
            ended_in[day.version].append(span.id)
        for cut in changes.cuts:
            cut_ids.append(cut.id)
            rows += [_row(day, piece, replaced_in=day.version) for piece in cut.replaced]
            rows += [_row(day, piece) for piece in cut.remaining]
        for span_id, gap in zip(_new_ids(), changes.added, strict=False):
            rows.append(_row(day, Span(span_id, day.sc_id, day.version, gap)))
            hours.add(gap.hour)
    _add_intervals(hours)
    for version, ids in ended_in.items():
        GapSpan.objects.filter(id__any=ids).update(replaced_in=version)
    if cut_ids:
        GapSpan.objects.filter(id__any=cut_ids).delete()
    bulk.insert(GapSpan, _Row._fields + OwedMw._fields, rows)


def _add_intervals(hours: set[datetime]) -> None:
    known = SettlementInterval.objects.filter(starts_at__in=hours).values_list("starts_at", flat=True)
    intervals = [
        SettlementInterval(starts_at=start, hour=hour, number=number)
        for hour in sorted(hours.difference(known))
        for number, start in enumerate(interval_starts(hour))
    ]
    SettlementInterval.objects.bulk_create(intervals, ignore_conflicts=True)


def plan_gaps(day: ResourceDay, hours: Sequence[GapsOfHour]) -> None:
    """Note the gaps that have yet to show, so that the clock can add them without reading the day's inputs again."""
    day.due_at = hours[0].shows_at if hours else None
    times_of: dict[tuple[tuple[int, int, OwedMw], ...], list[int]] = defaultdict(list)  # Hours are often alike.
    for hour in hours:
        alike = tuple((gap.first, gap.intervals, gap.owed) for gap in hour.gaps)
        times_of[alike].append(ticks(hour.shows_at))
    day.coming_gaps = list(times_of.items()) or None


def take_due_gaps(day: ResourceDay, now: datetime) -> list[Gap]:
    """The noted gaps that show from the day's due time until now. It becomes due again when the next do."""
    assert day.due_at is not None
    since, until = ticks(day.due_at), ticks(now)
    gaps, later = [], []
    for alike, times in day.coming_gaps or []:
        first_later = bisect_right(times, until)
        later += times[first_later:]
        for shows_at in times[bisect_left(times, since) : first_later]:
            hour = _hour_shown_at(shows_at)
            gaps += [Gap(hour, first, intervals, OwedMw(*owed)) for first, intervals, owed in alike]
    day.due_at = moment(min(later)) if later else None
    return gaps


@lru_cache(maxsize=512)
def _hour_shown_at(shows_at: int) -> datetime:
    return floor_to(moment(shows_at) - INTERVAL, HOUR)
