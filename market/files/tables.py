"""A sheet under its header, read as typed rows."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from itertools import chain, count, islice, repeat
from typing import Any, NamedTuple

from market.files import marks, words
from market.files.cells import IS_STRUCK, Cell, trim
from market.files.conventions import ColumnContext, Survey
from market.files.faults import Fault, Findings, RefusedFileError, TooLargeError
from market.files.fingerprints import sum_of_rows
from market.files.layouts import Column, Header, Layout
from market.files.other_columns import OtherColumns, taken_back
from market.files.records import Record, attribute_for, record_class
from market.files.sheets import MOST_ROWS, Row, Sheet, StruckRow
from market.files.time_columns import TimeReader
from market.files.times import calendar_date, is_time
from market.files.values import LONGEST_REMEMBERED, MISSING, MOST_REMEMBERED, Check, ColumnReader, Unreadable
from market.rules.calendar import YEARS, trade_date_of

__all__ = ["MISSING", "Block", "Check", "ColumnReader", "DateRange", "Table", "Unreadable", "is_blank"]

_CHUNK = 2000
_KEYS = ("submitted_by", "resource_id", "hour", "external_id")
_SPLIT_NUMBER = re.compile(r"-?\$?\d{1,3},\d{1,3}(\.\d+)?")


class DateRange(NamedTuple):
    first: date
    last: date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"

    def joined(self, other: "DateRange | None") -> "DateRange":
        return DateRange(min(self.first, other.first), max(self.last, other.last)) if other else self


@dataclass
class _Chunk:
    lines: Sequence[int]
    values: dict[str, Iterable[Any]]
    """By column, in the layout's order."""
    row_faults: dict[int, str]
    """By line: why none of a row's values can be trusted."""
    any_unreadable: bool

    def put(self, name: str, place: int, value: Any) -> None:
        values = self.values[name]
        if not isinstance(values, list):
            values = self.values[name] = list(islice(values, len(self.lines)))
        values[place] = value


class Block(NamedTuple):
    """Some rows in a run, for a reader that can take sound ones a column at a time, which is far quicker."""

    lines: Sequence[int]
    columns: Mapping[str, Iterable[Any]]
    """By name. One that the sheet lacks repeats its default without end."""
    is_sound: bool
    """If so, no value is `Unreadable`, and every row can be trusted."""
    records: Iterator[tuple[Record, str]]
    """The same rows, as `Table.all_records` gives them."""


def is_blank(row: Row) -> bool:
    """Whether a row is empty. Ctrl-Z counts as nothing, since old programs end a file with it."""
    return all(isinstance(cell, str) and not (cell and trim(cell).strip("\x1a")) for cell in row)


