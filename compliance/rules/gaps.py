"""R7: obligations whose interval rows are absent, as spans within an hour."""

from collections.abc import Container, Mapping
from datetime import datetime
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from compliance.rules.obligations import INTERVALS_IN_HOUR
from market.rules.calendar import INTERVAL
from market.rules.terms import SERVICES

Key = tuple[datetime, str]
"""A line's interval and service."""


@lru_cache(maxsize=512)
def interval_starts(hour: datetime) -> list[datetime]:
    return [hour + number * INTERVAL for number in range(INTERVALS_IN_HOUR)]


class OwedMw(NamedTuple):
    """The MW of each service, in the order of `SERVICES`. None for a service that has no line."""

    reg_up_mw: int | None
    reg_down_mw: int | None
    spin_mw: int | None
    non_spin_mw: int | None
    ruc_mw: int | None

    @classmethod
    def of(cls, by_service: Mapping[str, int]) -> "OwedMw":
        return cls._make(map(by_service.get, SERVICES))

    @property
    def by_service(self) -> dict[str, int]:
        return {service: mw for service, mw in zip(SERVICES, self, strict=True) if mw is not None}

    @property
    def service_count(self) -> int:
        return len(self) - self.count(None)

    @property
    def first_service(self) -> int:
        """Its number in `SERVICES`."""
        return next(number for number, mw in enumerate(self) if mw is not None)


class Gap(NamedTuple):
    """Consecutive intervals with no row, in which the same MW are owed. Each has a line for each service."""

    hour: datetime
    first: int
    """The number of its first interval in the hour, from 0."""
    intervals: int
    owed: OwedMw

    @property
    def starts(self) -> list[datetime]:
        return interval_starts(self.hour)[self.first : self.first + self.intervals]

    @property
    def lines(self) -> dict[Key, int]:
        """Each line's MW."""
        return {(start, service): mw for service, mw in self.owed.by_service.items() for start in self.starts}

    @property
    def line_count(self) -> int:
        return self.intervals * self.owed.service_count

    def pieces_with(self, keys: Container[Key]) -> list["Gap"]:
        """The gaps that hold these of its lines, and no others.

        >>> gap = Gap(datetime(2026, 7, 15, 7), first=3, intervals=3, owed=OwedMw.of({"SPIN": 20_00, "RUC": 5_00}))
        >>> pieces = gap.pieces_with(gap.lines.keys() - {(datetime(2026, 7, 15, 7, 25), "SPIN")})
        >>> [(piece.first, piece.intervals, piece.owed.by_service) for piece in pieces]
        [(3, 2, {'SPIN': 2000, 'RUC': 500}), (5, 1, {'RUC': 500})]
        """
        owed = self.owed.by_service.items()
        chosen = {start: {service: mw for service, mw in owed if (start, service) in keys} for start in self.starts}
        return gaps_in(self.hour, chosen)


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
            gaps.append(Gap(hour, first, intervals, OwedMw.of(owed_mw)))
        first += intervals
    return gaps
