"""What a sheet says beside its values: in titles, in lines above the header, and in time zone and unit columns.

A clock or a unit is heeded or refused. Any other remark is quoted in a notice.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple, NoReturn

from market.files import clocks, units
from market.files.cells import Cell, trim
from market.files.clocks import Clock
from market.files.faults import Fault, RefusedFileError, quoted
from market.files.layouts import Column, Header, bare_title, remarks_in, squeeze
from market.files.qualifier_columns import TRADE_DATES, QualifierColumns
from market.files.sheets import Row, Sheet
from market.files.times import calendar_date, is_time
from market.rules.calendar import PACIFIC, REPEATED_HOUR, hours_of

_HOUR_COLUMN = re.compile(r"hours?|HE\d+")
_STARTS = re.compile(r"\b(?:begin(?:ning|s)?|beg|start(?:ing|s)?|commencing|hb|zero[- ]based)\b|\b0+ ?(?:-|to) ?23\b")
_ENDS = re.compile(r"\b(?:end(?:ing|s)?|he)\b|\b0?1 ?(?:-|to) ?2[45]\b")
_HOURS_START = re.compile(
    r"\bhours?\b\W*(?:(?:is|are|as) )?(?:begin|start|commenc|0+ ?(?:-|to) ?23\b)|\bhb\b|"
    r"\b(?:beginning|start) of (?:the |each )?hour|\bbeginning hour"
)
_HOURS_END = re.compile(r"\bhours?\W*(?:(?:is|are|as) )?end|\bhe\b|\bend of (?:the |each )?hour")
_INTERVALS_END = re.compile(
    r"\b(?:interval|period)s?[- ]end(?:ing)?\b(?!\W*\d)|\bend of (?:the |each )?(?:interval|period)"
)
_DATE_FORMAT = re.compile(r"\b(?:d{1,2}|m{1,3}|y{2,4})(?:[-/. ](?:d{1,2}|m{1,3}|y{2,4})){2}|\by{4}mmdd")
_UNREAD_DATE_FORMAT = re.compile(r"yy\W|y{4}\Wd")
_TIME_FORMAT = re.compile(r"t?h{1,2}:?mm(?::?ss)?|\biso(?: ?8601)?\b|\b(?:12|24) ?-?h(?:our|r)?\b|\bam/pm\b")
_HARMLESS = re.compile(r"\b(?:optional|required|y/n|yes/no|hours?)\b")
_A_TOTAL = re.compile(r"(?:mw|watt)[- ]?h|total")
_IN_MWH = re.compile(r"(?:\bin|\bunits?|\buom|^|;)[ :;(\[]*mwh(?! ?/| per)")
_WORD = re.compile(r"[^\W_]")
_NOON = 13
_MOST_QUOTED = 10
_LONGEST_QUOTED = 200
_LONGEST_LINE = 2000
_GIVE_HOURS = "give dates and hours ending in Pacific time, where hour beginning 7 is HE8"
_GIVE_STARTS = "give the time at which each interval starts"


class ColumnHint(NamedTuple):
    """What is said of one column."""

    clock: Clock = Clock.NONE
    order: str = ""
    """Which comes first in its dates: day or month."""
    hours_end: bool = False
    is_understood: bool = True


class _Line(NamedTuple):
    number: int
    cells: Row
    text: str

    @property
    def said(self) -> str:
        return " ".join(filter(None, map(_text, self.cells)))

    @property
    def source(self) -> str:
        return f"row {self.number}"


def _text(cell: Cell) -> str:
    return " ".join(trim(str(cell)).split())


def _convert_to(column: Column) -> str:
    unit = units.unit_name(column)
    return "give plain numbers" if unit == "1" else f"convert the values to {unit.replace(',', ' or ')}"


def _order_in(text: str) -> str:
    found = _DATE_FORMAT.search(text)
    return {"d": "day", "m": "month"}.get(found[0][0], "") if found else ""


class HeaderHints:
    """What a table's titles, and the lines above them, say of its columns.

    Raises RefusedFileError for a clock or unit that the table's columns do not take.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        companions: QualifierColumns,
        has_offsets: Callable[[str], bool],
        has_quarters: Callable[[], bool],
    ) -> None:
        self._qualifiers = companions
        self._sheet = sheet
        self._header = header
        self._has_offsets = has_offsets
        self._has_quarters = has_quarters
        self._hour_columns = [column for column in header.columns if _HOUR_COLUMN.fullmatch(column.name)]
        self._has_times = any(is_time(column.parse) for column in header.columns)
        numbers = [column for column in header.columns if column.numeric]
        self._units = [unit for column in numbers for unit in units.units_of(column)]
        self._hourly_units = [unit for column in numbers for unit in units.units_of(column, hourly=True)]
        self._lines = list(self._lines_above())
        self.clock_above = Clock.NONE
        self.clock_source = "the title"
        """Where `clock_above` is said."""
        self._order_above = ""
        self._hours_end_above = False
        for line in self._lines:
            self._heed(line)
        self._hints = {column.name: self._read_title(column) for column in header.columns}

    def on(self, column: Column) -> ColumnHint:
        return self._hints[column.name]

    def notices(self) -> Iterator[str]:
        name = self._sheet.name
        titles = [self._title(column) for column in self._header.columns if not self.on(column).is_understood]
        if titles:
            yield f"{name}: passed over the remark in {', '.join(map(quoted, titles[:_MOST_QUOTED]))}."
        for line in self._lines[:_MOST_QUOTED]:
            yield f"{name}: {line.source}, above the header, says {quoted(line.said, _LONGEST_QUOTED)}."
        if more := self._lines[_MOST_QUOTED:]:
            yield f"{name}: more rows above the header say {', '.join(quoted(line.said) for line in more)}."

    def may_be_a_total(self, name: str) -> bool:
        """Whether a column's title, or a line above it, speaks of energy or a total, and not of each hour's MW."""
        title = _text(self._header.row[self._header.positions[name]]).lower()
        if re.search(r"/ ?h|per h|hourly|(?<![a-z])mw(?![a-z-])", title) and "total" not in title:
            return False
        return bool(_A_TOTAL.search(title)) or any(_IN_MWH.search(line.text) for line in self._lines)

    def _refuse(self, said: Cell, line: int, advice: str, column: str = "") -> NoReturn:
        what = "this column does" if column else "the columns under it do"
        cause = f"{quoted(said, _LONGEST_QUOTED)} names a unit or clock that {what} not take; {advice}"
        raise RefusedFileError(Fault(self._sheet.name, cause, line, column))

    def _lines_above(self) -> Iterator[_Line]:
        header = self._header
        if header.line == 1:
            return
        for number, row in enumerate(islice(self._sheet.rows(), header.line - 1), 1):
            text = "; ".join(filter(None, map(_text, row))).lower()[:_LONGEST_LINE]
            # CAISO's template has a row of codes and a row of titles.
            if text and not (header.layout.tab and Header(header.layout, row, number).positions):
                yield _Line(number, row, text)

    def _heed(self, line: _Line) -> None:
        """Takes what a line above the header says of dates and times, or refuses it."""
        self._order_above = self._order_above or _order_in(line.text)
        self._hours_end_above |= bool(_HOURS_END.search(line.text))
        clock = clocks.clock_in_prose(line.text)
        if clock is not Clock.NONE and self.clock_above is not Clock.OTHER:
            agrees = self.clock_above in (Clock.NONE, Clock.LOCAL, clock)
            self.clock_above = clocks.nearer_wins(self.clock_above, clock) if agrees else Clock.OTHER
            self.clock_source = line.source
        on_another_clock = clock in (Clock.UTC, Clock.OTHER) and not self._has_times
        if self._hour_columns and (on_another_clock or _HOURS_START.search(line.text)):
            self._refuse(line.said, line.number, _GIVE_HOURS)
        if "interval_start" in self._header.positions and _INTERVALS_END.search(line.text):
            self._refuse(line.said, line.number, _GIVE_STARTS)
        if self._foreign_unit(line.text):
            self._refuse(line.said, line.number, "convert the values")

    def _title(self, column: Column) -> str:
        return _text(self._header.row[self._header.positions[column.name]])

    def _said_of(self, column: Column) -> str:
        said = remarks_in(self._title(column))
        if (date_position := self._qualifiers.dates.get(column.name)) is not None:
            date_title = self._header.row[date_position]
            said += remarks_in(date_title)
            if bare_title(date_title) in TRADE_DATES:
                said.append("pacific")
        if self._header.layout.tab:  # Its titles give a column's code or other name in brackets.
            said = [each for each in said if "_" not in each and squeeze(each) not in self._header.layout.titles]
        return " ".join(said)

    def _read_title(self, column: Column) -> ColumnHint:
        said = self._said_of(column)
        clock, rest = self._clock_in_title(column, said)
        if column.numeric:
            fits, rest = self._read_unit(column, rest)
            if not fits:
                self._refuse(self._title(column), self._header.line, _convert_to(column), column.name)
            self._check_unit_above(column)
        title_words = self._title(column).lower().replace("_", " ")
        return ColumnHint(
            clock=clock,
            order=_order_in(said) or self._order_above,
            hours_end=bool(_ENDS.search(title_words)) or self._hours_end_above,
            is_understood=not _WORD.search(_HARMLESS.sub("", rest)),
        )

    def _clock_in_title(self, column: Column, said: str) -> tuple[Clock, str]:
        """With what else is said."""
        is_hour = column in self._hour_columns
        if not (is_hour or is_time(column.parse) or column.parse is calendar_date):
            return Clock.NONE, said
        refuse = partial(self._refuse, self._title(column), self._header.line, column=column.name)
        if (date_format := _DATE_FORMAT.search(said)) and _UNREAD_DATE_FORMAT.match(date_format[0]):
            refuse("write dates as 2026-07-15")
        clock, rest = clocks.read_clock(_TIME_FORMAT.sub(" ", _DATE_FORMAT.sub(" ", said)))
        if column.utc and clock is Clock.NONE:
            clock = Clock.UTC
        if not self._takes_clock(column, clock):
            refuse("add offsets, or convert to PT or UTC" if is_time(column.parse) else _GIVE_HOURS)
        if is_hour:
            if _STARTS.search(rest):
                refuse(_GIVE_HOURS)
            rest = _ENDS.sub(" ", rest)
        elif "start" in column.name.lower():
            if _ENDS.search(rest):
                refuse(_GIVE_STARTS)
            rest = _STARTS.sub(" ", rest)
        return clock, rest

    def _takes_clock(self, column: Column, clock: Clock) -> bool:
        if is_time(column.parse):
            return clock is not Clock.OTHER or self._has_offsets(column.name)
        return clock not in (Clock.UTC, Clock.OTHER)

    def _read_unit(self, column: Column, said: str) -> tuple[bool, str]:
        fits, rest = units.read_unit(said, units.units_of(column))
        if not fits and self._rows_are_hours:
            return units.read_unit(said, units.units_of(column, hourly=True))
        return fits, rest

    def _check_unit_above(self, column: Column) -> None:
        """A header of two rows may have each column's unit over its title."""
        position = self._header.positions[column.name]
        for line in self._lines[-1:]:
            if line.number == self._header.line - 1 and 0 < position < len(line.cells):
                fits, rest = self._read_unit(column, _text(line.cells[position]).lower())
                is_a_pair = len([cell for cell in line.cells if _text(cell)]) == 2 and _text(line.cells[0])
                if not fits and not _WORD.search(rest) and not is_a_pair:  # "Units, MW" is about no one column.
                    self._refuse(line.cells[position], line.number, _convert_to(column), column.name)

    @cached_property
    def _rows_are_hours(self) -> bool:
        return bool(self._hour_columns) and not self._has_quarters()

    def _foreign_unit(self, prose: str) -> bool:
        if not units.foreign_unit(prose, self._units):
            return False
        return not self._rows_are_hours or bool(units.foreign_unit(prose, self._hourly_units))

    def fault_in_unit_cell(self, cell: Cell) -> str:
        """Why a row with this in its unit column cannot be read."""
        if self._foreign_unit(_text(cell).lower()):
            return f"gives the unit {quoted(cell)}, which its columns do not take; convert it"
        return ""

    def offset_in_zone_cell(self, cell: str) -> timedelta | None:
        return clocks.plain_offset(cell.lower()) if self._qualifiers.zone_is_sure or ":" in cell else None

    def clock_in_zone_cell(self, cell: str) -> Clock:
        read = clocks.clock_in_cell if self._qualifiers.zone_is_sure else clocks.clock_in_prose
        return read(cell.lower())

    @cached_property
    def _clock_of_hours(self) -> tuple[Clock, str]:
        """With where it is said."""
        titled = [column for column in self._header.columns if column.name == "trade_date"] + self._hour_columns
        for column in titled:
            if self.on(column).clock not in (Clock.NONE, Clock.LOCAL):
                return self.on(column).clock, "the title"
        return (Clock.NONE, "") if self._has_times else (self.clock_above, self.clock_source)

    @property
    def hours_need_checking(self) -> bool:
        """Whether something may put the table's hours on a clock that is Pacific time for only part of the year."""
        has_zones = self._qualifiers.zone is not None and not self._has_times
        seasonal = self._clock_of_hours[0] in (Clock.STANDARD, Clock.DAYLIGHT)
        return bool(self._hour_columns) and "trade_date" in self._header.positions and (has_zones or seasonal)

    def fault_in_hour(self, trade_date: date, hour: int | None, zone_cell: str) -> str:
        """T1: hours are Pacific time. With no one hour, the middle of the day decides."""
        starts_at = hours_of(trade_date).get(_NOON if hour is None else hour)
        if starts_at is None:
            return ""
        local = starts_at.astimezone(PACIFIC)
        clock, source = self._clock_of_hours
        offset = self.offset_in_zone_cell(zone_cell)
        if offset is not None or self.clock_in_zone_cell(zone_cell) is not Clock.NONE:
            clock, source = self.clock_in_zone_cell(zone_cell), f"its time zone {quoted(zone_cell)}"
        if offset is not None:
            clock = Clock.PACIFIC if offset == local.utcoffset() else Clock.OTHER
        if clock in (Clock.NONE, Clock.LOCAL, Clock.PACIFIC) or clock.value == local.tzname():
            return ""
        when = trade_date if hour is None else f"{trade_date} hour {hour}"
        repeats = hour == 2 and REPEATED_HOUR in hours_of(trade_date)
        advice = "the hour that repeats is 25" if repeats else "give hours ending in Pacific time, and write PT"
        return f"{when} falls in {local.tzname()}, but {source} says {clock.value}; {advice}"
