"""K2, K4 and K5: the prices of one trade date and market."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from costs.rules.exact import ZERO, number_text
from costs.rules.fuel import CARRIED_SCALAR, PUBLISHED_SCALAR, ApprovedFuel, GasUpdate, gas_update
from costs.rules.lacks import lack, lacked_term
from market.rules.calendar import DAY

GMC = "GMC"
FEE = "BID_SEGMENT_FEE"
HYDRO_HEAT_RATE = "HYDRO_HEAT_RATE"
GAS = "GAS"
GAS_SAME_DAY = "GAS_SAME_DAY"
TRANSPORT = "TRANSPORT"
CAP_TRADE_CREDIT = "CAP_TRADE_CREDIT"
OTHER_CHARGE = "OTHER_CHARGE"
SHRINKAGE = "SHRINKAGE"
TAX = "TAX"
EPI = "EPI"
GHG = "GHG"
GHG_PROJECTED = "GHG_PROJECTED"
MOST_MONTHS = 12
POWER_PERIODS = ("POWER_DA", "POWER_BOM", *(f"POWER_M{month}" for month in range(1, MOST_MONTHS + 1)))

# What each index's name stands for. The first three have none.
NAMED_BY = {
    **dict.fromkeys((GMC, FEE, HYDRO_HEAT_RATE), ""),
    **dict.fromkeys((GAS, TRANSPORT, CAP_TRADE_CREDIT, OTHER_CHARGE, SHRINKAGE, TAX, EPI), "region"),
    **dict.fromkeys((GHG, GHG_PROJECTED), "area"),
    **dict.fromkeys(POWER_PERIODS, "hub"),
    GAS_SAME_DAY: "region",
}

_USUAL_HYDRO_HEAT_RATE = Decimal(11_068)
_LAST_PROJECTED_DAY = 21
_SATURDAY = 5


class Index(NamedTuple):
    value: Decimal
    trade_date: date


class Close(NamedTuple):
    closing_date: date
    price: Decimal
    """Henry Hub plus basis."""


@dataclass(frozen=True)
class Price:
    value: Decimal | None
    projected: Decimal | None
    """What K11's registered cap uses in its place."""
    source: str = ""
    """Where the value comes from, in words."""
    lacks: tuple[str, ...] = ()
    """Without a value: what must be loaded."""
    margin: Decimal = ZERO
    """K15: what a threshold adds to the value. Only fuel has one."""
    margin_source: str = ""
    is_updated: bool = False
    """Whether the margin rests on a same-day update (K19)."""


def absent(what: str) -> Price:
    return Price(value=None, projected=None, lacks=(what,))


def lacking(prices: Iterable[Price]) -> tuple[str, ...]:
    """K2: the names of the absent prices, once each."""
    return tuple(dict.fromkeys(name for price in prices for name in price.lacks))


class GasCharges(NamedTuple):
    transport: Decimal = ZERO
    credit: Decimal = ZERO
    other: Decimal = ZERO
    shrinkage: Decimal = ZERO
    tax: Decimal = ZERO


def delivered_gas(index: Decimal, charges: GasCharges) -> Decimal:
    """K4, in $/MMBtu.

    >>> delivered_gas(Decimal(4), GasCharges(transport=Decimal(1), shrinkage=Decimal("0.2"), tax=Decimal("0.1")))
    Decimal('6.6')
    """
    shrinkage = index * charges.shrinkage / (1 - charges.shrinkage)
    return (index + charges.transport + charges.credit + charges.other + shrinkage) * (1 + charges.tax)


def _gas_arithmetic(index: Decimal, charges: GasCharges) -> str:
    text = number_text(index)
    for name, charge in (("transport", charges.transport), ("credit", charges.credit), ("other", charges.other)):
        if charge:
            text += f" {'-' if charge < 0 else '+'} {number_text(abs(charge))} {name}"
    if charges.shrinkage:
        rate = number_text(charges.shrinkage)
        text += f" + {number_text(index)} x {rate} / (1 - {rate}) shrinkage"
    return f"({text}) x (1 + {number_text(charges.tax)} tax)" if charges.tax else text


def previous_month(trade_date: date) -> tuple[date, date]:
    """The first and last days of the month whose closes K5 averages."""
    last = trade_date.replace(day=1) - DAY
    return last.replace(day=1), last


def has_close(day: date) -> bool:
    """Futures do not close at a weekend."""
    return day.weekday() < _SATURDAY


def _mean(prices: Sequence[Decimal]) -> Decimal | None:
    return sum(prices, ZERO) / len(prices) if prices else None


def projected_index(closes: Iterable[Close]) -> Decimal | None:
    """K5: the mean of a month's closes through the 21st."""
    return _mean([close.price for close in closes if close.closing_date.day <= _LAST_PROJECTED_DAY])


def forward_index(closes: Iterable[Close], month_end: date) -> Decimal | None:
    """K5: the mean of a month's closes, without its last two weekdays."""
    last_days = (month_end - back * DAY for back in range(4))
    left_out = [day for day in last_days if day.weekday() < _SATURDAY][:2]
    return _mean([close.price for close in closes if close.closing_date not in left_out])


