"""R7: obligations whose interval rows are absent, as spans within an hour."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from compliance.rules.obligations import INTERVALS_IN_HOUR
from market.rules.calendar import INTERVAL


@lru_cache(maxsize=512)
def interval_starts(hour: datetime) -> list[datetime]:
    return [hour + number * INTERVAL for number in range(INTERVALS_IN_HOUR)]


class Gap(NamedTuple):
    """Consecutive intervals with no row, in which the same MW of a service are owed. Each is a line of missing data."""

    hour: datetime
    first: int
    """The number of its first interval in the hour, from 0."""
    intervals: int
    service: str
    obligation_mw: int

    @property
    def starts(self) -> list[datetime]:
        return interval_starts(self.hour)[self.first : self.first + self.intervals]

    @property
    def keys(self) -> list[tuple[datetime, str]]:
        """Each line's interval and service."""
        return [(start, self.service) for start in self.starts]

    def split(self, marks: Iterable[bool]) -> list[tuple[bool, "Gap"]]:
        """Cut it wherever the marks of its intervals change, and give each piece with its mark.

        >>> gap = Gap(datetime(2026, 7, 15, 7), first=3, intervals=3, service="SPIN", obligation_mw=20_00)
        >>> [(mark, piece.first, piece.intervals) for mark, piece in gap.split([True, True, False])]
        [(True, 3, 2), (False, 5, 1)]
        """
        pieces = []
        first = self.first
        for mark, run in groupby(marks):
            intervals = len(list(run))
            pieces.append((mark, self._replace(first=first, intervals=intervals)))
            first += intervals
        return pieces


class GapsOfHour(NamedTuple):
    shows_at: datetime
    """When all that is owed in the hour is over."""
    gaps: list[Gap]


def gaps_in(hour: datetime, absent: Mapping[datetime, Mapping[str, int]]) -> list[Gap]:
    """`absent` has the MW owed, by service, in each of the hour's intervals that has no row."""
    gaps: list[Gap] = []
    first = 0
    for owed_mw, run in groupby(map(absent.get, interval_starts(hour))):
        intervals = len(list(run))
        if owed_mw:
            gaps += [Gap(hour, first, intervals, service, mw) for service, mw in owed_mw.items()]
        first += intervals
    return gaps
