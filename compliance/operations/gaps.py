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
from compliance.rules.gaps import Gap, GapsOfHour, interval_starts
from compliance.rules.samples import moment, ticks
from market.db import bulk, reading
from market.db.fields import random_id
from market.rules.calendar import HOUR, INTERVAL, floor_to

# A span's id is a multiple of this, so its lines' ids run into no other span's.
_IDS_IN_A_SPAN = 16


class Span(NamedTuple):
    id: int
    sc_id: str
    version: int
    gap: Gap

    def piece(self, gap: Gap) -> "Span":
        return self._replace(id=self.id + gap.first - self.gap.first, gap=gap)


class _Place(NamedTuple):
    """The columns of a stored span that are not in its `Gap`."""

    id: int
    day_id: int
    resource_id: str
    sc_id: str
    version: int
    replaced_in: int | None


class _Ending(NamedTuple):
    intervals: int
    replaced_in: int | None
    id: int


@dataclass
class GapChanges:
    added: list[Gap] = field(default_factory=list)
    replaced: list[Span] = field(default_factory=list)
    """Whole spans, and pieces of spans."""
    remaining: list[Span] = field(default_factory=list)
    """The other pieces of those spans."""
    stored_ids: Collection[int] = ()


def current_spans(days: Iterable[ResourceDay]) -> dict[int, list[Span]]:
    spans = defaultdict(list)
    rows = GapSpan.objects.filter(day__any=[day.id for day in days if day.missing], replaced_in=None)
    for day_id, span_id, sc_id, version, *gap in reading.read(rows, "day", "id", "sc_id", "version", *Gap._fields):
        spans[day_id].append(Span(span_id, sc_id, version, Gap._make(gap)))
    return spans


def compare_gaps(stored: Sequence[Span], gaps: Sequence[Gap], in_rows: Collection[tuple[datetime, str]]) -> GapChanges:
    """How to bring the stored spans to these gaps. `in_rows` has the lines of them that are stored as rows."""
    unchanged = {span.gap for span in stored}.intersection(gaps)
    wanted = [gap for gap in gaps if gap not in unchanged]
    unstored = {key: gap.obligation_mw for gap in wanted for key in gap.keys if key not in in_rows}
    changes = GapChanges(stored_ids={span.id for span in stored})
    for span in stored:
        if span.gap in unchanged:
            continue
        keys = span.gap.keys if unstored else []
        kept = {key for key in keys if unstored.get(key) == span.gap.obligation_mw}
        if not kept:
            changes.replaced.append(span)
        elif len(kept) < len(keys):
            for is_kept, piece in span.gap.split(key in kept for key in keys):
                (changes.remaining if is_kept else changes.replaced).append(span.piece(piece))
        for key in kept:
            del unstored[key]
    for gap in wanted:
        changes.added += [piece for is_new, piece in gap.split(key in unstored for key in gap.keys) if is_new]
    return changes


def replace_gaps(stored: Sequence[Span], gaps: Sequence[Gap]) -> GapChanges:
    """The same, but no line is kept."""
    return GapChanges(added=list(gaps), replaced=list(stored), stored_ids={span.id for span in stored})


def _new_ids() -> Iterator[int]:
    """For the spans of one version of a day. They are one SC's, so they can count on from one random id."""
    return count(random_id() // _IDS_IN_A_SPAN * _IDS_IN_A_SPAN, _IDS_IN_A_SPAN)


def store_gaps(changed: Iterable[tuple[ResourceDay, GapChanges]]) -> None:
    """Each day is at its new version. A span that is cut keeps its row for its first piece."""
    endings, rows = [], []
    hours: set[datetime] = set()
    for day, changes in changed:
        ids = _new_ids()
        added = [Span(next(ids), day.sc_id, day.version, gap) for gap in changes.added]
        hours.update(gap.hour for gap in changes.added)
        for spans, replaced_in in ((changes.replaced, day.version), (changes.remaining + added, None)):
            for span in spans:
                if span.id in changes.stored_ids:
                    endings.append(_Ending(span.gap.intervals, replaced_in, span.id))
                else:
                    place = _Place(span.id, day.id, day.resource_id, span.sc_id, span.version, replaced_in)
                    rows.append((*place, *span.gap))
    _add_intervals(hours)
    bulk.update_named(GapSpan, endings)
    bulk.insert(GapSpan, _Place._fields + Gap._fields, rows)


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
    times_of: dict[tuple[tuple[int, int, str, int], ...], list[int]] = defaultdict(list)  # Hours are often alike.
    for hour in hours:
        alike = tuple((gap.first, gap.intervals, gap.service, gap.obligation_mw) for gap in hour.gaps)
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
            gaps += [Gap(hour, *terms) for terms in alike]
    day.due_at = moment(min(later)) if later else None
    return gaps


@lru_cache(maxsize=512)
def _hour_shown_at(shows_at: int) -> datetime:
    return floor_to(moment(shows_at) - INTERVAL, HOUR)
