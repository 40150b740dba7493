"""Columns that are no part of a layout, but say how to read those that are: a date, a time zone, a unit."""

import re
from datetime import date, datetime, time
from itertools import islice

from market.files.cells import Cell, trim
from market.files.layouts import Column, Header, bare_title
from market.files.sheets import MOST_COLUMNS, Row, Sheet, StruckRow
from market.files.times import TIME_ALONE, is_time

TRADE_DATES = ("tradedate", "tradingdate", "tradeday", "tradingday", "oprdt")
_ZONES = re.compile(r"(?:timezone|tz)(?:name|id|offset)?|(?:utc|gmt)offset")
_PERHAPS_ZONES = ("zone", "offset", "clock")
_UNITS = re.compile(
    r"(?:eng|engineering|mw|price|value|quantity|qty|volume|energy|rate|meter|fuel|cost|heatrate)?"
    r"(?:units?|uom|currency|ccy)(?:ofmeasure(?:ment)?|code)?"
)
_ROWS_LOOKED_AT = 50
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00)?|12:00(?::00)? ?AM)$", re.IGNORECASE)


def names_a_unit(title: str) -> bool:
    return bool(_UNITS.fullmatch(bare_title(title)))


def names_a_zone(title: str) -> bool:
    return bool(_ZONES.fullmatch(bare_title(title)))


class QualifierColumns:
    """The positions of such columns under one header."""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        claimed = set(header.positions.values())
        titles = enumerate(header.row[:MOST_COLUMNS])
        spare = {bare_title(title): position for position, title in titles if position not in claimed}
        self._positions = header.positions
        self.dates: dict[str, int] = {}
        """By time column: the column that holds its date, if its own cells hold only the time of day."""
        for column in header.columns:
            found = [spare[title] for title in _date_titles(column) if title in spare]
            if found and is_time(column.parse) and _lacks_dates(sheet, header, column):
                self.dates[column.name] = found[0]
        sure = [position for title, position in spare.items() if _ZONES.fullmatch(title)]
        self.zone_is_sure = bool(sure)
        """Otherwise the column may hold something else, such as a price zone."""
        self.zone = next(iter(sure + [spare[title] for title in _PERHAPS_ZONES if title in spare]), None)
        self.units = [position for title, position in spare.items() if _UNITS.fullmatch(title)]
        self.heeded = [trim(str(header.row[position])) for position in (*self.dates.values(), *sure[:1])]
        """The titles of those that need no notice."""

    def with_dates(self, row: Row) -> Row:
        """The row with each time of day joined to its date."""
        joined = StruckRow(row, row.struck) if isinstance(row, StruckRow) else list(row)
        for name, date_position in self.dates.items():
            position = self._positions[name]
            if max(position, date_position) < len(row):
                joined[position] = _joined(row[date_position], row[position])
        return joined


def _date_titles(column: Column) -> list[str]:
    stem = column.name.lower().removesuffix("_at").replace("_", "")
    return [f"{stem}date", "date", "day", *TRADE_DATES]


def _lacks_dates(sheet: Sheet, header: Header, column: Column) -> bool:
    position = header.positions[column.name]
    first_rows = islice(sheet.rows(), header.line, header.line + _ROWS_LOOKED_AT)
    return any(position < len(row) and TIME_ALONE.fullmatch(trim(str(row[position]))) for row in first_rows)


def _joined(day: Cell, of_day: Cell) -> Cell:
    """
    >>> _joined("7/15/2026", "2:05 PM"), _joined("7/15/2026", "2026-07-16 00:05")
    ('7/15/2026 2:05 PM', '2026-07-16 00:05')
    """
    if not isinstance(of_day, str) or not TIME_ALONE.fullmatch(of_day := trim(of_day)):
        return of_day
    if isinstance(day, datetime) and day.time() == time():
        day = day.date()
    text = day.isoformat() if isinstance(day, date) else _MIDNIGHT.sub("", trim(str(day)))
    return f"{text} {of_day}"
