"""A sheet under its header, read as typed rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import compress, islice, repeat
from typing import Any

from market.files.cells import MERGED, NO_VALUE, UNCALCULATED, Cell, Context, trim
from market.files.conventions import ColumnContext, Survey
from market.files.faults import Fault, Findings, RefusedFileError, TooLargeError, quoted
from market.files.layouts import Column, Header, Layout
from market.files.numbers import OutOfRangeError
from market.files.records import Record, attribute_for, record_class
from market.files.sheets import MOST_ROWS, Row, Sheet

_CHUNK = 2000
_MOST_REMEMBERED = 50_000
_LONGEST_REMEMBERED = 100
_SPLIT_NUMBER = re.compile(r"-?\$?\d{1,3},\d{1,3}(\.\d+)?")

# How some programs keep the zeros of 007 from a spreadsheet.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')

_NUMBER_FIRST = re.compile(r"[-+\u2212($ ]*[.,]?\d(?!\.#)")

Check = Callable[[Any], Any]


class Unreadable(str):
    """Stands in for a value that could not be read. Its text is the cause."""

    __slots__ = ()


MISSING = Unreadable("is missing")


class ColumnReader(dict[Cell, Any]):
    """Maps a column's cells to values. Columns repeat themselves, so each distinct cell is parsed once."""

    def __init__(self, column: Column, context: Context, check: Check | None = None) -> None:
        self.column, self._context, self._check = column, context, check
        self.any_unreadable = False

    def __missing__(self, cell: Cell) -> Any:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        clean = trim(cell) if isinstance(cell, str) else cell
        if isinstance(clean, str) and clean[:1] == "=" and (kept := _KEPT_AS_TEXT.fullmatch(clean)):
            clean = trim(kept[1])
        value = self._read(clean)
        if isinstance(value, Unreadable):
            self.any_unreadable = True
        if not isinstance(cell, str) or len(cell) <= _LONGEST_REMEMBERED:
            self[cell] = value
        return value

    def _read(self, cell: Cell) -> Any:
        column = self.column
        if cell == "":
            needed = column.required and not column.may_be_blank and not column.gaps
            return MISSING if needed else column.default
        if cell in NO_VALUE:
            is_gap = column.gaps and cell not in (MERGED, UNCALCULATED)
            return column.default if is_gap else Unreadable(NO_VALUE[cell])
        try:
            value = column.parse(cell, self._context)
            return self._check(value) if self._check else value
        except ValueError as error:
            if column.gaps and (isinstance(error, OutOfRangeError) or _is_word(cell)):
                return column.default
            return Unreadable(f"{quoted(cell)} {error}")


def _is_word(cell: Cell) -> bool:
    """What a historian writes for a value that it lacks, unlike a number that was mistyped.

    >>> [_is_word(cell) for cell in ("I/O Timeout", "[-11059] No Good Data", "-", "-1.#IND", "40 kW", "1,2,3")]
    [True, True, True, True, False, False]
    """
    return isinstance(cell, str) and not _NUMBER_FIRST.match(cell)


def is_blank(row: Row) -> bool:
    """Old programs end a file with Ctrl-Z."""
    return all(isinstance(cell, str) and not (cell and trim(cell).strip("\x1a")) for cell in row)