class Prices:
    """The prices from which one trade date's costs are worked out.

    `indices` has those in force, by index and name; `closes` has the previous month's, by fuel region.

    `lmps` has the date's day-ahead prices in time order, for each node that has every hour. Where an earlier
    date's stand in (K14), `stand_in_dates` has that date.

    `approved` has each resource's manual request (K18), and `mean_prices` each region's mean of them (K19).
    """

    def __init__(
        self,
        trade_date: date,
        indices: Mapping[tuple[str, str], Index],
        closes: Mapping[str, Sequence[Close]],
        lmps: Mapping[str, Sequence[Decimal]],
        stand_in_dates: Mapping[str, date] | None = None,
        approved: Mapping[str, ApprovedFuel] | None = None,
        mean_prices: Mapping[str, Decimal] | None = None,
    ) -> None:
        self.stand_in_dates = stand_in_dates or {}
        self.approved = approved or {}
        self.mean_prices = mean_prices or {}
        self.trade_date = trade_date
        self.lmps = lmps
        self.indices = indices
        self.closes = closes
        self.fee = self._value_or(ZERO, FEE)
        self.hydro_heat_rate = self._value_or(_USUAL_HYDRO_HEAT_RATE, HYDRO_HEAT_RATE)
        # A fleet shares a few regions, so each price is worked out once.
        self.index = cache(self._index)
        self.gas = cache(self._gas)
        self.updated_gas = cache(self._updated_gas)
        self.allowance = cache(self._allowance)
        self.electricity = cache(self._electricity)
        self.gmc = self.index(GMC, "")

    def with_gas_index(self, value: Decimal) -> "Prices":
        """K18: the same prices, with this as the gas index of every region."""
        indices = {key: Index(value, self.trade_date) if key[0] == GAS else each for key, each in self.indices.items()}
        return Prices(self.trade_date, indices, self.closes, self.lmps, self.stand_in_dates)

    def gas_update(self, region: str) -> GasUpdate | None:
        """K19: what takes the place of a region's index in thresholds and hydro's gas floor, if anything does."""
        index = self.indices.get((GAS, region))
        same_day = self.indices.get((GAS_SAME_DAY, region))
        if index is None:
            return None
        of_the_date = same_day.value if same_day and same_day.trade_date == self.trade_date else None
        return gas_update(index.value, of_the_date, self.mean_prices.get(region))

    def _value_or(self, default: Decimal, index: str, name: str = "") -> Decimal:
        found = self.indices.get((index, name))
        return found.value if found else default

    def _index(self, index: str, name: str) -> Price:
        label = f"{index} for {name}" if name else index
        found = self.indices.get((index, name))
        if not found:
            return absent(lack(label, "cost_indices", "value", index=index, name=name))
        return Price(value=found.value, projected=found.value, source=f"{label}, from {found.trade_date}")

    def _charges(self, region: str) -> GasCharges:
        return GasCharges(
            transport=self._value_or(ZERO, TRANSPORT, region),
            credit=self._value_or(ZERO, CAP_TRADE_CREDIT, region),
            other=self._value_or(ZERO, OTHER_CHARGE, region),
            shrinkage=self._value_or(ZERO, SHRINKAGE, region),
            tax=self._value_or(ZERO, TAX, region),
        )

    def _gas(self, region: str) -> Price:
        """K4, at the day's index and at the projected one."""
        if not region:
            return absent(lacked_term("GAS (the unit has no fuel_region)", "fuel_region"))
        daily = self.index(GAS, region)
        if daily.value is None:
            return daily
        charges = self._charges(region)
        monthly = projected_index(self.closes.get(region, ()))
        value = delivered_gas(daily.value, charges)
        dearer, dearer_source = self._dearer_gas(region)
        return Price(
            value=value,
            projected=None if monthly is None else delivered_gas(monthly, charges),
            source=f"{daily.source}; K4: {_gas_arithmetic(daily.value, charges)}" if any(charges) else daily.source,
            margin=(dearer - value).normalize(),  # Without the zeros that shrinkage leaves, which are slow.
            margin_source=dearer_source,
            is_updated=self.gas_update(region) is not None,
        )

    def _updated_gas(self, region: str) -> Price:
        """K19: K4 at the updated index, if there is one."""
        update = self.gas_update(region)
        if update is None:
            return self.gas(region)
        charges = self._charges(region)
        source = f"K19: {update.source} for {region}; K4: {_gas_arithmetic(update.value, charges)}"
        return Price(value=delivered_gas(update.value, charges), projected=None, source=source)

    def _dearer_gas(self, region: str) -> tuple[Decimal, str]:
        """K15's gas, and its arithmetic."""
        found = self.indices[GAS, region]
        is_published = found.trade_date == self.trade_date
        extra = (PUBLISHED_SCALAR if is_published else CARRIED_SCALAR) - 1
        why = "this date has its own index" if is_published else "this date has no index of its own"
        index = found.value
        if update := self.gas_update(region):
            index = update.value
            why += f"; K19: {update.source} takes the index's place"
        delivered = delivered_gas(index, self._charges(region))
        return delivered + extra * index, f"{number_text(delivered)} + {extra} x {number_text(index)}, as {why}"

    def _allowance(self, area: str) -> Price:
        """K6's price."""
        daily = self.index(GHG, area)
        projected = self.index(GHG_PROJECTED, area)
        return Price(value=daily.value, projected=projected.value, source=daily.source, lacks=daily.lacks)

    def _electricity(self, electric_region: str, fuel_region: str) -> Price:
        """K5's EPI."""
        if electric_region:
            return self.index(EPI, electric_region)
        if not fuel_region:
            return absent(lacked_term("EPI (the unit has no electric_region or fuel_region)", "electric_region"))
        _, month_end = previous_month(self.trade_date)
        futures = f"gas futures for {fuel_region} in {month_end:%Y-%m}"
        forward = forward_index(self.closes.get(fuel_region, ()), month_end)
        if forward is None:
            closes = f"each weekday of {month_end:%Y-%m}"
            return absent(
                lack(futures, "gas_futures", "henry_hub, basis", closing_date=closes, fuel_region=fuel_region)
            )
        charges = self._charges(fuel_region)
        value = 10 * delivered_gas(forward, charges)
        return Price(value=value, projected=value, source=f"{futures}; K5: 10 x ({_gas_arithmetic(forward, charges)})")
