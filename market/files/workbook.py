"""xlsx sheets, read a row at a time.

openpyxl's streaming reader keeps something of every row, and shows neither merged cells nor formulas that lack a
result. So the XML is read here, and openpyxl only tells which number formats are dates.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import repeat
from typing import NamedTuple
from zipfile import ZipFile

from market.files.cells import MERGED, STRUCK, UNCALCULATED, Cell
from market.files.faults import Fault, Findings, TooLargeError, quoted
from market.files.sheets import MB, MOST_COLUMNS, MOST_ROWS, Row, Sheet, StruckRow, Upload, struck_in
from market.files.workbook_parts import DATE, DURATION, EXACT_DATE, PERCENT, Book, RichText, unescaped
from market.rules.calendar import DAY, YEARS

MOST_MERGED_CELLS = 500_000
_EPOCHS = (datetime(1899, 12, 30), datetime(1904, 1, 1))  # noqa: DTZ001 (a workbook has no time zones)
_ROUNDING = timedelta(milliseconds=1)
_DRIFT = timedelta(milliseconds=20)
_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})[\"']")
_NUMBER = re.compile(r"[-+]?(\d{1,40}\.?\d{0,60}|\.\d{1,60})([eE][-+]?\d{1,3})?", re.ASCII)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    """
    >>> _column("A"), _column("AA")
    (0, 26)
    """
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{quoted(letters)} is no column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _as_shown(at: datetime, meaning: str) -> datetime:
    """Times are stored as fractions of a day, and each sum or fill leaves a whole second a little further off."""
    drift = _ROUNDING if meaning == EXACT_DATE else _DRIFT
    nudged = at + drift
    return nudged.replace(microsecond=0) if timedelta(microseconds=nudged.microsecond) <= 2 * drift else at


def _date(days: float, meaning: str, from_1904: bool) -> Cell:
    if not 0 <= days < 2_000_000:
        return "#NUM!"
    epoch = _EPOCHS[from_1904]
    at = _as_shown(epoch + timedelta(milliseconds=round(days * 86_400_000)), meaning)
    if at - epoch == DAY:
        return "24:00:00"
    if at - epoch < DAY:
        return str(at.time())
    return f"{days * 24:g} hours" if meaning == DURATION else at


@lru_cache(maxsize=4096)
def _number(text: str, meaning: str, from_1904: bool) -> Cell:
    if not _NUMBER.fullmatch(text):
        return text
    if meaning in (DATE, EXACT_DATE, DURATION):
        return _date(float(text), meaning, from_1904)
    # Excel writes 17 digits; the shortest that give the same float are what was typed.
    short = repr(float(text)).removesuffix(".0")
    if meaning == PERCENT:
        return f"{float(text) * 100:.12g}%"
    return short.zfill(len(meaning)) if meaning and short.isdigit() else Decimal(short)


class _Cells(RichText):
    def __init__(self, name: str, book: Book) -> None:
        super().__init__(name)
        self._book = book
        self.ready: list[tuple[int, list[Cell]]] = []
        self.hidden = 0
        """The first hidden row that holds something."""
        self._row: list[Cell] = []
        self._row_hidden = False
        self._line = 0
        self._position = -1
        self._cell: dict[str, str] = {}
        self._value = ""
        self._formula = False

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self._cell = attributes
            self._formula = False
            self._value = self.runs = ""
            place = attributes.get("r")
            self._position = _column(place.rstrip("0123456789")) if place else self._position + 1
        elif tag == "row":
            line = int(attributes.get("r", self._line + 1))
            if line > MOST_ROWS:
                raise TooLargeError(Fault(self.file, f"has more than {MOST_ROWS:,} rows"))
            if line <= self._line:
                self.refuse(f"is damaged: row {line} comes after row {self._line}")
            self._row = []
            self._line = line
            self._position = -1
            self._row_hidden = attributes.get("hidden") in ("1", "true")
        elif tag == "strike":
            super().opened(tag, attributes)

    def closed(self, tag: str) -> None:
        if tag == "v":
            self._value = self.text
        elif tag == "c":
            if self._position < MOST_COLUMNS and (cell := self._read()) != "":
                self._row += repeat("", self._position + 1 - len(self._row))
                self._row[self._position] = cell
                if self._book.struck_styles and self._cell.get("s", "0") in self._book.struck_styles:
                    self._row = StruckRow(self._row, struck_in(self._row) | {self._position})
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self.ready.append((self._line, self._row))
            if self._row_hidden and self._row:
                self.hidden = self.hidden or self._line
        else:
            self.gather(tag)

    def _read(self) -> Cell:
        kind = self._cell.get("t", "n")
        value = self._value
        book = self._book
        # Programs that write formulas without working them out save no result, or 0.
        if self._formula and kind == "n" and (not value or (value == "0" and book.never_calculated)):
            return UNCALCULATED
        if not value:
            return unescaped(self.runs)
        if kind == "n":
            number = _number(value.strip(), self._meaning(), book.from_1904)
            suffix = book.suffixes and book.suffixes.get(self._cell.get("s", "0"))
            return f"{number} {suffix}" if suffix else number
        if kind == "s":
            return book.texts[abs(int(value))]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind == "d" and "-" in value:
            if "T" not in value:
                return date.fromisoformat(value)
            at = datetime.fromisoformat(value)
            return _as_shown(at, self._meaning()) if at.year in YEARS else at
        return unescaped(value)

    def _meaning(self) -> str:
        return self._book.formats.get(self._cell.get("s", "0"), "")


class _Merge(NamedTuple):
    """A merged range, less its first row."""

    bottom: int
    left: int
    right: int


class WorkbookSheet(Sheet):
    def __init__(self, book: Book, tab: str, part: str, findings: Findings) -> None:
        self.tab = tab
        self.name = f"{book.file} sheet {quoted(tab)}"
        self._book = book
        self._part = part
        self._findings = findings

    @cached_property
    def _merges(self) -> dict[int, list[_Merge]]:
        """By first row. A sheet lists them after its rows."""
        merges: dict[int, list[_Merge]] = {}
        tail = b""
        with self._book.open(self._part) as stream:
            while block := stream.read(MB):
                for found in _MERGE.finditer(tail + block):
                    top, bottom = int(found[2]), int(found[4])
                    left, right = _column(found[1].decode()), min(_column(found[3].decode()), MOST_COLUMNS - 1)
                    if found.end() > len(tail) and left <= right and top <= bottom:
                        merges.setdefault(top, []).append(_Merge(bottom, left, right))
                        self._book.merged_cells += (bottom - top + 1) * (right - left + 1)
                if self._book.merged_cells > MOST_MERGED_CELLS:
                    raise TooLargeError(Fault(self.name, f"has more than {MOST_MERGED_CELLS:,} merged cells"))
                tail = block[-100:]
        return merges

    def _saved_rows(self) -> Iterator[list[Cell]]:
        handler, count = _Cells(self.name, self._book), 0
        with self._book.open(self._part) as stream:
            size = self._book.archive.getinfo(self._part).file_size
            for read in handler.blocks(stream):
                self.share_read = read / (size or 1)
                for line, row in handler.ready:
                    yield from repeat([], line - count - 1)
                    yield self.bounded(row, line)
                    count = line
                handler.ready.clear()
        if handler.hidden and self.header_line:
            self._findings.notice(f"{self.name}: hidden rows were read too; the first is row {handler.hidden}.")

    def rows(self) -> Iterator[Row]:
        """A cell merged downwards holds for each of its rows. One merged sideways could mean several things."""
        merges = self._merges
        covered: dict[int, dict[int, Cell]] = {}
        for line, row in enumerate(self._saved_rows(), 1):
            for bottom, left, right in merges.get(line, ()):
                if left < len(row) and row[left] != "":
                    merged = STRUCK if left in struck_in(row) else row[left]
                    beside = dict.fromkeys(range(left + 1, right + 1), MERGED) if 0 < self.header_line < line else {}
                    for each in range(line, bottom + 1):
                        covered.setdefault(each, {}).update({left: merged} | beside)
            if (cells := covered.pop(line, None)) and row:
                row += repeat("", max(cells) + 1 - len(row))
                for position, cell in cells.items():
                    row[position] = cell
            yield row


def workbook_sheets(upload: Upload, archive: ZipFile, findings: Findings) -> list[Sheet]:
    book = Book(upload.name, archive)
    book.read()
    sheets: list[Sheet] = []
    for tab, part, visible in book.tabs:
        if visible:
            sheets.append(WorkbookSheet(book, tab, part, findings))
        else:
            findings.notice(f"{upload.name}: passed over the hidden sheet {quoted(tab)}.")
    return sheets
