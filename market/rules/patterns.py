"""Hour patterns: ALL, PEAK, OFFPEAK, the trade's names for blocks, and lists of hours and ranges."""

import re
from calendar import SATURDAY, SUNDAY
from datetime import date

from market.rules.calendar import hours_of
from market.rules.holidays import nerc_holidays

PEAK_HOURS = range(7, 23)
_PART = re.compile(r"(?:HE)?(?P<first>[0-9]{1,2})(?:(?:[-\u2010-\u2015]|TO|THRU|THROUGH)(?:HE)?(?P<last>[0-9]{1,2}))?")
_ENDING = re.compile(r"\b(?:HOURS?[ -]ENDING|H\.E\.|HES\b)")
_ON_THE_CLOCK = re.compile(r"(?<![0-9])([0-9]{1,2}):?00(?![0-9])")
_PACIFIC = re.compile(r"[ (]+P?PT\)?$")
# Any space but one between two digits: "1 2" must not be read as 12.
_HARMLESS_SPACE = re.compile(r"(?<![0-9])\s+|\s+(?![0-9])")

Pattern = str | tuple[int | range, ...]

_BLOCKS: dict[Pattern, str] = {
    "ALL": "ALL ALLDAY ALLHOURS 7X24 24X7 1X24 ATC RTC AROUNDTHECLOCK ROUNDTHECLOCK FLAT BASELOAD",
    "PEAK": "PEAK ONPEAK ONPK ON 6X16 HL HLH HEAVYLOAD",
    "OFFPEAK": "OFFPEAK OFFPK OFF LL LLH LIGHTLOAD",
    "5X16": "5X16",
    "2X16": "2X16",
    (PEAK_HOURS,): "7X16 1X16",
    (range(1, 7), range(23, 26)): "7X8 1X8",
}
_BY_NAME = {name: pattern for pattern, names in _BLOCKS.items() for name in names.split()}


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
    text = _PACIFIC.sub("", _ENDING.sub("HE", text.upper().strip()))
    word = re.sub(r"[\s_-]", "", text).replace("\u00d7", "X")
    if block := _BY_NAME.get(word) or _BY_NAME.get(word.removesuffix("HOURS")):
        return block
    if text.startswith("HE"):
        text = _ON_THE_CLOCK.sub(r"\1", text)
    elif re.search(r"[0-9](?::00|[0-9]00)", text):
        raise ValueError("could start with the beginning of its first hour or the end; give hours ending, as in HE7-22")
    return tuple(_read_part(part) for part in re.split("[,;&]|AND", text))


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
    if pattern in ("5X16", "2X16"):
        is_workday = trade_date.weekday() < SATURDAY and trade_date not in nerc_holidays(trade_date.year)
        return list(PEAK_HOURS) if is_workday == (pattern == "5X16") else []
    has_peak = trade_date.weekday() != SUNDAY and trade_date not in nerc_holidays(trade_date.year)
    peak = [hour for hour in hours if has_peak and hour in PEAK_HOURS]
    return peak if pattern == "PEAK" else [hour for hour in hours if hour not in peak]