class Table:
    def __init__(self, sheet: Sheet, header: Header, findings: Findings) -> None:
        self.sheet = sheet
        self.header = header
        self.findings = findings
        self.name = sheet.name
        self.layout = header.layout
        sheet.header_line = header.line
        self.on_progress: Callable[[float], object] = lambda share: None
        self.dated_by = _dating_column(header.columns)
        self.dates: DateRange | None = None
        """The Pacific dates that the column `dated_by` has given so far."""
        self.sum_of_rows: int | None = None
        """X5: stands for the values that were read. It is kept only if it is set to 0 first."""
        self._survey = Survey(sheet, header, self._body)
        self.qualifiers = self._survey.qualifiers
        self.other_columns = OtherColumns(header, self._survey)
        titled = [position for position, title in enumerate(header.row) if trim(str(title))]
        self._width = titled[-1] + 1
        self._untitled = set(range(self._width)) - set(titled)

    def has(self, column: str) -> bool:
        return column in self.header.positions

    def fault(self, line: int | None, column: str, cause: str) -> None:
        self.findings.fault(Fault(self.name, cause, line, column))

    def notice(self, text: str, line: int | None = None) -> None:
        self.findings.notice(f"{self.name}, row {line}: {text}" if line else f"{self.name}: {text}")

    def cells_at(self, position: int) -> Iterator[Cell]:
        """The cells of any of the sheet's columns that are not blank. It reads the sheet again."""
        return self._survey.cells_at(position)

    def says_hours_end(self, column: Column) -> bool:
        """Whether the column's title or a line above the header says that hours are hours ending."""
        return self._survey.header_hints.on(column).hours_end

    def records(self, wanted: Callable[[Record], bool] | None = None, **checks: Check) -> Iterator[Record]:
        """Each readable row, with its values under the names of their columns. The others become faults.

        A check takes a column's value and returns what to use for it, or raises ValueError.
        A row that is not `wanted` is passed over, whatever its faults.
        """
        for chunk in self._chunks(checks):
            records = self._records_of(chunk)
            if wanted:
                records = (record for record in records if record.line in chunk.row_faults or wanted(record))
            if chunk.row_faults or chunk.any_unreadable:
                records = (record for record in records if self._is_sound(record, chunk))
            yield from records

    def all_records(self) -> Iterator[tuple[Record, str]]:
        """Every row, with `Unreadable` for its bad values, and the cause if the whole row cannot be trusted."""
        return chain.from_iterable(block.records for block in self.blocks())

    def blocks(self) -> Iterator[Block]:
        for chunk in self._chunks({}):
            causes = map(chunk.row_faults.get, chunk.lines, repeat(""))
            is_sound = not chunk.row_faults and not chunk.any_unreadable
            yield Block(chunk.lines, chunk.values, is_sound, zip(self._records_of(chunk), causes, strict=True))

    def rows(self, wanted: Callable[[tuple[Any, ...]], bool] | None = None, **checks: Check) -> Iterator[Any]:
        """As `records`, but each is a tuple: the row number, then the values in the layout's order."""
        is_wanted = (lambda record: wanted(_as_tuple(record))) if wanted else None
        return map(_as_tuple, self.records(is_wanted, **checks))

    def all_rows(self) -> Iterator[tuple[tuple[Any, ...], str]]:
        """As `all_records`, with tuples like those of `rows`."""
        return ((_as_tuple(record), fault) for record, fault in self.all_records())

    def _records_of(self, chunk: _Chunk) -> Iterator[Record]:
        make = record_class(tuple(map(attribute_for, chunk.values)))
        return map(make, chunk.lines, *chunk.values.values())

    def _is_sound(self, record: Record, chunk: _Chunk) -> bool:
        if record.line in chunk.row_faults:
            self.fault(record.line, "", chunk.row_faults[record.line])
            return False
        values = vars(record)
        if Unreadable not in map(type, values.values()):
            return True
        for column in self.layout.columns:
            if isinstance(value := values[attribute_for(column.name)], Unreadable):
                self.fault(record.line, column.name, str(value))
        return False

    def _body(self) -> Iterator[tuple[int, Row]]:
        """The rows under the header that hold data, with their lines."""
        first, second, *_ = self.header.positions.values()
        could_be_title = _Titles(self.layout)
        has_split_dates = bool(self.qualifiers.dates)
        blanks = 0
        for line, row in islice(enumerate(self.sheet.rows(), 1), self.header.line, None):
            if len(row) <= first or could_be_title[row[first]]:
                if not row or is_blank(row):
                    blanks += 1
                    if blanks > MOST_ROWS + 2 * (line - blanks):  # Double spacing is no reason to refuse.
                        raise TooLargeError(Fault(self.name, f"has more than {MOST_ROWS:,} empty rows"))
                    continue
                could_be_header = self.layout.tab or (len(row) > second and could_be_title[row[second]])
                if could_be_header and self._repeats_header(row, line):
                    continue
            yield line, self.qualifiers.with_dates(row) if has_split_dates else row

    def _repeats_header(self, row: Row, line: int) -> bool:
        """Files pasted together repeat their header, and CAISO's template has two."""
        again = Header(self.layout, row, line)
        if self.layout.tab and line == self.header.line + 1 and again.positions.items() & self.header.positions.items():
            return True
        if again.positions == self.header.positions and again.remarks == self.header.remarks:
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
            for position in (self.header.positions[column.name] for column in self.header.columns if column.numeric):
                if _SPLIT_NUMBER.fullmatch(split := ",".join(map(str, row[position : position + 2]))):
                    return f"has more cells than other rows, so {split} may be one number; {advice}"
        return ""

    def _voided(self, row: Row) -> str:
        """Why a note to the right of the last title keeps a row from counting."""
        return next((taken_back("", cell) for cell in row[self._width :] if marks.note_takes_back(cell)), "")

    def _distrust_keys(self, chunk: _Chunk, shifted: Collection[int]) -> None:
        """In a row with too many cells, a neighbour's value may pass for what tells its bid or deal (B1, D1)."""
        if not shifted:
            return
        positions = self.header.positions
        may_split = [each.name for each in self.header.columns if each.numeric or each.name in ("hours", "days")]
        whole = {position for name, position in positions.items() if name not in may_split}
        first_split = next(position for position in count() if position not in whole)
        doubtful = [name for name in _KEYS if positions.get(name, -1) > first_split]
        for place, line in enumerate(chunk.lines):
            for name in doubtful if line in shifted else ():
                chunk.put(name, place, Unreadable("may be another column's value"))

    def _heed_struck_cells(self, chunk: _Chunk, struck: list[tuple[int, frozenset[int]]]) -> None:
        """A struck number spoils only itself, such as one hour of a wide row."""
        for place, positions in struck:
            columns = [column for column in self.header.columns if self.header.positions[column.name] in positions]
            if not all(column.numeric for column in columns):
                chunk.row_faults.setdefault(chunk.lines[place], IS_STRUCK)
                continue
            for column in columns:
                chunk.put(column.name, place, Unreadable(IS_STRUCK))
                chunk.any_unreadable = True

    def _chunks(self, checks: Mapping[str, Check]) -> Iterator[_Chunk]:
        for notice in self._survey.header_hints.notices():
            self.findings.notice(notice)
        readers = {column.name: self._reader(column, checks.get(column.name)) for column in self.header.columns}
        body = self._body()
        row_sum = 0
        while numbered := list(islice(body, _CHUNK)):
            lines, rows = zip(*numbered, strict=True)
            row_faults: dict[int, str] = {}
            shifted = {}
            struck = _struck_cells(rows)
            if set(map(len, rows)) != {self._width}:
                shifted = {line: cause for line, row in numbered if (cause := self._misshapen(row))}
                row_faults = {line: cause for line, row in numbered if (cause := self._voided(row))} | shifted
                rows = tuple(self._fitted(line, row, line in row_faults) for line, row in numbered)
            cells = list(zip(*rows, strict=True))
            values = {column.name: self._values(column, readers, lines, cells) for column in self.layout.columns}
            chunk = _Chunk(lines, values, row_faults, any(reader.any_unreadable for reader in readers.values()))
            _move_patterns(chunk)
            self._distrust_keys(chunk, shifted)
            self._heed_struck_cells(chunk, struck)
            self._heed_other_columns(chunk, cells)
            self._note_dates(chunk)
            if self.sum_of_rows is not None:
                row_sum += sum_of_rows(zip(*(chunk.values[name] for name in sorted(readers)), strict=True))
                self.sum_of_rows = row_sum
            self.on_progress(self.sheet.share_read)
            yield chunk

    def _reader(self, column: Column, check: Check | None) -> ColumnReader | TimeReader:
        if is_time(column.parse):
            return TimeReader(column, self._survey, self._body, check)
        if column.name == "hour" and "hours" in self.layout.titles and not self.has("hours"):
            column = replace(column, parse=words.hour_or_pattern)
        return ColumnReader(column, ColumnContext(column, self._survey), check)

    def _values(
        self, column: Column, readers: Mapping[str, Any], lines: Sequence[int], cells: Sequence[Row]
    ) -> Iterable[Any]:
        reader = readers.get(column.name)
        if reader is None:
            return repeat(column.default)
        if isinstance(reader, TimeReader):
            return reader.read(lines, cells)
        return list(map(reader.__getitem__, cells[self.header.positions[column.name]]))

    def _fitted(self, line: int, row: Row, is_faulty: bool) -> Row:
        """The row, cut or padded to the width of the header."""
        if len(row) <= self._width:
            return [*row, *repeat("", self._width - len(row))]
        if not is_faulty and not is_blank(row[self._width :]):
            self.notice("passed over the values to the right of the last title.")
        return row[: self._width]

    def _heed_other_columns(self, chunk: _Chunk, cells: Sequence[Row]) -> None:
        hints = self._survey.header_hints
        self._heed_marks(chunk, cells)
        for place, cause in self.other_columns.contradicted(cells, chunk.values):
            chunk.row_faults.setdefault(chunk.lines[place], cause)
        for position in self._untitled:
            if self.layout.ignored != "*" and not is_blank(cells[position]):
                self.notice(f"passed over column {position + 1}, which has values but no title.")
        for position in self.qualifiers.units:
            faults = {cell: hints.fault_in_unit_cell(cell) for cell in set(cells[position])}
            for line, cell in zip(chunk.lines, cells[position], strict=True):
                if faults[cell]:
                    chunk.row_faults.setdefault(line, faults[cell])
        if hints.hours_need_checking:
            self._check_hours(chunk, repeat("") if self.qualifiers.zone is None else cells[self.qualifiers.zone])

    def _heed_marks(self, chunk: _Chunk, cells: Sequence[Row]) -> None:
        gap_column = self.other_columns.gap_column
        for place, cause in self.other_columns.marked(cells, chunk.values):
            if gap_column:
                chunk.put(gap_column.name, place, gap_column.gap_value)
                self.notice("the samples that another column marks as bad or void were read as gaps (C8).")
            else:
                chunk.row_faults.setdefault(chunk.lines[place], cause)

    def _check_hours(self, chunk: _Chunk, zones: Iterable[Cell]) -> None:
        fault_in_hour = lru_cache(self._survey.header_hints.fault_in_hour)
        checked = []
        for trade_date, hour, zone in zip(chunk.values["trade_date"], chunk.values["hour"], zones, strict=False):
            is_readable = isinstance(trade_date, date) and not isinstance(hour, Unreadable)
            fault = fault_in_hour(trade_date, hour, trim(str(zone))) if is_readable else ""
            checked.append(Unreadable(fault) if fault else trade_date)
            chunk.any_unreadable |= bool(fault)
        chunk.values["trade_date"] = checked

    def _note_dates(self, chunk: _Chunk) -> None:
        distinct = set(chunk.values.get(self.dated_by, ()))
        # A blank may stand for a date before any that can be read, such as the beginning of time.
        found = [value for value in distinct if isinstance(value, date) and value.year >= YEARS[0]]
        if found:
            first, last = (trade_date_of(at) if isinstance(at, datetime) else at for at in (min(found), max(found)))
            self.dates = DateRange(first, last).joined(self.dates)


