"""K1: exact arithmetic, rounded once.

Sums and products of cost data are exact in `Decimal`. A quotient, such as minutes / 60, may never end, so it is cut at
150 digits. That cannot move a cent. Inputs have at most nine decimals, so a result is either a half cent exactly or
more than 1e-75 away from one, while the cut costs less than 1e-90. Rounding allows for 1e-80, between the two.
`Fraction` would give the same cents several times more slowly.
"""

from decimal import Context, Decimal

EXACT = Context(prec=150)
PLACES = 9
ZERO = Decimal(0)
ONE = Decimal(1)
BILLIONTH = ONE.scaleb(-PLACES)
# A heat rate in Btu/kWh times this is in MMBtu/MWh.
THOUSANDTH = Decimal("0.001")

_HALF = EXACT.add(Decimal("0.5"), Decimal("1e-80"))
_MINUS_HALF = _HALF.copy_negate()
_HUNDRED = Decimal(100)
_HUNDREDTH = Decimal("0.01")


def hundredths(value: Decimal) -> int:
    """Dollars as cents, or MW as hundredths, with halves rounded away from zero.

    >>> hundredths(Decimal("32.805")), hundredths(Decimal("-32.805"))
    (3281, -3281)
    >>> hundredths(EXACT.multiply(EXACT.divide(1, 3), Decimal("0.015")))  # Half a cent, by way of a third.
    1
    """
    return int(value.fma(_HUNDRED, _HALF if value >= ZERO else _MINUS_HALF, EXACT))


def from_hundredths(value: int) -> Decimal:
    return value * _HUNDREDTH


def from_stored(value: int) -> Decimal:
    """Cost data is stored in whole billionths."""
    return value * BILLIONTH


def to_stored(value: Decimal) -> int:
    return round(value.scaleb(PLACES, EXACT))


def pos(value: Decimal) -> Decimal:
    return max(value, ZERO)


def number_text(value: Decimal) -> str:
    """A number for a sentence. One that runs past nine decimals is shown to six, and says so.

    >>> number_text(Decimal("1083.00")), number_text(Decimal("0.0530752")), number_text(Decimal(2) / 3)
    ('1,083', '0.0530752', '0.666666…')
    """
    short = EXACT.quantize(value, BILLIONTH)
    if not short:
        return "0"
    text = f"{short:,f}"
    return text.rstrip("0").rstrip(".") if short == value else f"{text[:-3]}…"


def price_text(value: Decimal) -> str:
    """An input for a reply: every decimal that it has, and at least two.

    >>> price_text(Decimal("1200.500000000")), price_text(Decimal("4.1250"))
    ('1200.50', '4.125')
    """
    whole, _, decimals = f"{value:f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"