class Table:
    def __init__(self, sheet: Sheet, header: Header, findings: Findings) -> None:
        self.sheet, self.header, self.findings = sheet, header, findings
        self.name, self.layout = sheet.name, header.layout
        sheet.header_line = header.line
        self.on_progress: Callable[[float], object] = lambda share: None
        self._survey = Survey(sheet, header, self._body)
        self._width = max(p for p, title in enumerate(header.row) if trim(str(title))) + 1

    def has(self, column: str) -> bool:
        return column in self.header.positions

    def fault(self, line: int | None, column: str, cause: str) -> None:
        self.findings.fault(Fault(self.name, cause, line, column))

    def _body(self) -> Iterator[tuple[int, Row]]:
        first, second, *_ = self.header.positions.values()
        titles, blanks = _Titles(self.layout), 0
        for line, row in islice(enumerate(self.sheet.rows(), 1), self.header.line, None):
            if len(row) <= first or titles[row[first]]:
                if not row or is_blank(row):
                    blanks += 1
                    if blanks > MOST_ROWS + 2 * (line - blanks):  # Double spacing is no reason to refuse.
                        raise TooLargeError(Fault(self.name, f"has more than {MOST_ROWS:,} empty rows"))
                    continue
                if (self.layout.tab or (len(row) > second and titles[row[second]])) and self._repeats_header(row, line):
                    continue
            yield line, row

    def _repeats_header(self, row: Row, line: int) -> bool:
        """Files pasted together repeat their header, and CAISO's template has two."""
        again = Header(self.layout, row, line)
        if again.positions == self.header.positions:
            return True
        if self.layout.tab and line == self.header.line + 1 and again.positions.items() & self.header.positions.items():
            return True
        if not again.missing:
            cause = f"is a second header, with other columns than row {self.header.line}; keep one table in a file"
            raise RefusedFileError(Fault(self.name, cause, line))
        return False

    def _misshapen(self, row: Row) -> str:
        """Why a row's cells cannot be trusted to lie under their titles."""
        if not self.sheet.delimiter or len(row) <= len(self.header.row):
            return ""
        advice = f'put a value that holds "{self.sheet.delimiter}" in quotes'
        if not is_blank(row[len(self.header.row) :]):
            return f"has {len(row)} cells, but the header has {len(self.header.row)}; {advice}"
        if self.sheet.delimiter == "," and len(row) > self._survey.narrowest:
            for position in (
                self.header.positions[c.name] for c in self.layout.columns if c.numeric and self.has(c.name)
            ):
                if _SPLIT_NUMBER.fullmatch(split := ",".join(map(str, row[position : position + 2]))):
                    return f"has more cells than other rows, so {split} may be one number; {advice}"
        return ""

    def _chunks(self, checks: Mapping[str, Check]) -> Iterator[tuple[list[Any], dict[int, str], bool]]:
        """Columns of values, the first of row numbers; misshapen rows; whether a value may be unreadable."""
        readers = {
            c.name: ColumnReader(c, ColumnContext(c, self._survey), checks.get(c.name))
            for c in self.layout.columns
            if self.has(c.name)
        }
        body, width = self._body(), self._width
        while chunk := list(islice(body, _CHUNK)):
            lines, rows = zip(*chunk, strict=True)
            misshapen = {}
            if set(map(len, rows)) != {width}:
                misshapen = {line: cause for line, row in chunk if (cause := self._misshapen(row))}
                rows = tuple([*row[:width], *[""] * (width - len(row))] for row in rows)
            cells = list(zip(*rows, strict=True))
            columns: list[Iterable[Any]] = [lines]
            for column in self.layout.columns:
                if column.name in readers:
                    read = readers[column.name].__getitem__
                    columns.append(list(map(read, cells[self.header.positions[column.name]])))
                else:
                    columns.append(repeat(column.default, len(lines)))
            self.on_progress(self.sheet.share_read)
            yield columns, misshapen, any(reader.any_unreadable for reader in readers.values())

    def records(self, wanted: Callable[[Record], bool] | None = None, **checks: Check) -> Iterator[Record]:
        """Each readable row, with its values under the names of their columns. The others become faults.

        A check takes a column's value and returns what to use for it, or raises ValueError.
        A row that is not `wanted` is passed over, whatever its faults.
        """
        make = record_class(tuple(attribute_for(column.name) for column in self.layout.columns))
        for columns, misshapen, doubtful in self._chunks(checks):
            records: Iterable[Record] = map(make, *columns)
            if wanted:
                records = [record for record in records if record.line in misshapen or wanted(record)]
            if misshapen or doubtful:
                yield from (record for record in records if self._is_sound(tuple(vars(record).values()), misshapen))
            else:
                yield from records

    def rows(self, wanted: Callable[[tuple[Any, ...]], bool] | None = None, **checks: Check) -> Iterator[Any]:
        """Each readable row as (row number, *values in the layout's order). The others become faults.

        A check takes a column's value and returns what to use for it, or raises ValueError.
        A row that is not `wanted` is passed over, whatever its faults.
        """
        for columns, misshapen, doubtful in self._chunks(checks):
            rows = list(zip(*columns, strict=True))
            if wanted:
                rows = [row for row in rows if row[0] in misshapen or wanted(row)]
            if misshapen or doubtful:
                yield from compress(rows, (self._is_sound(row, misshapen) for row in rows))
            else:
                yield from rows

    def _is_sound(self, row: tuple[Any, ...], misshapen: dict[int, str]) -> bool:
        if row[0] in misshapen:
            self.fault(row[0], "", misshapen[row[0]])
            return False
        if Unreadable not in map(type, row):
            return True
        for column, value in zip(self.layout.columns, row[1:], strict=True):
            if isinstance(value, Unreadable):
                self.fault(row[0], column.name, str(value))
        return False

    def all_rows(self) -> Iterator[tuple[tuple[Any, ...], str]]:
        """Every row, with `Unreadable` for its bad values, and the cause if the row is misshapen."""
        for columns, misshapen, _ in self._chunks({}):
            for row in zip(*columns, strict=True):
                yield row, misshapen.get(row[0], "")


class _Titles(dict[Cell, bool]):
    """Whether a cell is blank or could be a title, so that its row needs a look."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def __missing__(self, cell: Cell) -> bool:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        text = trim(str(cell)).strip('\x1a"')
        suspect = not text or (text[0].isalpha() and self._layout.column_for(text) is not None)
        if len(str(cell)) <= _LONGEST_REMEMBERED:
            self[cell] = suspect
        return suspect
