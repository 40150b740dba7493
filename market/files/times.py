"""Dates and times as people and spreadsheets write them."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal

from market.files.cells import Cell, Context, Parser
from market.rules.calendar import YEARS

DATE_EXAMPLE = "2026-07-15"
TIME_EXAMPLE = "2026-07-15T08:00"
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER".split()
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})|(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?![\d/.-])", re.ASCII)
_DAY_NAME = re.compile(r"(?P<d>\d{1,2})[-/ ]?(?P<m>[A-Z]{3,9})\.?[-/, ]{0,2}(?P<y>\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"(?P<m>[A-Z]{3,9})\.?[- ](?P<d>\d{1,2})[-, ]{1,2}(?P<y>\d{4})", re.ASCII)
_WEEKDAY = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ")
_CLOCK = re.compile(
    r"(?:T|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([AP])\.?M\.?)? ?"
    r"(Z|UTC|GMT|PST|PDT|[-+]\d\d(?::?[0-5]\d)?)?$",
    re.ASCII,
)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\dT\d\d:?\d\d(:?\d\d)?(Z|[-+]\d\d:?[0-5]\d)?", re.ASCII)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "PST": -8, "PDT": -7}
_OUT_OF_RANGE = f"is outside the years {YEARS[0]} to {YEARS[-1]}"
TIME_ALONE = re.compile(r"\d\d?:\d\d[\d:.,]*(?: ?[AP]\.?M\.?)?(?: ?[A-Z]{1,3}| ?[-+][\d:]+)?", re.IGNORECASE | re.ASCII)


class RepeatedTimeError(ValueError):
    def __init__(self, earlier: datetime, later: datetime) -> None:
        super().__init__("happens twice on the autumn clock change; add the offset -07:00 or -08:00")
        self.earlier = earlier
        self.later = later


def is_time(parse: Parser) -> bool:
    return parse in (instant, grid_instant)


def has_own_offset(cell: Cell) -> bool:
    try:
        value = _written(cell, Context())
    except ValueError:
        return False
    return isinstance(value, datetime) and value.tzinfo is not None


def has_time_of_day(cell: Cell) -> bool:
    text = str(cell)[:100].upper()
    return bool(_CLOCK.search(text) or _ISO.fullmatch(text))


def proven_order(text: str) -> str:
    """Which of day and month this date must have first, if only one way is possible.

    >>> [proven_order(text) for text in ("15/7/2026", "7/15/2026 8:00", "7/8/2026")]
    ['day', 'month', '']
    """
    found = _YEAR_LAST.match(_WEEKDAY.sub("", text.upper()))
    if not found or (int(found[1]) > 12) == (int(found[3]) > 12):
        return ""
    return "day" if int(found[1]) > 12 else "month"


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _date(text: str, context: Context) -> date:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part and part.isdigit())
    elif found := _YEAR_LAST.fullmatch(text):
        year, month, day = _year(found[4]), int(found[1]), int(found[3])
        if found[2] != "/" and len(found[4]) == 2:
            raise ValueError("does not show which number is the year; write it as 2026-07-15")
        if context.day_first(found[2], either=day != month and max(day, month) <= 12):
            month, day = day, month
    elif found := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text):
        month = next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(found["m"])), 0)
        year, day = _year(found["y"]), int(found["d"])
    else:
        raise ValueError("is not a date; write it as 2026-07-15")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError("is not a date on the calendar") from None


def _zone(text: str) -> tzinfo:
    if text in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[text]))
    digits = text[1:].replace(":", "")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-offset if text[0] == "-" else offset)


def _written(cell: Cell, context: Context) -> date:
    """A date, or a datetime where the cell has a time of day."""
    if isinstance(cell, date):
        return cell
    if isinstance(cell, Decimal) and not _YEAR_FIRST.fullmatch(str(cell)):
        raise ValueError("is a number, not a date; format the cell as a date")
    text = str(cell)
    if _ISO.fullmatch(text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("is not a time on the calendar") from None
    text = " ".join(text[:100].upper().split())
    clock = _CLOCK.search(text)
    if not clock:
        if TIME_ALONE.fullmatch(text):
            raise ValueError("has no date; write it as 2026-07-15T08:00, or add a column titled Date")
        return _date(text, context)
    day, hour = _date(text[: clock.start()], context), int(clock[1])
    if clock[5]:
        if not 1 <= hour <= 12:
            raise ValueError("has AM or PM with an hour that is not 1 to 12")
        hour = hour % 12 + (12 if clock[5] == "P" else 0)
    try:
        of_day = time(hour, int(clock[2]), int(clock[3] or 0), int((clock[4] or "").ljust(6, "0")[:6]))
        return datetime.combine(day, of_day, _zone(clock[6]) if clock[6] else None)
    except ValueError:
        raise ValueError("is not a time of day") from None


def _written_time(cell: Cell, context: Context) -> date:
    """As `_written`, with advice that a column of times can follow."""
    if isinstance(cell, Decimal) and not _YEAR_FIRST.fullmatch(str(cell)):
        raise ValueError(f"is a number, not a date and time; format the cell as one, or write it as {TIME_EXAMPLE}")
    try:
        return _written(cell, context)
    except ValueError as error:
        raise ValueError(re.sub(f"{DATE_EXAMPLE}$", TIME_EXAMPLE, str(error))) from None


def calendar_date(cell: Cell, context: Context) -> date:
    value = _written(cell, context)
    if isinstance(value, datetime):
        if value.time() != time():
            raise ValueError("has a time of day; give the date alone")
        value = value.date()
    if value.year not in YEARS:
        raise ValueError(_OUT_OF_RANGE)
    return value


def instant(cell: Cell, context: Context) -> datetime:
    """A time in UTC. One without an offset is Pacific time, unless a clock change leaves that unclear.

    >>> instant("7/15/2026 1:05 PM", Context()).isoformat()
    '2026-07-15T20:05:00+00:00'
    """
    return _in_utc(_written_time(cell, context), context)


def _in_utc(value: date, context: Context) -> datetime:
    if not isinstance(value, datetime):
        if not context.shows_times_of_day():
            raise ValueError(f"has no time of day; write it as {TIME_EXAMPLE}")
        value = datetime.combine(value, time())
    if value.year not in YEARS:
        raise ValueError(_OUT_OF_RANGE)
    return value.astimezone(UTC) if value.tzinfo else _from_the_clock(value, context)


def _from_the_clock(shown: datetime, context: Context) -> datetime:
    if context.on_another_clock:
        raise ValueError(
            f"has no offset, and {context.clock_source} names a clock that is not read; "
            "add offsets, or convert the times and write PT or UTC in the title"
        )
    first = shown.replace(tzinfo=context.zone)
    second = shown.replace(tzinfo=context.zone, fold=1)
    earlier = first.astimezone(UTC)
    later = earlier if first.utcoffset() == second.utcoffset() else second.astimezone(UTC)
    if earlier > later:
        raise ValueError("is skipped by the spring clock change")
    if not context.season:
        if earlier != later:
            raise RepeatedTimeError(earlier, later)
        return earlier
    if context.season not in (first.tzname(), second.tzname()):
        raise ValueError(
            f"falls in {first.tzname()}, but {context.clock_source} says {context.season}; "
            "add an offset, or write PT in the title for the time on the clock"
        )
    return earlier if context.season == first.tzname() else later


def grid_instant(cell: Cell, context: Context) -> datetime:
    """An instant that is meant to be a whole minute. Filling times down a sheet leaves them a little off.

    >>> grid_instant("2026-07-15T20:04:59.995Z", Context()).isoformat()
    '2026-07-15T20:05:00+00:00'
    """
    value = _written_time(cell, context)
    if isinstance(value, datetime) and value.year in YEARS:
        shown = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if not shown.second:
            value = shown
    return _in_utc(value, context)
