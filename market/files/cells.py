"""A cell as it was saved, and what its column says about how to read it."""

import re
from collections.abc import Callable
from datetime import date, tzinfo
from decimal import Decimal
from typing import Any

from market.rules.calendar import PACIFIC

# Text files hold only text. Workbooks and JSON also have real numbers, and workbooks real dates.
Cell = str | Decimal | date

# What a workbook's reader puts in a cell that has no value of its own.
MERGED = "#MERGED!"
UNCALCULATED = "#FORMULA!"
STRUCK = "#STRUCK!"
IS_STRUCK = "has struck-out text; delete what was taken back, or clear the strikethrough"
NO_VALUE: dict[Cell, str] = {
    MERGED: "is merged with the cell on its left; unmerge them and give each its own value",
    UNCALCULATED: "is a formula with no saved result; open the workbook and save it again",
    **{
        error: f'"{error}" is a spreadsheet error, not a value'
        for error in "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #FIELD! #BLOCKED!".split()
    },
}

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_WIDE_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")


class Context:
    """The conventions of a value that stands alone, as in JSON or on the command line."""

    zone: tzinfo = PACIFIC
    season = ""
    """PST or PDT, where the file says so."""
    on_another_clock = False
    """Whether the file puts times that have no offset on a clock that is not read."""
    clock_source = "the title"
    """Where the file says either, for messages."""

    def day_first(self, mark: str, either: bool) -> bool:
        """Whether a date with this mark between its numbers starts with the day. `either`: it could, or not."""
        if mark == "." and either:
            raise ValueError("could have the day or the month first; write it as 2026-07-15")
        return mark == "."

    def separates_thousands(self, mark: str) -> bool:
        """Whether the mark in a number such as 1,234 or 1.234 separates thousands."""
        if mark == ",":
            raise ValueError("could have a decimal comma or a thousands separator; write it without a comma")
        return False

    def times_end_hours(self) -> bool:
        """Whether an hour written as 08:00 is surely the hour that ends then."""
        return False

    def shows_times_of_day(self) -> bool:
        """Whether other cells have a time of day, so that a date alone is midnight, as some programs write it."""
        return False

    def counts_quarters_from_zero(self) -> bool:
        """Whether interval 0 could be the first quarter, and not the whole hour."""
        return False


# A parser raises ValueError with a cause that reads on from the value: '"x" is not a number'.
Parser = Callable[[Cell, Context], Any]


def trim(text: str) -> str:
    if not text.isascii():
        text = _WIDE_SPACE.sub(" ", _INVISIBLE.sub("", text))
    return text.strip()
