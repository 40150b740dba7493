"""CSV and xlsx output in which text stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from itertools import islice, zip_longest
from operator import itemgetter
from typing import IO, Any, NamedTuple

from market.files.giving_way import giving_way
from market.rules.amounts import MW, fixed
from market.rules.calendar import PACIFIC, iso

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FORMULA = re.compile(r"'*[-=+@\t\r]")
_FORMULA_STARTS = frozenset("'-=+@\t\r")


class Figure(str):
    """A number already written out. Unlike other text, it may start with a minus sign."""

    __slots__ = ()


@lru_cache(maxsize=32768)  # The same quantities come again and again.
def figure(value: int | None, places: int = MW) -> Figure | None:
    return None if value is None else Figure(fixed(value, places))


Record = dict[str, Any]


class Report(NamedTuple):
    name: str
    columns: Sequence[str]
    """A dotted name reaches into a nested record."""
    records: Iterable[Record]

    def cells(self) -> Iterator[list[object]]:
        if len(self.columns) > 1 and not any("." in column for column in self.columns):
            return map(list, map(itemgetter(*self.columns), self.records))
        paths = [column.partition(".") for column in self.columns]
        return (
            [record[name][key] if key and record[name] else record[name] for name, _, key in paths]
            for record in self.records
        )


_WRITTEN_AS_THEY_ARE = {type(None), int, Decimal, Figure, date}
_TEXT = {type(None), str}


def _csv_column(cells: Sequence[Any]) -> Iterable[object]:
    """Most columns need nothing, and a call for each cell would be much of a report's time."""
    types = set(map(type, cells))
    if types == {date}:
        return map(cache(str), cells)  # A report has few dates, and each is slow to write out.
    if types == {bool}:
        return map(cache(_csv_cell), cells)
    if types <= _WRITTEN_AS_THEY_ARE:
        return cells
    if types <= _TEXT and _FORMULA_STARTS.isdisjoint(text[0] for text in set(cells) if text):
        return cells
    return map(_csv_cell, cells)


def _csv_cell(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Figure):
        return f"'{value}" if value[:1] in _FORMULA_STARTS and _FORMULA.match(value) else value
    if isinstance(value, list):
        return _csv_cell(" ".join(value))
    if isinstance(value, bool):
        return "Y" if value else "N"
    return iso(value) if isinstance(value, datetime) else value


def csv_blocks(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    remaining = giving_way(rows)
    while buffer.tell():
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
        by_column = zip_longest(*islice(remaining, 1000))
        writer.writerows(zip(*map(_csv_column, by_column), strict=True))


def _figure_format(value: Decimal) -> str:
    """With thousands separators and the figure's own decimals, so that money shows its cents.

    >>> _figure_format(Decimal("1250.50")), _figure_format(Decimal("7"))
    ('#,##0.00', '#,##0')
    """
    decimals = f"{value:f}".partition(".")[2]
    return f"#,##0.{'0' * len(decimals)}" if decimals else "#,##0"


class NotedTitle(str):
    """A column's title, with a note that a workbook shows on it."""

    note: str

    def __new__(cls, title: str, note: str = "") -> "NotedTitle":
        noted = super().__new__(cls, title)
        noted.note = note
        return noted


def _title_cell(sheet: Any, title: str) -> object:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment

    cell = WriteOnlyCell(sheet, str(title))
    if isinstance(title, NotedTitle):
        cell.comment = Comment(title.note, "intersc", width=420, height=60 + 25 * title.note.count("\n"))
    return cell


class Worksheet(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Iterable[Iterable[object]]


def _cell_writer(sheet: Any) -> Callable[[object], object]:
    from openpyxl.cell import WriteOnlyCell  # Slow to import, and most commands never need it.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def formatted(value: Decimal | datetime, number_format: str) -> object:
        found = WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
        found.number_format = number_format
        return found

    def cell(value: object) -> object:
        if isinstance(value, Figure | Decimal):
            return formatted(Decimal(value), _figure_format(Decimal(value)))
        if isinstance(value, datetime):
            # A workbook has no time zones, so the format shows the one that applies.
            local = value.astimezone(PACIFIC)
            return formatted(local.replace(tzinfo=None), f'yyyy-mm-dd hh:mm:ss "{local.tzname()}"')
        if isinstance(value, list):
            value = " ".join(value)
        if not isinstance(value, str):
            return value
        value = ILLEGAL_CHARACTERS_RE.sub("?", value)
        if not value or value[0].isalpha():
            return value or None
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # Or text that starts with = is written as a formula.
        text.number_format = "@"  # Or editing the cell would make it one, or would round a long id.
        return text

    return cell


_PROSE = ("cause", "description", "explanation", "message", "value")


def _width(column: str) -> int:
    """A number or a time that does not fit shows as ###."""
    if column.endswith(_PROSE):
        return 60
    is_long = column.endswith(("_at", "_start", "time")) or column in ("id", "trade_id", "location")
    return max(25 if is_long else 16, len(column) + 3)


def write_workbook(file: IO[bytes], sheets: Iterable[Worksheet]) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, columns, rows in sheets:
        sheet = book.create_sheet(title[:31])
        sheet.freeze_panes = "A2"
        for number, column in enumerate(columns, 1):
            sheet.column_dimensions[get_column_letter(number)].width = _width(column)
        sheet.append([_title_cell(sheet, column) for column in columns])
        cell = _cell_writer(sheet)
        for row in giving_way(rows):
            sheet.append([cell(value) for value in row])
    book.save(file)


def write_xlsx(file: IO[bytes], title: str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    write_workbook(file, [Worksheet(title, columns, rows)])
