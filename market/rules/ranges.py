"""The values that physics or the market allows a number. Each range leaves room for real extremes."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from market.rules import amounts

# What meters, historians and price feeds write where they have no value.
_MARKER = 9999


class Slip(NamedTuple):
    """Another unit, in which a value is often given by mistake."""

    unit: str
    worth: str
    """One of it, in the unit that is wanted."""


def _text(number: Decimal | int) -> str:
    return f"{Decimal(number).normalize():,f}"


@dataclass(frozen=True)
class Range:
    """Its methods take a value as it is stored: a whole number of 10**-places.

    >>> MW.fault(150_000_00)
    'is too large: the range is -10,000 to 10,000 MW, but not 9999; if it is in kW, write 150'
    """

    low: Decimal | int
    high: Decimal | int
    unit: str
    places: int
    slips: tuple[Slip, ...] = ()
    or_zero: bool = False
    refuses_markers: bool = False

    def __str__(self) -> str:
        span = f"{_text(self.low)} to {_text(self.high)} {self.unit}".rstrip()
        return span + (", or 0" if self.or_zero else "") + (", but not 9999" if self.refuses_markers else "")

    def _stored(self, number: Decimal | int) -> int:
        return round(Decimal(number).scaleb(self.places))

    @cached_property
    def lowest(self) -> int:
        return self._stored(self.low)

    @cached_property
    def highest(self) -> int:
        return self._stored(self.high)

    @cached_property
    def markers(self) -> range:
        """The sizes that are refused with either sign: 9999, with any decimals."""
        return range(self._stored(_MARKER), self._stored(_MARKER + 1)) if self.refuses_markers else range(0)

    def holds(self, value: int) -> bool:
        if self.lowest <= value <= self.highest:
            return abs(value) not in self.markers
        return self.or_zero and not value

    def number(self, value: int) -> str:
        """A stored value as a file would give it."""
        return f"{Decimal(value).scaleb(-self.places).normalize():f}"

    def fault(self, value: int) -> str:
        """Why a value is outside it, in words that read on from the value. Blank if it is inside."""
        if self.holds(value):
            return ""
        if abs(value) in self.markers:
            return "is a marker of missing data, not a value; give the real one"
        if value < 0 <= self.lowest:
            return f"must not be negative: the range is {self}"
        converted = ((slip.unit, round(value * Decimal(slip.worth))) for slip in self.slips)
        advice = [f"if it is in {unit}, write {self.number(new)}" for unit, new in converted if new and self.holds(new)]
        return "; ".join([f"is too {'large' if value > self.highest else 'small'}: the range is {self}", *advice])


_IN_SECONDS = (Slip("seconds", "0.016666666666667"),)

# No unit or tie has 10,000 MW, and the whole market's load has never reached 60,000.
MW = Range(-10_000, 10_000, "MW", amounts.MW, (Slip("kW", "0.001"),), refuses_markers=True)
CAPACITY = replace(MW, low=0)
# In an upper limit, 9999 is a common way to say that there is none.
UPPER_LIMIT = replace(MW, refuses_markers=False)
TAG = replace(UPPER_LIMIT, low=0)
MARKET_MW = replace(MW, low=-60_000, high=60_000)
HOURLY_MWH = replace(MW, unit="MWh", slips=(Slip("kWh", "0.001"),))
# An empty battery may read a little below 0. Pumped storage holds days of its output.
STORED_MWH = replace(HOURLY_MWH, low=-100, high=500_000)
RAMP = Range(0, 60_000, "MW/min", amounts.FINE, (Slip("kW/min", "0.001"),))
START_UP_MINUTES = Range(0, 14 * 24 * 60, "minutes", amounts.MW, _IN_SECONDS)
CROSSING_MINUTES = replace(START_UP_MINUTES, high=24 * 60)
# Congestion can take a node's price far past the caps on bids, either way.
PRICE = Range(-20_000, 20_000, "$/MWh", amounts.PRICE, (Slip("$/GWh", "0.001"),), refuses_markers=True)
CAPACITY_PRICE = replace(PRICE, unit="$/MW", slips=(Slip("$/GW", "0.001"),))
FREQUENCY = Range(55, 65, "Hz", amounts.FINE)
