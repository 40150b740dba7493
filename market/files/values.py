"""A column's cells as values."""

import re
from collections.abc import Callable
from typing import Any

from market.files.cells import IS_STRUCK, MERGED, NO_VALUE, STRUCK, UNCALCULATED, Cell, Context, trim
from market.files.faults import quoted
from market.files.layouts import Column
from market.files.numbers import OutOfRangeError

MOST_REMEMBERED = 50_000
LONGEST_REMEMBERED = 100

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
        self.column = column
        self.any_unreadable = False
        self._context = context
        self._check = check

    def __missing__(self, cell: Cell) -> Any:
        if len(self) > MOST_REMEMBERED:
            self.clear()
        value = self._read(_cleaned(cell) if isinstance(cell, str) else cell)
        if isinstance(value, Unreadable):
            self.any_unreadable = True
        if not isinstance(cell, str) or len(cell) <= LONGEST_REMEMBERED:
            self[cell] = value
        return value

    def _read(self, cell: Cell) -> Any:
        column = self.column
        if cell == "":
            needed = column.required and not column.may_be_blank and not column.gaps
            return MISSING if needed else column.default
        if cell == STRUCK:
            return Unreadable(IS_STRUCK)
        if cell in NO_VALUE:
            is_gap = column.gaps and cell not in (MERGED, UNCALCULATED)
            return column.gap_value if is_gap else Unreadable(NO_VALUE[cell])
        try:
            value = column.parse(cell, self._context)
            return self._check(value) if self._check else value
        except ValueError as error:
            if column.gaps and (isinstance(error, OutOfRangeError) or _is_word(cell)):
                return column.gap_value
            return Unreadable(f"{quoted(cell)} {error}")


def _cleaned(text: str) -> str:
    text = trim(text)
    if text[:1] == "=" and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        return trim(kept[1])
    return text


def _is_word(cell: Cell) -> bool:
    """What a historian writes for a value that it lacks, unlike a number that was mistyped.

    >>> [_is_word(cell) for cell in ("I/O Timeout", "[-11059] No Good Data", "-", "-1.#IND", "40 kW", "1,2,3")]
    [True, True, True, True, False, False]
    """
    return isinstance(cell, str) and not _NUMBER_FIRST.match(cell)
