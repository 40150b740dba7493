"""Hour patterns: ALL, PEAK, OFFPEAK, and lists of hours and ranges."""

import re
from calendar import MONDAY, SUNDAY, THURSDAY
from datetime import date, timedelta

from market.rules.calendar import DAY, hours_of

PEAK_HOURS = range(7, 23)
_PART = re.compile(r"(?:HE)?(?P<first>[0-9]{1,2})(?:[-\u2013](?:HE)?(?P<last>[0-9]{1,2}))?")
# Any space but one between two digits: "1 2" must not be read as 12.
_HARMLESS_SPACE = re.compile(r"(?<![0-9])\s+|\s+(?![0-9])")

Pattern = str | tuple[int | range, ...]


def _first_from(start: date, weekday: int) -> date:
    return start + timedelta(days=(weekday - start.weekday()) % 7)


def nerc_holidays(year: int) -> set[date]:
    """The six NERC holidays. One that falls on a Sunday is kept on the Monday; a Saturday one stays.

    >>> [str(day) for day in sorted(nerc_holidays(2027))]
    ['2027-01-01', '2027-05-31', '2027-07-05', '2027-09-06', '2027-11-25', '2027-12-25']
    """
    fixed_dates = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    observed = {day + DAY if day.weekday() == SUNDAY else day for day in fixed_dates}
    memorial_day = _first_from(date(year, 5, 25), MONDAY)
    labor_day = _first_from(date(year, 9, 1), MONDAY)
    thanksgiving = _first_from(date(year, 11, 22), THURSDAY)
    return observed | {memorial_day, labor_day, thanksgiving}


def _read_part(text: str) -> int | range:
    """One hour, or a range of hours."""
    if found := _PART.fullmatch(_HARMLESS_SPACE.sub("", text)):
        first = int(found["first"])
        if found["last"] is None:
            return first
        last = int(found["last"])
        if 1 <= first <= last <= 25:
            return range(first, last + 1)
    raise ValueError("is not ALL, PEAK, OFFPEAK, or hours from 1 to 25 such as 7-22")


def read_pattern(text: str) -> Pattern:
    """
    >>> read_pattern("off-peak"), read_pattern("1-6, 23")
    ('OFFPEAK', (range(1, 7), 23))
    """
    word = re.sub(r"[\s_-]", "", text.upper()).removeprefix("ON")
    if word in ("ALL", "PEAK", "OFFPEAK"):
        return word
    return tuple(_read_part(part) for part in re.split("[,;]", text.upper()))


def expand(pattern: Pattern, trade_date: date) -> list[int]:
    """The hours that a pattern names. A range skips an hour that the day lacks; a lone hour is kept.

    >>> expand((range(1, 5),), date(2026, 3, 8))
    [1, 2, 4]
    """
    hours = hours_of(trade_date)
    if isinstance(pattern, tuple):
        named: list[int] = []
        for part in pattern:
            named += [part] if isinstance(part, int) else [hour for hour in hours if hour in part]
        return list(dict.fromkeys(named))
    if pattern == "ALL":
        return list(hours)
    has_peak = trade_date.weekday() != SUNDAY and trade_date not in nerc_holidays(trade_date.year)
    peak = [hour for hour in hours if has_peak and hour in PEAK_HOURS]
    return peak if pattern == "PEAK" else [hour for hour in hours if hour not in peak]
