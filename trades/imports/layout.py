"""The columns of a trades file: a row for each hour (long), or a column for each hour (wide)."""

import re
from dataclasses import replace
from decimal import Decimal

from market.files import columns, numbers, words
from market.files.cells import Cell, Context, trim
from market.files.faults import quoted
from market.files.layouts import Column, Layout, optional, squeeze
from market.files.tables import Table
from market.imports.senders import SENDER_COLUMNS
from trades.rules.sent_back import MY_COLUMNS
from trades.rules.terms import PRODUCTS

SUBMIT = "SUBMIT"
CANCEL = "CANCEL"
NONE = "NONE"
PROPOSE = "PROPOSE"
RESUME = "RESUME"
ACTIONS = (SUBMIT, CANCEL, NONE, PROPOSE, RESUME)

_VERSION_LIMIT = 2**31
_HOUR_WORDS = ("he", "h", "hr", "hour", "hour ending", "")
_AUTUMN_ADVICE = "the hour that repeats in autumn is HE25"
_NEARLY_AN_HOUR = re.compile(r"(he|hb|hr?|hour(ending|beginning)?)?\d{1,2}([a-z]|to\d\d?|dst|pst|pdt)?")
_PERHAPS_AN_HOUR = re.compile(
    r"(he|hb|hr?|hour ?(ending|beginning)?)[\W_]*\d|\d\d?(?![a-z\d])|"
    r"(dst|extra|repeat(ed)?|duplicate|long|25th|(2nd|second))[\W_]*(he|hr|hour)(?![a-z])|dst$"
)
_TIME_OF_DAY = re.compile(r"\d\d?:00")
_FOUR_DIGITS = re.compile(r"(?<![\d.:])\d\d?00\b")


def _wide_quantity(cell: Cell, context: Context) -> Decimal:
    return Decimal(0) if cell == "-" else numbers.number(cell, context)  # The accounting format shows 0 as a dash.


def read_version(cell: Cell, context: Context) -> int:
    version = numbers.number(cell, context)
    if not 0 <= version < _VERSION_LIMIT or version != int(version):
        raise ValueError("is not a version, which is a whole number from 0")
    return int(version)


def _hour_column(hour: int) -> Column:
    numerals = (hour, f"{hour:02}", f"{hour}00", f"{hour:02}00")
    aliases = ",".join(f"{word}{numeral}" for word in _HOUR_WORDS for numeral in numerals)
    advice = f"keep one, or if it is the long day's second hour 2, retitle it: {_AUTUMN_ADVICE}"
    column = optional(f"HE{hour}", _wide_quantity, aliases, numeric=True)
    return replace(column, if_doubled=advice) if hour == 2 else column


HOUR_COLUMNS = {hour: _hour_column(hour) for hour in range(1, 26)}
_WIDE = tuple(column.name for column in HOUR_COLUMNS.values())

read_product = words.one_of(PRODUCTS, **words.OBLIGATION_SPELLINGS)
FIELDS = [
    columns.MARKET,
    columns.TRADE_DATE,
    replace(columns.HOUR, unless=("hours", *_WIDE), may_be_blank=True),
    Column("product", read_product, "type,trade type,ist type,product type"),
    Column("from_sc", words.identifier, "from,from sc id,seller"),
    Column("to_sc", words.identifier, "to,to sc id,buyer"),
    optional("location", words.identifier, "trade location", default=""),
    Column(
        "mw",
        numbers.number,
        "quantity,qty,quantity mw,mwh,volume",
        unless=("action", *_WIDE),
        numeric=True,
        may_be_blank=True,
    ),
    optional("name", words.identifier, "trade name,ist name", default=""),
    optional("depends_on", words.identifier, "depend on,depend on name,depends on name", default=""),
    optional("external_id", words.text(100), default=""),
    optional("action", words.one_of(ACTIONS), default=SUBMIT),
    optional("hours", words.hour_pattern),
    optional("if_version", read_version),
]
# S5: an export's columns that submit nothing, but get a notice if they are stale or edited.
EXPORT_COLUMNS = [
    optional("version", read_version, default=""),
    *(optional(name, words.identifier, default="") for name in MY_COLUMNS if name != "my_mw"),
    optional("my_mw", numbers.number, default="", numeric=True),
]
LAYOUT = Layout(
    "trades",
    [*FIELDS, *SENDER_COLUMNS, *HOUR_COLUMNS.values(), *EXPORT_COLUMNS],
    # An export's.
    ignored=(
        "id status reason adjusted_mw phy_mw cpt_mw version sides message outlook* my_* counterparty proposal* "
        "up_to_date"
    ),
    hidden=("hours", *_WIDE, "version", *MY_COLUMNS),
)


def wide_hours(table: Table) -> list[int]:
    """The hours that have columns of their own. Reports any column that could be an hour and is not read as one."""
    hours = [hour for hour, column in HOUR_COLUMNS.items() if table.has(column.name)]
    if hours and (table.has("hour") or table.has("hours")):
        table.fault(table.header.line, "hour", "is given beside columns for each hour; use one layout")
    elif hours:
        _check_other_columns(table)
        _check_times_of_day(table, [HOUR_COLUMNS[hour] for hour in hours])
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


def _check_times_of_day(table: Table, hour_columns: list[Column]) -> None:
    """A title such as 08:00 could be the start of its hour, unless there is a 24:00 or the sheet says otherwise."""
    titles = [trim(str(table.header.row[table.header.positions[column.name]])) for column in hour_columns]
    if any(map(table.says_hours_end, hour_columns)) or words.ENDING in map(words.hour_convention, titles):
        return
    if unclear := next(filter(_FOUR_DIGITS.search, titles), ""):
        cause = f"{quoted(unclear)} could be the start of its hour or the end; title the hours HE1 to HE24"
        table.fault(table.header.line, "", cause)
    elif timed := next(filter(_TIME_OF_DAY.search, titles), ""):
        table.notice(f"read titles such as {quoted(timed)} as the ends of their hours.")
