"""Hour patterns: ALL, PEAK, OFFPEAK, and lists of hours and ranges."""

import re
from calendar import MONDAY, SUNDAY, THURSDAY
from datetime import date, timedelta

from market.rules.calendar import DAY, hours_of

PEAK_HOURS = range(7, 23)
_PART = re.compile(r"(?:HE)?([0-9]{1,2})(?:[-\u2013](?:HE)?([0-9]{1,2}))?")

Pattern = str | tuple[int | range, ...]


def nerc_holidays(year: int) -> set[date]:
    """The six NERC holidays. One that falls on a Sunday is kept on the Monday; a Saturday one stays.

    >>> [str(day) for day in sorted(nerc_holidays(2027))]
    ['2027-01-01', '2027-05-31', '2027-07-05', '2027-09-06', '2027-11-25', '2027-12-25']
    """

    def first(weekday: int, month: int, day: int) -> date:
        start = date(year, month, day)
        return start + timedelta(days=(weekday - start.weekday()) % 7)

    by_date = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    observed = {day + DAY if day.weekday() == SUNDAY else day for day in by_date}
    return observed | {first(MONDAY, 5, 25), first(MONDAY, 9, 1), first(THURSDAY, 11, 22)}


def read_pattern(text: str) -> Pattern:
    """
    >>> read_pattern("off-peak"), read_pattern("1-6, 23")
    ('OFFPEAK', (range(1, 7), 23))
    """
    word = re.sub(r"[\s_-]", "", text.upper()).removeprefix("ON")
    if word in ("ALL", "PEAK", "OFFPEAK"):
        return word
    parts: list[int | range] = []
    for part in re.split(r"\s*[,;]\s*", text.upper().strip()):
        found = _PART.fullmatch(re.sub(r"(?<![0-9])\s+|\s+(?![0-9])", "", part))
        if not found or (found[2] and not 1 <= int(found[1]) <= int(found[2]) <= 25):
            raise ValueError("is not ALL, PEAK, OFFPEAK, or hours from 1 to 25 such as 7-22")
        parts.append(range(int(found[1]), int(found[2]) + 1) if found[2] else int(found[1]))
    return tuple(parts)


def expand(pattern: Pattern, trade_date: date) -> list[int]:
    """The hours that a pattern names. A range skips an hour that the day lacks; a lone hour is kept.

    >>> expand((range(1, 5),), date(2026, 3, 8))
    [1, 2, 4]
    """
    hours = hours_of(trade_date)
    if isinstance(pattern, tuple):
        named = ([part] if isinstance(part, int) else [h for h in hours if h in part] for part in pattern)
        return list(dict.fromkeys(hour for part in named for hour in part))
    if pattern == "ALL":
        return list(hours)
    working = trade_date.weekday() != SUNDAY and trade_date not in nerc_holidays(trade_date.year)
    return [hour for hour in hours if (working and hour in PEAK_HOURS) == (pattern == "PEAK")]
