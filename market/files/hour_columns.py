"""The wide layout, which has a column for each hour."""

import re
from dataclasses import replace
from typing import Any

from market.files import words
from market.files.cells import Cell, Context, Parser, trim
from market.files.faults import quoted
from market.files.layouts import Column, optional, squeeze
from market.files.tables import Table

_HOUR_WORDS = ("he", "h", "hr", "hour", "hour ending", "")
_AUTUMN_ADVICE = "the hour that repeats in autumn is HE25"
_NEARLY_AN_HOUR = re.compile(r"(he|hb|hr?|hour(ending|beginning)?)?\d{1,2}([a-z]|to\d\d?|dst|pst|pdt)?")
_PERHAPS_AN_HOUR = re.compile(
    r"(he|hb|hr?|hour ?(ending|beginning)?)[\W_]*\d|\d\d?(?![a-z\d])|"
    r"(dst|extra|repeat(ed)?|duplicate|long|25th|(2nd|second))[\W_]*(he|hr|hour)(?![a-z])|dst$"
)
_TIME_OF_DAY = re.compile(r"\d\d?:00")
_FOUR_DIGITS = re.compile(r"(?<![\d.:])\d\d?00\b")
_TITLES = {hour: f"HE{hour}" for hour in range(1, 26)}


def hour_columns(read_quantity: Parser) -> dict[int, Column]:
    """By hour ending."""

    def parse(cell: Cell, context: Context) -> Any:
        return read_quantity("0" if cell == "-" else cell, context)  # The accounting format shows 0 as a dash.

    return {hour: _hour_column(hour, parse) for hour in _TITLES}


def _hour_column(hour: int, parse: Parser) -> Column:
    numerals = (hour, f"{hour:02}", f"{hour}00", f"{hour:02}00")
    aliases = ",".join(f"{word}{numeral}" for word in _HOUR_WORDS for numeral in numerals)
    advice = f"keep one, or if it is the long day's second hour 2, retitle it: {_AUTUMN_ADVICE}"
    column = optional(_TITLES[hour], parse, aliases, numeric=True)
    return replace(column, if_doubled=advice) if hour == 2 else column


def wide_hours(table: Table) -> list[int]:
    """The hours that have columns of their own. Reports any column that could be an hour and is not read as one."""
    hours = [hour for hour, title in _TITLES.items() if table.has(title)]
    if hours and (table.has("hour") or table.has("hours")):
        table.fault(table.header.line, "hour", "is given beside columns for each hour; use one layout")
    elif hours:
        _check_other_columns(table)
        _check_times_of_day(table, [column for column in table.header.columns if column.name in _TITLES.values()])
    return hours


def _check_other_columns(table: Table) -> None:
    """To pass over such a column would lose its trades, and one for hour 0 means that all are an hour off."""
    header = table.header
    for position, cell in enumerate(header.row):
        if position in header.positions.values():
            continue
        title = trim(str(cell))
        follows_hour_2 = position - 1 == header.positions.get("HE2")
        could_be_an_hour = _PERHAPS_AN_HOUR.match(title.lower()) if title else follows_hour_2
        if _NEARLY_AN_HOUR.fullmatch(squeeze(title)) or (could_be_an_hour and _has_quantities(table, position)):
            what = quoted(title) if title else "the column with no title after HE2"
            table.fault(header.line, "", f"{what} is not one hour ending from HE1 to HE25; {_AUTUMN_ADVICE}")


def _has_quantities(table: Table, position: int) -> bool:
    return any(re.match(r"[0.,]*[1-9]", str(cell)) for cell in table.cells_at(position))


def _check_times_of_day(table: Table, columns: list[Column]) -> None:
    """A title such as 08:00 could be the start of its hour, unless there is a 24:00 or the sheet says otherwise."""
    titles = [trim(str(table.header.row[table.header.positions[column.name]])) for column in columns]
    if any(map(table.says_hours_end, columns)) or words.ENDING in map(words.hour_convention, titles):
        return
    if unclear := next(filter(_FOUR_DIGITS.search, titles), ""):
        cause = f"{quoted(unclear)} could be the start of its hour or the end; title the hours HE1 to HE24"
        table.fault(table.header.line, "", cause)
    elif timed := next(filter(_TIME_OF_DAY.search, titles), ""):
        table.notice(f"read titles such as {quoted(timed)} as the ends of their hours.")
