"""K13: the default energy bid of a hydro unit with storage."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from costs.rules.data import Terms, Unit, hub_shares
from costs.rules.exact import ONE, THOUSANDTH, ZERO, hundredths, number_text
from costs.rules.figures import HYDRO, Figure
from costs.rules.lacks import lacked_term
from costs.rules.parts import IN_DOLLARS, Part, PartKind, lacked_by
from costs.rules.prices import POWER_PERIODS, Price, Prices, absent, lacking

_GAS_FACTOR = Decimal("1.1")
_SHORT_TERM_FACTOR = Decimal("1.4")
_LONG_TERM_FACTOR = Decimal("1.1")
# Day-ahead, balance of month and month 1.
_SHORT_TERM_PERIODS = 3

_GAS_FLOOR = PartKind("gas floor", "K13", "1.1 x {} Btu/kWh / 1,000")
_SHORT_TERM = PartKind("short term", "K13", "1.4")
_LONG_TERM = PartKind("long term", "K13", "1.1")


def blend_weights(hub_prices: Mapping[str, Decimal], shares: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Fill a weight of 1 from the dearest other hub down. What is left over is the home hub's.

    >>> blend_weights({"NP15": Decimal(4), "PALO": Decimal(12)}, {"NP15": Decimal(1), "PALO": Decimal("0.4")})
    {'PALO': Decimal('0.4'), 'NP15': Decimal('0.6')}
    """
    weights = {}
    left = ONE
    for hub in sorted(hub_prices, key=hub_prices.__getitem__, reverse=True):
        if weight := min(shares[hub], left):
            weights[hub] = weight
            left -= weight
    return weights


def _blend(period: str, home: Price, shares: Mapping[str, Decimal], prices: Prices) -> Price:
    others = {hub: prices.index(period, hub) for hub, share in shares.items() if share}
    values = {hub: price.value for hub, price in others.items() if price.value is not None}
    if home.value is None or len(values) < len(others):
        return Price(value=None, projected=None, lacks=lacking([home, *others.values()]))
    weights = blend_weights(values, shares)
    weighted = [(weight, values[hub], hub) for hub, weight in weights.items()]
    if rest := ONE - sum(weights.values(), ZERO):
        weighted.append((rest, home.value, "the home hub"))
    value = sum((weight * price for weight, price, _ in weighted), ZERO)
    arithmetic = " + ".join(f"{number_text(weight)} x {number_text(price)} at {hub}" for weight, price, hub in weighted)
    return Price(value=value, projected=value, source=f"the blend of {period}: {arithmetic}")


def _highest(candidates: Iterable[Price]) -> Price:
    candidates = list(candidates)
    if lacks := lacking(candidates):
        return Price(value=None, projected=None, lacks=lacks)
    return max(candidates, key=lambda price: price.value or ZERO)


def _parts(terms: Terms, months: int, prices: Prices) -> list[Part]:
    periods = POWER_PERIODS[: months + 2]
    no_hub = absent(lacked_term("power prices (the unit has no power_hub)", "power_hub"))
    home = {period: prices.index(period, terms.power_hub) if terms.power_hub else no_hub for period in periods}
    long_term = [home[period] for period in periods[_SHORT_TERM_PERIODS:]]
    if shares := hub_shares(terms.other_hubs):
        long_term += [_blend(period, home[period], shares, prices) for period in periods]
    heat_rate = prices.hydro_heat_rate
    gas = prices.updated_gas(terms.fuel_region) if heat_rate else IN_DOLLARS  # K2: times 0, it is not needed.
    parts = [
        Part(_GAS_FLOOR, (heat_rate,), _GAS_FACTOR * heat_rate * THOUSANDTH, gas),
        Part(_SHORT_TERM, (), _SHORT_TERM_FACTOR, _highest(home[period] for period in periods[:_SHORT_TERM_PERIODS])),
    ]
    if long_term:
        parts.append(Part(_LONG_TERM, (), _LONG_TERM_FACTOR, _highest(long_term)))
    return parts


def hydro_figures(unit: Unit, terms: Terms, prices: Prices) -> list[Figure]:
    if terms.storage_months is None:
        return []
    parts = _parts(terms, terms.storage_months, prices)
    if lacks := lacked_by(parts):
        return [Figure(unit.configuration, HYDRO, lacks=lacks)]
    highest = max(part.amount for part in parts)
    return [
        Figure(
            unit.configuration,
            HYDRO,
            "1",
            from_mw=unit.pmin_mw,
            to_mw=unit.pmax_mw,
            default_bid=hundredths(highest),
            parts=parts,
        )
    ]
