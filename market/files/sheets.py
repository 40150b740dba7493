"""What every format is reduced to: named sheets of rows."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from market.files.cells import Cell
from market.files.faults import quoted

MB = 1024 * 1024
MOST_BYTES = 500 * MB
MOST_COLUMNS = 500

Row = Sequence[Cell]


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
    share_read = 0.0

    def delimiters(self) -> Sequence[str]:
        """The delimiters that this sheet could have. Its header decides."""
        return ("",)

    def rows(self) -> Iterator[Row]:
        """Every row from the first, empty ones too, so that counting gives a spreadsheet's row numbers."""
        raise NotImplementedError
