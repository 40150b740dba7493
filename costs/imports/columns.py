"""Columns for cost data, indices and futures, which keep up to nine decimals."""

from dataclasses import replace
from decimal import Decimal

from costs.rules import ranges
from costs.rules.data import LONGEST_HUB_LIST, VOM_TYPES, fuel_named
from costs.rules.exact import PLACES, from_stored, number_text
from costs.rules.prices import MOST_MONTHS
from market.files import numbers, words
from market.files.cells import Cell, Context, Parser
from market.files.layouts import Column, optional
from market.rules.ranges import Range
from market.rules.terms import ID_LENGTH

WHOLE = 10**PLACES
_BELOW = 10**9

amount = numbers.scaled(PLACES, money=True, below=_BELOW)
signed = numbers.scaled(PLACES, below=_BELOW)
quantity = numbers.scaled(PLACES, negative=False, below=_BELOW)
vom_type = words.one_of(VOM_TYPES, N="NEGOTIATED", D="DEFAULT")
_hub_list = words.text(LONGEST_HUB_LIST, upper=True)


def number(name: str, parse: Parser, aliases: str = "", unit: str = "") -> Column:
    """A number that a row may leave blank. `unit` is needed where it is not money, and the name does not tell it."""
    return optional(name, parse, aliases, numeric=True, unit=unit)


def ranged(name: str, allowed: Range, aliases: str = "", unit: str = "") -> Column:
    """As `number`, for one that must lie in a range."""
    return number(name, numbers.Within(allowed), aliases, unit)


def fraction(name: str, parse: Parser, aliases: str = "") -> Column:
    return replace(number(name, parse, aliases, unit="1"), limits=f"{ranges.SHARE}, or a percentage")


def cooling_time(name: str, aliases: str = "", unit: str = "") -> Column:
    return number(name, _WholeMinutes(ranges.COOLING_MINUTES), aliases, unit)


class _WholeMinutes(numbers.Within):
    def __call__(self, cell: Cell, context: Context) -> int:
        return self.checked(whole(cell, context))


def needed(column: Column) -> Column:
    """Make a column one that a file must have. Its reader judges a blank cell."""
    return replace(column, required=True, may_be_blank=True)


def word(name: str, aliases: str = "") -> Column:
    return optional(name, words.identifier, aliases, default="")


def whole(cell: Cell, context: Context) -> int:
    value, fraction = divmod(quantity(cell, context), WHOLE)
    if fraction:
        raise ValueError("is not a whole number")
    return value


def _or_percentage(parse: Parser, cell: Cell, context: Context) -> int:
    given = numbers.percentage(cell, context)
    value: int = parse(cell if given is None else given, context)
    return value


def share(cell: Cell, context: Context) -> int:
    if (value := _or_percentage(quantity, cell, context)) > WHOLE:
        raise ValueError("is not a share from 0 to 1; write 25% as 0.25")
    return value


def efficiency(cell: Cell, context: Context) -> int:
    if not 0 < (value := _or_percentage(signed, cell, context)) <= WHOLE:
        raise ValueError(
            "must be above 0 and at most 1; write 90% as 0.9, and leave it blank unless the unit is storage"
        )
    return value


def months(cell: Cell, context: Context) -> int:
    if not 1 <= (value := whole(cell, context)) <= MOST_MONTHS:
        raise ValueError(f"must be from 1 to {MOST_MONTHS}; leave it blank unless the unit is hydro with storage")
    return value


def _hub_share(text: str) -> Decimal:
    try:
        return from_stored(_or_percentage(numbers.Within(ranges.HUB_SHARE), text, Context()))
    except ValueError as error:
        raise ValueError(f"has a share that {error}") from None


def other_hubs(cell: Cell, context: Context) -> str:
    """
    >>> other_hubs("palo: 0.50; np15:1", Context())
    'NP15:1 PALO:0.5'
    """
    text = ":".join(part.strip() for part in _hub_list(cell, context).split(":"))
    shares = {}
    for item in text.replace(";", " ").replace(", ", " ").split():
        hub, colon, given = item.partition(":")
        if not (hub and colon) or len(hub) > ID_LENGTH:
            raise ValueError("is not a list of hubs with their shares, such as NP15:1 PALO:0.5")
        if hub in shares:
            raise ValueError(f"names {hub} twice")
        shares[hub] = number_text(_hub_share(given)).replace(",", "")
    listed = " ".join(f"{hub}:{shares[hub]}" for hub in sorted(shares))
    return _hub_list(listed, context)


def fuel(cell: Cell, context: Context) -> str:
    """Parse a fuel's name.

    Any word but GAS means that the unit is not gas-fired, so its other common names must not slip through.

    >>> fuel("Natural gas", Context()), fuel("biogas", Context())
    ('GAS', 'BIOGAS')
    """
    return fuel_named(words.identifier(cell, context))
