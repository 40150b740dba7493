"""Columns that are not read, but may change what a row means: another date, the end of a range, a shape, a side.

Such a column does no harm while it agrees with its row, so each cell is held against the values that were read.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple

from market.files import clocks, numbers, times, units
from market.files.cells import Cell, Context
from market.files.layouts import Header, squeeze
from market.files.marks import words_of
from market.files.qualifier_columns import TRADE_DATES, names_a_unit, names_a_zone
from market.rules import patterns
from market.rules.calendar import trade_date_of

_DATE = {"date", "dates", "dt", "day", "eff", "effective"}
_START = {"start", "starts", "starting", "strt", "begin", "beginning", "from", "since", "first"}
_END = {"end", "ends", "ending", "to", "thru", "through", "until", "till", "stop", "last"}
_END |= {"expiry", "expires", "expiration", "termination"}
_DELIVERY = {"delivery", "flow", "operating", "valid", "asof", "as", "term", "period"}
# Dates of what was done with a row, or of a unit's life, which say nothing of when the row applies.
_BOOKKEEPING = re.compile(
    r"creat|updat|modif|edit|enter|entry|book|export|extract|receiv|load|print|report|publi|post|confirm|execut|"
    r"invoic|pay|settle|submi|approv|review|sign|sent|issue|record|commercial|commission|install|inspect|online|"
    r"inservice|lasttest|^(?:deal|run|file|order|trans|transaction|due)(?:date|dt)|timestamp"
)
_ON_THE_CLOCK = {"time", "tm", "interval", "gmt", "utc"}
_HOUR = {"hour", "hr", "he"}
_COUNT = re.compile(r"duration(?:hours|hrs|h)?|(?:no|num|number|count|total)(?:of)?(?:hours|hrs)|hourcount|hours|hrs")
_SHAPE = {"shape", "block", "peak", "profile", "tou", "period", "pattern", "strip", "schedule", "class", "product"}
_SURELY_A_SHAPE = {"shape", "block", "profile", "pattern"}
_SIDE = re.compile(r"side|direction|buy(?:or)?sell|sellbuy|bs|ps|purchasesale|position|sign|flow|mode")
_TAKING = re.compile(r"(?:b|buy|bought|p|purchase|demand|charg\w*|export|withdraw\w*|consum\w*|pump\w*|negative|-|-1)")
_SCALE = re.compile(r"multiplier|scale|scalefactor|scalingfactor|unitmultiplier")
_REQUEST = re.compile(
    r"(?:is)?(?:dryrun|(?:test|preview)(?:only)?|(?:validate|check)only|simulate|draft|merge|remove|withdraw|propose|resume)"
)
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d.*")
_LIKE_DATES = re.compile(
    r"\d\d?/\d|(?:\d\d?[- ])?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?:[-. ]*\d|$)", re.IGNORECASE
)
_DAY_COUNT = re.compile(r"(?:no|num|number|total)?(?:of)?days|daycount|durationdays")
_REVISED = {"revised", "amended", "corrected", "new"}
_NO_END = re.compile(r"\b(?:2099|2[1-9]\d\d|[3-9]\d{3})[-/]|[-/](?:2099|2[1-9]\d\d|[3-9]\d{3})\b")
_WHOLE_HOUR = re.compile(r"(?:HE ?)?(\d\d?)(?:\.0+|:?00|:00:00)?", re.IGNORECASE)
_PACIFIC_OFFSETS = (timedelta(hours=-7), timedelta(hours=-8))
_A_MONDAY = date(2026, 7, 13)
_ROW_HOURS = ("trade_date", "hour", "hours")


class Check(NamedTuple):
    objection: Callable[..., str]
    """Takes a cell that is not blank and the row's values. Returns how it is at odds with them, if it is."""
    needs: tuple[str, ...] = ()
    """The columns that give those values. One that the layout lacks gives None."""


class _DayFirst(Context):
    def day_first(self, mark: str, either: bool) -> bool:
        return True


