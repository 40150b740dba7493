"""The parts that a figure is made of. Each is a quantity at a price, or plain dollars."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from costs.rules.data import Terms
from costs.rules.exact import ONE, ZERO
from costs.rules.fuel import OTHER_FUEL_SCALAR
from costs.rules.prices import Price, Prices, lacking

IN_DOLLARS = Price(value=ONE, projected=ONE)
# The dollars of any fuel but gas.
FUEL_DOLLARS = Price(value=ONE, projected=ONE, margin=OTHER_FUEL_SCALAR - 1)


class PartKind(NamedTuple):
    name: str
    rule: str
    formula: str
    """How the quantity comes about, with `{}` for each of the part's inputs."""


@dataclass(slots=True)
class Part:
    kind: PartKind
    inputs: tuple[Decimal, ...]
    quantity: Decimal
    price: Price = IN_DOLLARS
    copied_from: str = ""
    """The configuration whose dollars these are (K10)."""

    @property
    def amount(self) -> Decimal:
        if self.price.value is None:
            raise ValueError(f"{self.kind.name} has no price")
        return self.quantity * self.price.value


_GREENHOUSE_GAS = PartKind("greenhouse gas", "K6", "{} MMBtu x {} t/MMBtu")


def greenhouse_gas(mmbtu: Decimal, terms: Terms, prices: Prices) -> Part | None:
    """K6."""
    if not terms.ghg_area:
        return None
    return Part(_GREENHOUSE_GAS, (mmbtu, terms.ghg_rate), mmbtu * terms.ghg_rate, prices.allowance(terms.ghg_area))


def counted(*parts: Part | None) -> list[Part]:
    """The parts that count. K2: a price that is multiplied by 0 is not needed, so such a part is left out."""
    return [part for part in parts if part is not None and part.quantity]


def total(parts: Iterable[Part]) -> Decimal | None:
    """The sum of the parts. K2: None, never 0, if a price is absent."""
    amount = ZERO
    for part in parts:
        if part.price is IN_DOLLARS:
            amount += part.quantity
        elif part.price.value is None:
            return None
        else:
            amount += part.quantity * part.price.value
    return amount


def projected_total(parts: Iterable[Part]) -> Decimal | None:
    """K11: the same parts at the projected prices."""
    amount = ZERO
    for part in parts:
        if part.price is IN_DOLLARS:
            amount += part.quantity
        elif part.price.projected is None:
            return None
        else:
            amount += part.quantity * part.price.projected
    return amount


def fuel_margin(parts: Sequence[Part]) -> Decimal:
    """K15: what dearer fuel adds to these parts. Fuel, if there is any, comes first."""
    return parts[0].quantity * parts[0].price.margin if parts else ZERO


def lacked_by(parts: Iterable[Part]) -> tuple[str, ...]:
    return lacking(part.price for part in parts)
