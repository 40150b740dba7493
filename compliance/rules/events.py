"""C9: which instructions are one event."""

from collections.abc import Collection, Iterable
from datetime import datetime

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