@lru_cache(maxsize=4096)
def _dates_in(cell: Cell) -> set[date]:
    """Those that a cell could mean."""
    if isinstance(cell, date):
        return {cell.date() if isinstance(cell, datetime) else cell}
    found = set()
    for context in (Context(), _DayFirst()):
        with suppress(ValueError):
            found.add(times.calendar_date(_TIME_OF_DAY.sub("", str(cell)), context))
    return found


def _is_dated(cell: Cell, surely: bool) -> bool:
    """`surely`: its title says so, and any number will do. A time of day alone has no date."""
    if times.TIME_ALONE.fullmatch(str(cell)) or _NO_END.search(str(cell)):
        return False
    return bool(_dates_in(cell) or _LIKE_DATES.match(str(cell)) or (surely and re.search(r"\d{4}|\d[-.]\d", str(cell))))


def _other_date(cell: Cell, *own: Any, surely: bool, has_clock: bool) -> str:
    days = sorted(trade_date_of(each) if isinstance(each, datetime) else each for each in own if each)
    if not days or not _is_dated(cell, surely):
        return ""
    # The end of a day's last hour, and a time in UTC, may fall on the next date.
    slack = has_clock or isinstance(own[0], datetime) or (isinstance(cell, str) and ":" in cell)
    if any(abs((given - day).days) <= slack for given in _dates_in(cell) for day in days):
        return ""
    return f"while the row is read as for {days[0]}; give each date a row of its own, and keep one column of dates"


def _undated(cell: Cell, surely: bool) -> str:
    advice = "if the row applies from then, title that column effective_date; if not, take it out"
    return f"which may be meant as the row's date; {advice}" if _is_dated(cell, surely) else ""


def _ended(cell: Cell, surely: bool) -> str:
    advice = "take that column out, and add a row with the values that apply afterwards"
    return f"but a row holds until the next effective_date; {advice}" if _is_dated(cell, surely) else ""


def _date_check(title: str, header: Header) -> Iterator[Check]:
    words = words_of(title)
    is_about_dates = words & (_DATE | _START | _END | _DELIVERY) or squeeze(title).endswith(("date", "dt"))
    if not is_about_dates or (_BOOKKEEPING.search(squeeze(title)) and not words & {"eff", "effective", "delivery"}):
        return
    surely = bool(words & _DATE)
    own = [each.name for each in header.columns if each.parse is times.calendar_date or times.is_time(each.parse)]
    own = [name for name in own if name not in ("submitted_at", "offline_since", "closing_date")]
    if len(own) > 1 and not words & (
        _START | _END | _DELIVERY
    ):  # Beside a range, it is the day of dealing or the like.
        return
    if "effectivedate" in header.layout.titles and (words & _END or not own):
        yield Check(partial(_ended if words & _END else _undated, surely=surely))
    elif own:
        yield Check(partial(_other_date, surely=surely, has_clock=bool(words & _ON_THE_CLOCK)), tuple(own))


def _hours_of(trade_date: date | None, hour: int | None, hours: patterns.Pattern | None) -> list[int]:
    if hours is None:
        return [] if hour is None else [hour]
    return patterns.expand(patterns.read_pattern(hours) if isinstance(hours, str) else hours, trade_date or _A_MONDAY)


def _lone_number(hours: patterns.Pattern | None) -> int | None:
    """What an `hours` cell holds, if it could as well be a count of hours."""
    pattern = patterns.read_pattern(hours) if isinstance(hours, str) else hours
    return pattern[0] if pattern and len(pattern) == 1 and isinstance(pattern[0], int) else None


def _could_be_a_count(count: int) -> str:
    return f"so hours of {count} may be a count, and not hour ending {count}; name the hours there, as in 7-22 or PEAK"


