"""Quantities and money as scaled integers: MW in hundredths, prices in 0.00001 dollars, amounts in cents."""

from functools import lru_cache

MW = 2
CENTS = 2
PRICE = 5
# Ramp rates, frequency and ratios are as fine as prices.
FINE = 5
ONE = 10**5


def divide(numerator: int, denominator: int) -> int:
    """Divide by a positive number, rounding halves away from zero.

    >>> divide(5, 2), divide(-5, 2), divide(4, 3)
    (3, -3, 1)
    """
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return size if numerator >= 0 else -size


def fixed(value: int, places: int) -> str:
    """
    >>> fixed(-5, 2), fixed(4165117, 5)
    ('-0.05', '41.65117')
    """
    digits = str(abs(value)).rjust(places + 1, "0")
    sign = "-" if value < 0 else ""
    return f"{sign}{digits[:-places]}.{digits[-places:]}"


@lru_cache(maxsize=32768)
def mw_text(value: int) -> str:
    return fixed(value, MW)


@lru_cache(maxsize=4096)
def brief(value: int, places: int = MW) -> str:
    """A number for a sentence, without trailing zeros.

    >>> brief(8500), brief(1250)
    ('85', '12.5')
    """
    return fixed(value, places).rstrip("0").rstrip(".")


@lru_cache(maxsize=4096)
def dollars(value: int, places: int = CENTS) -> str:
    """
    >>> dollars(-104128)
    '-$1,041.28'
    """
    whole, fraction = divmod(abs(value), 10**places)
    sign = "-" if value < 0 else ""
    return f"{sign}${whole:,}.{fraction:0{places}}"


def percent(ratio: int) -> str:
    """
    >>> percent(24_500)
    '24.5%'
    """
    return f"{brief(ratio, FINE - 2)}%"
