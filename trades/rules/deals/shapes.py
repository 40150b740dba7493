"""D1: the hours that a deal's rows cover. The work is by the day, and days that are alike are worked out once."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from market.rules import patterns
from market.rules.calendar import DAY, HOUR, REPEATED_HOUR, hours_of, pacific
from market.rules.holidays import nerc_holidays

_DAY_NAMES = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
_WEEKDAYS = {spelling: number for number, name in enumerate(_DAY_NAMES) for spelling in (name, name[:3])}
_FIRST_OF_KIND: dict[tuple[int, bool, timedelta], date] = {}


class DealRow(NamedTuple):
    """It is stored as a JSON array in this order, so new fields go last, with a default."""

    from_date: date
    to_date: date
    days: str
    """As `days_text` writes them. Blank means all."""
    hours: str
    """As `hours_text` writes them."""
    mw: int


class Block(NamedTuple):
    """What one row covers on one day."""

    hours: frozenset[int]
    mw: int


def _runs(numbers: Iterable[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        yield [number for _, number in run]


def _weekdays(text: str) -> set[int]:
    found: set[int] = set()
    for part in re.split("[,;]", text.upper()):
        ends = [_WEEKDAYS.get(word.strip(), -1) for word in re.split("[-\u2013]", part)]
        if len(ends) > 2 or -1 in ends:
            raise ValueError("is not days of the week such as MON-FRI or SAT,SUN; blank means all")
        found.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
    return found


def days_text(text: str) -> str:
    """The one spelling of some days of the week.

    >>> [days_text(text) for text in ("monday - Fri", "SAT-MON", "ALL")]
    ['MON-FRI', 'MON,SAT,SUN', '']
    """
    weekdays = set(range(7)) if text.upper() == "ALL" else _weekdays(text)
    if len(weekdays) == 7:
        return ""
    runs = ([_DAY_NAMES[number][:3] for number in run] for run in _runs(weekdays))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(run) for run in runs)


def hours_text(pattern: patterns.Pattern) -> str:
    """The one spelling of a pattern of hours.

    >>> hours_text((23, range(1, 7), 24, 9)), hours_text("PEAK")
    ('1-6,9,23-24', 'PEAK')
    """
    if isinstance(pattern, str):
        return pattern
    hours = {hour for part in set(pattern) for hour in (part if isinstance(part, range) else [part])}
    if not hours <= set(range(1, REPEATED_HOUR + 1)):
        raise ValueError("names an hour that no day has; hours run from 1 to 25")
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in _runs(hours))


def dates(first: date, last: date) -> list[date]:
    return list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))


def _length(day: date) -> timedelta:
    return pacific(day + DAY) - pacific(day)


@lru_cache(maxsize=8192)
def _day_like(day: date) -> date:
    """One day that stands for all in which any row covers the same hours."""
    return _FIRST_OF_KIND.setdefault((day.weekday(), day in nerc_holidays(day.year), _length(day)), day)


@lru_cache(maxsize=8192)
def _hours(days: str, hours: str, day: date) -> frozenset[int]:
    if days and day.weekday() not in _weekdays(days):
        return frozenset()
    return frozenset(patterns.expand(patterns.read_pattern(hours), day)).intersection(hours_of(day))


def covered(rows: Sequence[DealRow], first: date, last: date) -> Iterator[tuple[int, date, Block]]:
    """Each day of the period that each row covers, with the row's place among them."""
    days = dates(first, last)
    likes = list(map(_day_like, days))
    for place, row in enumerate(rows):
        if row.to_date < first:
            continue
        span = slice(max(0, (row.from_date - first).days), (row.to_date - first).days + 1)
        blocks = {
            like: Block(hours, row.mw) for like in set(likes[span]) if (hours := _hours(row.days, row.hours, like))
        }
        if blocks:
            pairs = zip(days[span], likes[span], strict=True)
            yield from ((place, day, blocks[like]) for day, like in pairs if like in blocks)


def span_of(rows: Sequence[DealRow]) -> tuple[date, date]:
    return min(row.from_date for row in rows), max(row.to_date for row in rows)


def covers_an_hour(rows: Sequence[DealRow]) -> bool:
    return any(covered(rows, *span_of(rows)))


def by_day(rows: Sequence[DealRow], first: date, last: date) -> dict[date, tuple[Block, ...]]:
    """What rows that do not overlap cover in a period. A day with no hour is left out."""
    found: dict[date, tuple[Block, ...]] = {}
    for _, day, block in covered(rows, first, last):
        found[day] = (*found.get(day, ()), block)
    return found


def by_hour(blocks: Iterable[Block]) -> dict[int, int]:
    """The MW of each hour ending."""
    return {hour: block.mw for block in blocks for hour in block.hours}


class Overlap(NamedTuple):
    earlier: int
    later: int
    """The places of the two rows."""
    day: date
    hour: int


def first_overlap(rows: Sequence[DealRow]) -> Overlap | None:
    """D1: an hour that two rows cover."""
    if len(rows) == 1:
        return None
    taken: dict[date, list[tuple[int, Block]]] = {}
    for place, day, block in covered(rows, *span_of(rows)):
        for earlier_place, earlier in taken.setdefault(day, []):
            if not block.hours.isdisjoint(earlier.hours):
                return Overlap(earlier_place, place, day, min(block.hours & earlier.hours))
        taken[day].append((place, block))
    return None


def without_hour_25(rows: Sequence[DealRow]) -> list[date]:
    """The autumn days on which the rows cover the hours on both sides of hour 25, but not that one."""
    first, last = span_of(rows)
    long_likes = {like for like in set(map(_day_like, dates(first, last))) if _length(like) > 24 * HOUR}
    long_days = [day for day in dates(first, last) if _day_like(day) in long_likes] if long_likes else []
    hours = {day: by_hour(by_day(rows, day, day).get(day, ())).keys() for day in long_days}
    return [day for day in long_days if hours[day] >= {2, 3} and REPEATED_HOUR not in hours[day]]