def _other_shape(cell: Cell, trade_date: Any, hour: Any, hours: Any, days: Any, surely: bool) -> str:
    count = _lone_number(hours)
    try:
        shape = patterns.read_pattern(str(cell))
    except ValueError:
        is_a_block = surely and not re.search(r"hour|single|custom|^\W*$|^\d+$", str(cell).lower())
        return _could_be_a_count(count) if count and is_a_block else ""
    if _lone_number(shape) is not None:  # The number of a block.
        return ""
    if count:
        return _could_be_a_count(count)
    is_within = set(_hours_of(trade_date, hour, hours)) <= set(patterns.expand(shape, trade_date or _A_MONDAY))
    # A deal runs over many days, and a named block leaves some of them out.
    skips_days = not trade_date and not days and shape in ("PEAK", "5X16", "2X16") and hours != shape
    return "" if hours == shape or (is_within and not skips_days) else "but the row names other hours; make them agree"


def _other_hour(cell: Cell, *row: Any, pick: Callable[[list[int]], tuple[int, ...]]) -> str:
    found, hours = _WHOLE_HOUR.fullmatch(str(cell)), _hours_of(*row)
    if not found or not hours or int(found[1]) in pick(sorted(hours)):
        return ""
    return "but the row names other hours; name them all in one column, as in 7-22, or give each a row"


def _first(hours: list[int]) -> tuple[int, ...]:
    return (hours[0] - 1, hours[0]) if hours[0] < 25 else (1, 2, 25)


def _last(hours: list[int]) -> tuple[int, ...]:
    return (hours[-1], hours[-1] % 24) if hours[-1] < 25 else (2, 24, 25)


def _amount(cell: Cell) -> Decimal | None:
    with suppress(ValueError):
        return numbers.number(cell.replace(",", "") if isinstance(cell, str) else cell, Context())
    return None


def _total_of_a_count(cell: Cell, hours: Any, mw: Any) -> str:
    count = _lone_number(hours)
    is_total = count and count > 1 and isinstance(mw, Decimal) and _amount(cell) == mw * count
    return _could_be_a_count(count) if count and is_total else ""


def _part_of_an_hour(cell: Cell, hour: Any) -> str:
    is_part = re.fullmatch(r"0?[1-9]|1[0-2]", str(cell)) and int(str(cell)) != hour
    return "but a row here is for whole hours; give one for the hour, and take that column out" if is_part else ""


def _hour_check(title: str, header: Header) -> Iterator[Check]:
    words, squeezed = words_of(title), squeeze(title)
    if not header.positions.keys() & {"hour", "hours"}:
        return
    names_an_hour = words & _HOUR or (words & _ON_THE_CLOCK == {"time"}) or words <= _START | _END
    if names_an_hour and words & _END:
        yield Check(partial(_other_hour, pick=_last), _ROW_HOURS)
    elif names_an_hour and words & _START:
        yield Check(partial(_other_hour, pick=_first), _ROW_HOURS)
    elif _COUNT.fullmatch(squeezed):
        yield Check(partial(_other_hour, pick=lambda hours: (len(hours), 60 * len(hours))), _ROW_HOURS)
    elif squeezed in ("interval", "oprinterval") and "interval" not in header.layout.titles:
        yield Check(_part_of_an_hour, ("hour",))
    elif "hours" in header.layout.titles and words & _SHAPE:
        yield Check(partial(_other_shape, surely=bool(words & _SURELY_A_SHAPE)), (*_ROW_HOURS, "days"))
    elif "hours" in header.positions and (words & {"volume", "total"} or "mwh" in squeezed):
        yield Check(_total_of_a_count, ("hours", "mw"))


def _other_side(cell: Cell, *quantities: Any) -> str:
    if not _TAKING.fullmatch(str(cell).lower()) or not any(each and each > 0 for each in quantities):
        return ""
    return "but its quantity is read as supply; make what is taken from the grid negative, or take that column out"


def _scaled(cell: Cell) -> str:
    return "" if _amount(cell) in (None, 1) else "but no value is multiplied; convert them, and take that column out"


def _several_days(cell: Cell) -> str:
    return "but a row is for one trade date; give each its own row" if (_amount(cell) or 0) > 1 else ""


def _revised(cell: Cell, mw: Any) -> str:
    amount = _amount(cell)
    # Only a trade's MW is read as it is written. The others are hundredths.
    agrees = amount is None or mw == (amount if isinstance(mw, Decimal) else round(amount * 100))
    return "" if agrees else "but another column's MW are read; keep the one that counts"


