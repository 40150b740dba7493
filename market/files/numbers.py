"""Numbers as people and spreadsheets write them."""

import re
from decimal import ROUND_HALF_UP, Decimal

from market.files.cells import Cell, Context, Parser
from market.rules.ranges import Range

_PLAIN = re.compile(r"(-?[0-9]{1,6})(?:\.([0-9]{1,5}))?")
_UNMISTAKABLE = re.compile(r"[0-9]{1,6}(\.[0-9]{1,2})?")
_DECIMAL = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")
_NOISE = Decimal("1e-10")
_LONGEST = 60
_FAR_ABOVE_ANY_RANGE = 10**15


class OutOfRangeError(ValueError):
    """A number too large for its column, or of the wrong sign."""


def _unsigned(text: str, money: bool) -> tuple[bool, str]:
    text = text.replace("\u2212", "-")
    if money and "$" in text:
        text = text.replace("$", "", 1).strip()
        if text == "-":  # How the accounting format shows 0.
            return False, "0"
    if text.startswith("(") and text.endswith(")"):
        return True, text[1:-1].strip()
    if text.startswith(("-", "+")):
        return text[0] == "-", text[1:].strip()
    return False, text


def decimal_mark(text: str) -> str:
    """The decimal mark that this number proves, if any.

    >>> [decimal_mark(text) for text in ("12,5", "1,234.5", "1.234.567", "1,234", "7")]
    [',', '.', ',', '', '']
    """
    text = _unsigned(text, money=True)[1].removesuffix("MW").rstrip()
    if _EITHER.fullmatch(text):
        return ""
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3] or {",": ".", ".": ","}.get(grouped[2], "")
    if _DECIMAL.fullmatch(text.replace(",", ".")):
        return "," if "," in text else "." if "." in text else ""
    return ""


def _from_text(text: str, context: Context, money: bool) -> Decimal:
    if len(text) > _LONGEST:
        raise ValueError("is too long for a number")
    negative, text = _unsigned(text, money)
    if not money:
        text = text.removesuffix("MW").rstrip()
    if either := _EITHER.fullmatch(text):
        text = text.replace(either[1], "" if context.separates_thousands(either[1]) else ".")
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
    text = text.replace(",", ".")
    if not _DECIMAL.fullmatch(text):
        raise ValueError("is not a number")
    return Decimal(f"-{text}" if negative else text)


def number(cell: Cell, context: Context, money: bool = False) -> Decimal:
    """The exact number in a cell, less the noise of binary floating point.

    >>> number("33.330000000000005", Context()) == Decimal("33.33"), number("33.335", Context())
    (True, Decimal('33.335'))
    """
    if isinstance(cell, str):
        if _UNMISTAKABLE.fullmatch(cell):
            return Decimal(cell)
        cell = _from_text(cell, context, money)
    if not isinstance(cell, Decimal) or not cell.is_finite():
        raise ValueError("is not a number")
    if len(cell.as_tuple().digits) >= 14 and -99 < cell.adjusted() < 12:
        clean = round(cell, 8)
        if abs(cell - clean) < _NOISE:
            return clean
    return cell


def scaled(places: int, *, negative: bool = True, money: bool = False, below: int = 10**6) -> Parser:
    """A parser of measured values: a whole number of 10**-places, halves rounded away from zero."""
    limit = below * 10**places
    unit = Decimal(1).scaleb(-places)
    too_large = f"is too large; it must be below {below:,}"

    def parse(cell: Cell, context: Context) -> int:
        plain = _PLAIN.fullmatch(cell) if isinstance(cell, str) else None
        # Three decimals could be thousands, which only the slow way can tell.
        if plain and (size := len(fraction := plain[2] or "")) <= places and size != 3:
            value = int(plain[1] + fraction.ljust(places, "0"))
        else:
            exact = number(cell, context, money)
            if exact.copy_abs() >= below:
                raise OutOfRangeError(too_large)
            value = int(exact.quantize(unit, ROUND_HALF_UP).scaleb(places))
        if not -limit < value < limit:
            raise OutOfRangeError(too_large)
        if value < 0 and not negative:
            raise OutOfRangeError("must not be negative")
        return value

    return parse


class Within:
    """A parser of numbers that have a range.

    `any_negative` is for a column whose negative values a rule refuses, with a reason of its own.
    """

    def __init__(self, allowed: Range, *, any_negative: bool = False) -> None:
        self.allowed = allowed
        self._any_negative = any_negative
        self._scaled = scaled(allowed.places, money=allowed.unit.startswith("$"), below=_FAR_ABOVE_ANY_RANGE)

    def __call__(self, cell: Cell, context: Context) -> int:
        try:
            value: int = self._scaled(cell, context)
        except OutOfRangeError:
            raise ValueError(f"is too large: the range is {self.allowed}") from None
        return self.checked(value)

    def checked(self, value: int) -> int:
        if self.allowed.holds(value) or (self._any_negative and -self.allowed.highest <= value < 0):
            return value
        raise ValueError(self.allowed.fault(value))


def percentage(cell: Cell, context: Context) -> Decimal | None:
    """The share that a cell with a percent sign gives. None for any other cell.

    >>> percentage("2.5 %", Context()), percentage("2.5", Context())
    (Decimal('0.025'), None)
    """
    if not (isinstance(cell, str) and cell.endswith("%")):
        return None
    return number(cell[:-1].rstrip(), context).scaleb(-2)