def _struck_cells(rows: Sequence[Row]) -> list[tuple[int, frozenset[int]]]:
    if StruckRow not in set(map(type, rows)):
        return []
    return [(place, row.struck) for place, row in enumerate(rows) if isinstance(row, StruckRow)]


def _move_patterns(chunk: _Chunk) -> None:
    """Several hours that were written under `hour` belong in `hours`."""
    hours = chunk.values.get("hour")
    if "hours" in chunk.values and isinstance(hours, list) and not {str, tuple}.isdisjoint(map(type, hours)):
        for place, hour in enumerate(hours):
            if type(hour) in (str, tuple):
                chunk.put("hours", place, hour)
                chunk.put("hour", place, None)


def _dating_column(columns: Sequence[Column]) -> str:
    names = [column.name for column in columns if column.parse is calendar_date or is_time(column.parse)]
    return "trade_date" if "trade_date" in names else next(iter(names), "")


def _as_tuple(record: Record) -> tuple[Any, ...]:
    return tuple(vars(record).values())


class _Titles(dict[Cell, bool]):
    """Whether a cell is blank or could be a title, so that its row needs a look."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def __missing__(self, cell: Cell) -> bool:
        if len(self) > MOST_REMEMBERED:
            self.clear()
        text = trim(str(cell)).strip('\x1a"')
        suspect = not text or (text[0].isalpha() and self._layout.column_for(text) is not None)
        if len(str(cell)) <= LONGEST_REMEMBERED:
            self[cell] = suspect
        return suspect