def _offline(cell: Cell) -> str:
    is_off = squeeze(str(cell)) in ("off", "offline")
    return "but the row is read as on line; give Y or N in a column titled online" if is_off else ""


def _unheeded_request(cell: Cell) -> str:
    is_asked = str(cell).lower() in ("y", "yes", "t", "true", "on", "x", "1", "1.0")
    return "which would not be heeded; take it out, and use action or an option such as dry_run" if is_asked else ""


def _narrows_nothing(cell: Cell, action: Any, first: Any, last: Any) -> str:
    is_whole = action == "CANCEL" and not (first or last) and _is_dated(cell, surely=False)
    return "but the row would cancel every date; give from_date and to_date" if is_whole else ""


def checks_for(title: str, header: Header) -> Iterator[Check]:
    """For a title that the header's layout does not read."""
    yield from _date_check(title, header)
    yield from _hour_check(title, header)
    if _SIDE.fullmatch(squeeze(title)) and "side" not in header.layout.titles:
        quantities = [name for name in header.positions if re.fullmatch(r"(?:schedule_|bid_|meter_)?mwh?|HE\d+", name)]
        yield Check(_other_side, tuple(quantities))
    if _REQUEST.fullmatch(squeeze(title)) and ("hours" in header.layout.titles or squeeze(title) == "dryrun"):
        yield Check(_unheeded_request)
    if squeeze(title) in ("date", "day", "deliverydate", *TRADE_DATES) and "fromdate" in header.layout.titles:
        yield Check(_narrows_nothing, ("action", "from_date", "to_date"))
    if _DAY_COUNT.fullmatch(squeeze(title)) and "trade_date" in header.positions:
        yield Check(_several_days)
    if "mw" in header.positions and words_of(title) & _REVISED and words_of(title) & {"mw", "qty", "quantity"}:
        yield Check(_revised, ("mw",))
    if _SCALE.fullmatch(squeeze(title)):
        yield Check(_scaled)
    if "online" in header.layout.titles and "online" not in header.positions and words_of(title) & {"status", "state"}:
        yield Check(_offline)


def _energy_of_a_block(cell: Cell, trade_date: Any, hour: Any, hours: Any, first: Any, last: Any, unit: bool) -> str:
    if unit and squeeze(str(cell)) not in ("mwh", "mwhs", "mwhr", "mwhrs"):
        return ""
    if len(_hours_of(trade_date, hour, hours)) <= 1 and first == last:
        return ""
    return "which for several hours may be their total; give the MW of each hour, under the title MW"


def block_total_check(in_unit_column: bool) -> Check:
    """For a quantity that is said to be in MWh. Only over one hour is that surely its MW."""
    return Check(partial(_energy_of_a_block, unit=in_unit_column), (*_ROW_HOURS, "from_date", "to_date"))


def _foreign_unit(cell: Cell, taken: list[units.Unit]) -> str:
    return "which is not the unit of its values; convert them" if units.foreign_unit(str(cell).lower(), taken) else ""


def _foreign_clock(cell: Cell) -> str:
    text = str(cell).lower()
    is_foreign = clocks.clock_in_cell(text) in (clocks.Clock.UTC, clocks.Clock.OTHER)
    if is_foreign and clocks.plain_offset(text) not in _PACIFIC_OFFSETS:
        return "but hours are read in Pacific time; convert them, and take that out"
    return ""


def qualifier_checks(name: str, header: Header) -> Iterator[Check]:
    """For a field of JSON rows of hours that gives a unit or a time zone. A file's header hints see to its columns."""
    if "hours" not in header.layout.titles:
        return
    if names_a_unit(name):
        numeric = [column for column in header.columns if column.numeric]
        taken = [unit for column in numeric for unit in units.units_of(column, hourly=True)]
        yield Check(partial(_foreign_unit, taken=taken))
        yield block_total_check(in_unit_column=True)
    if names_a_zone(name):
        yield Check(_foreign_clock)
