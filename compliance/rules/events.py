"""C9: which instructions are one event."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from market.rules.calendar import MINUTE

SAME_EVENT = MINUTE


def group_times(times: Iterable[datetime], stored: Collection[datetime] = ()) -> list[list[datetime]]:
    """The times of one service's instructions, by event: the earliest, and those under a minute after it.

    `stored` has the times of the events on record. Two of those never merge.

    >>> from datetime import UTC, timedelta
    >>> times = [datetime(2026, 7, 15, tzinfo=UTC) + timedelta(seconds=n) for n in (0, 59, 60, 100)]
    >>> [len(event) for event in group_times(times)], [len(event) for event in group_times(times, stored=times[2:])]
    ([2, 2], [2, 1, 1])
    """
    events: list[list[datetime]] = []
    for time in sorted(times):
        latest = events[-1] if events else []
        is_near = bool(latest) and time - min(latest) < SAME_EVENT
        both_stored = time in stored and any(other in stored for other in latest)
        if is_near and not both_stored:
            latest.append(time)
        else:
            events.append([time])
    return events


class Period(NamedTuple):
    """When an instruction for some resource and service runs."""

    issued_at: datetime
    ends_at: datetime
    configuration: str
    line: int = 0
    """Its row, if it is in the file that is being read."""

    def is_one_event_with(self, other: "Period") -> bool:
        return self.configuration == other.configuration and abs(self.issued_at - other.issued_at) < SAME_EVENT


def overlaps(periods: Iterable[Period]) -> Iterator[tuple[Period, Period]]:
    """C15: each that starts while another event runs, after the one of those that runs longest."""
    longest = None
    for period in sorted(periods):
        if longest and period.issued_at < longest.ends_at and not period.is_one_event_with(longest):
            yield longest, period
        if longest is None or period.ends_at > longest.ends_at:
            longest = period
