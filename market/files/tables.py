"""A sheet under its header, read as typed rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import compress, islice, pairwise, repeat
from typing import Any

from market.files.cells import Cell, Context, trim
from market.files.conventions import ColumnContext, Survey
from market.files.faults import Fault, Findings, quoted
from market.files.layouts import Column, Header
from market.files.sheets import Row, Sheet

_CHUNK = 2000
_MOST_REMEMBERED = 50_000
_SHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"}
_SPLIT_NUMBER = re.compile(r"-?\$?\d{1,3},\d{1,3}(\.\d+)?")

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
        try:
            if clean == "":
                needed = self.column.required and not self.column.may_be_blank
                value = MISSING if needed else self.column.default
                self.any_unreadable |= needed
            elif clean in _SHEET_ERRORS:
                raise ValueError("is a spreadsheet error, not a value")
            else:
                value = self.column.parse(clean, self._context)
                value = self._check(value) if self._check else value
        except ValueError as error:
            value, self.any_unreadable = Unreadable(f"{quoted(clean)} {error}"), True
        self[cell] = value
        return value


def is_blank(row: Row) -> bool:
    """Old programs end a file with Ctrl-Z."""
    return all(isinstance(cell, str) and not (cell and trim(cell).strip("\x1a")) for cell in row)


class Table:
    def __init__(self, sheet: Sheet, header: Header, findings: Findings) -> None:
        self.sheet, self.header, self.findings = sheet, header, findings
        self.name, self.layout = sheet.name, header.layout
        self.on_progress: Callable[[float], object] = lambda share: None
        self._survey = Survey(sheet, header, self._body)
        self._width = max(p for p, title in enumerate(header.row) if trim(str(title))) + 1

    def has(self, column: str) -> bool:
        return column in self.header.positions

    def fault(self, line: int | None, column: str, cause: str) -> None:
        self.findings.fault(Fault(self.name, cause, line, column))

    def _body(self) -> Iterator[tuple[int, Row]]:
        anchor, position = next(iter(self.header.positions.items()))
        titles = _Titles(self.header, anchor)
        for line, row in islice(enumerate(self.sheet.rows(), 1), self.header.line, None):
            if len(row) <= position or titles[row[position]]:
                if is_blank(row):
                    continue
                # Files pasted together repeat their header, and CAISO's template has two.
                if Header(self.layout, row, line).positions.items() >= self.header.positions.items():
                    continue
            yield line, row

    def _misshapen(self, row: Row) -> str:
        """Why a row's cells cannot be trusted to lie under their titles."""
        if not self.sheet.delimiter or len(row) <= len(self.header.row):
            return ""
        advice = f'put a value that holds "{self.sheet.delimiter}" in quotes'
        if not is_blank(row[len(self.header.row) :]):
            return f"has {len(row)} cells, but the header has {len(self.header.row)}; {advice}"
        if self.sheet.delimiter == "," and len(row) > self._survey.narrowest:
            for split in map(",".join, pairwise(map(str, row))):
                if _SPLIT_NUMBER.fullmatch(split):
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
    """Whether a cell of one column is blank or a title of that column, so that its row needs a look."""

    def __init__(self, header: Header, name: str) -> None:
        self._layout, self._name = header.layout, name

    def __missing__(self, cell: Cell) -> bool:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        text = trim(str(cell)).strip("\x1a")
        column = self._layout.column_for(text) if text[:1].isalpha() else None
        self[cell] = suspect = not text or (column is not None and column.name == self._name)
        return suspect
