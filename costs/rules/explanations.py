"""Each figure's arithmetic, in words."""

from decimal import Decimal
from functools import lru_cache

from costs.rules.data import GAS
from costs.rules.exact import number_text
from costs.rules.figures import COMPONENT_NAMES, STORAGE, TRANSITION, CapWorking, EnergyWorking, Figure
from costs.rules.parts import IN_DOLLARS, Part
from costs.rules.prices import Price
from market.rules.amounts import dollars


def _money(value: Decimal) -> str:
    """Dollars before K1's rounding, so that the sums can be checked."""
    whole, _, decimals = number_text(value).partition(".")
    return f"${whole}.{decimals:0<2}".replace("$-", "-$")


def _cents(value: int | None) -> str:
    return "" if value is None else dollars(value)


@lru_cache(maxsize=1024)
def _times(price: Price) -> str:
    return "" if price == IN_DOLLARS or price.value is None else f" x {_money(price.value)} ({price.source})"


def part_arithmetic(part: Part) -> str:
    text = part.kind.formula.format(*map(number_text, part.inputs)) + _times(part.price)
    return f"{text}, copied from {part.copied_from} (K10)" if part.copied_from else text


def _named(part: Part) -> str:
    return f"{part.kind.name} {_money(part.amount)}"


def _sum(figure: Figure) -> str:
    return " + ".join(map(_named, figure.parts)) or "nothing"


def _caps(figure: Figure, working: CapWorking) -> str:
    cost = _cents(figure.cost)
    opportunity = f" + opportunity cost {_money(working.opportunity)}" if working.opportunity else ""

    def result(value: int | None) -> str:
        stopped = value == working.limit
        return f", stopped at $2,000 for each MW of PMin: {_cents(value)}" if stopped else f" = {_cents(value)}"

    generated = f"Generated bid: the cost{opportunity}{result(figure.generated_bid)}."
    default = f"Default bid: 1.25 x {cost}{opportunity}{result(figure.default_bid)}."
    if working.projected is None:
        cap = "No registered cap: it needs last month's gas futures or GHG_PROJECTED."
    else:
        cap = f"Registered cap: 1.5 x projected cost {dollars(working.projected)}{result(figure.registered_cap)}."
    return f"{generated} {default} {cap}"


def _transition(figure: Figure, working: CapWorking) -> str:
    if not figure.parts:
        return f"{figure.segment} has no higher PMin than {figure.configuration}, so every figure is $0.00."
    target, origin = figure.parts
    return (
        f"Cost: the dearest start-up of {figure.segment}, {_money(target.amount)}, less that of "
        f"{figure.configuration}, {_money(-origin.amount)}, and not below 0 = {_cents(figure.cost)}. "
        f"{_caps(figure, working)}"
    )


def _energy(figure: Figure, working: EnergyWorking) -> str:
    terms = working.terms
    what, unit = ("heat rate", "Btu/kWh") if terms.fuel == GAS else ("fuel cost", "$/MWh")
    text = f"Incremental {what}: {number_text(working.incremental)} {unit}"
    if working.adjusted != working.incremental:
        text += f", held to the higher average, {number_text(working.adjusted)}, below 80% of PMax"
    text += f". Cost: {_sum(figure)} = {_money(working.cost)}"
    if working.raised != working.cost:
        text += f", raised to an earlier segment's {_money(working.raised)}"
    text += f" a MWh. Default bid: 1.1 x {_money(working.raised)}"
    if terms.bid_adder:
        text += f" + bid adder {_money(terms.bid_adder)} x (1 - {number_text(terms.ra_share)})"
    if terms.energy_opportunity:
        text += f" + opportunity cost {_money(terms.energy_opportunity)}"
    return f"{text} = {_cents(figure.default_bid)}."


def _storage(figure: Figure) -> str:
    *costs, opportunity = map(_named, figure.parts)
    return f"Default bid: 1.1 x the higher of {' + '.join(costs)} and {opportunity} = {_cents(figure.default_bid)}."


def arithmetic(figure: Figure) -> str:
    if figure.lacks:
        return f"The {COMPONENT_NAMES[figure.component]} figures are missing for want of {'; '.join(figure.lacks)}."
    if isinstance(figure.working, EnergyWorking):
        return _energy(figure, figure.working)
    if isinstance(figure.working, CapWorking):
        if figure.component == TRANSITION:
            return _transition(figure, figure.working)
        return f"Cost: {_sum(figure)} = {_cents(figure.cost)}. {_caps(figure, figure.working)}"
    if figure.component == STORAGE:
        return _storage(figure)
    return f"Default bid: the highest of {', '.join(map(_named, figure.parts))} = {_cents(figure.default_bid)}."
