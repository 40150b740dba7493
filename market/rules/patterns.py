"""Hour patterns: ALL, PEAK, OFFPEAK, and lists of hours and ranges."""

import re
from calendar import SUNDAY
from datetime import date

from market.rules.calendar import hours_of
from market.rules.holidays import nerc_holidays

PEAK_HOURS = range(7, 23)
_PART = re.compile(r"(?:HE)?(?P<first>[0-9]{1,2})(?:[-\u2013](?:HE)?(?P<last>[0-9]{1,2}))?")
# Any space but one between two digits: "1 2" must not be read as 12.
_HARMLESS_SPACE = re.compile(r"(?<![0-9])\s+|\s+(?![0-9])")

Pattern = str | tuple[int | range, ...]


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
