"""What every format is reduced to: named sheets of rows."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from market.files.cells import Cell
from market.files.faults import Fault, TooLargeError, quoted

MB = 1024 * 1024
MOST_BYTES = 500 * MB
MOST_COLUMNS = 500
MOST_ROWS = 1_048_576
# No column takes a value this long, so cutting a cell here changes no result.
LONGEST_CELL = 400
LONGEST_ROW = 20_000

Row = Sequence[Cell]


class StruckRow(list[Cell]):
    """A workbook's row in which some cells are struck out. They keep their text, which tells what the row is of."""

    def __init__(self, cells: Row, struck: frozenset[int]) -> None:
        super().__init__(cells)
        self.struck = struck


def struck_in(row: Row) -> frozenset[int]:
    return row.struck if isinstance(row, StruckRow) else frozenset()


class Limits(NamedTuple):
    """The most bytes that a file may hold, once unpacked."""

    text: int
    workbooks: int


# An SC's request. A staff file has MOST_BYTES for all that it holds.
REQUEST_LIMITS = Limits(text=20 * MB, workbooks=100 * MB)


def clipped(text: str) -> str:
    if len(text) > LONGEST_CELL and len(text := text.strip()) > LONGEST_CELL:
        return text[:LONGEST_CELL] + "..."
    return text


@dataclass
class Upload:
    """A file that can be read more than once."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]

    def __post_init__(self) -> None:
        if not self.name.isprintable():
            self.name = quoted(self.name)

    @classmethod
    def from_path(cls, path: Path) -> "Upload":
        return cls(path.name, path.stat().st_size, lambda: path.open("rb"))

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> "Upload":
        return cls(name, len(data), lambda: io.BytesIO(data))


class Sheet:
    name: str
    """The file and, within it, the member or tab, as messages show them."""
    tab = ""
    delimiter = ""
    quoted = False
    """Whether any cell is in quotes."""
    notice = ""
    report = ""
    """The name of the OASIS report, where the file itself gives it."""
    share_read = 0.0
    header_line = 0

    def bounded(self, row: list[Any], line: int) -> list[Any]:
        """The row, unless it is too large. Rows are handled thousands at a time, so none may be huge."""
        if len(row) > LONGEST_ROW // LONGEST_CELL and sum(len(str(cell)) for cell in row) > LONGEST_ROW:
            raise TooLargeError(Fault(self.name, f"holds more than {LONGEST_ROW:,} characters", line))
        return row

    def delimiters(self) -> Sequence[str]:
        """The delimiters that this sheet could have. Its header decides."""
        return ("",)

    def rows(self) -> Iterator[Row]:
        """Every row from the first, empty ones too, so that counting gives a spreadsheet's row numbers."""
        raise NotImplementedError
