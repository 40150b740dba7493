"""Each figure's arithmetic, in words."""

from decimal import Decimal, localcontext
from functools import lru_cache

from costs.rules.data import GAS
from costs.rules.energy import HIGHEST_ENERGY_PRICE
from costs.rules.exact import EXACT, number_text
from costs.rules.figures import COMPONENT_NAMES, STORAGE, TRANSITION, CapWorking, EnergyWorking, Figure
from costs.rules.fuel import OTHER_FUEL_SCALAR
from costs.rules.parts import Part, fuel_margin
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
    return "" if not price.source or price.value is None else f" x {_money(price.value)} ({price.source})"


def part_arithmetic(part: Part) -> str:
    text = part.kind.formula.format(*map(number_text, part.inputs)) + _times(part.price)
    return f"{text}, copied from {part.copied_from} (K10)" if part.copied_from else text


def _named(part: Part) -> str:
    return f"{part.kind.name} {_money(part.amount)}"


def _sum(figure: Figure) -> str:
    return " + ".join(map(_named, figure.parts)) or "nothing"


def _adders(working: CapWorking | EnergyWorking) -> str:
    """What is added after any factor."""
    if isinstance(working, CapWorking):
        return f" + opportunity cost {_money(working.opportunity)}" if working.opportunity else ""
    terms = working.terms
    text = f" + bid adder {_money(terms.bid_adder)} x (1 - {number_text(terms.ra_share)})" if terms.bid_adder else ""
    return text + (f" + opportunity cost {_money(terms.energy_opportunity)}" if terms.energy_opportunity else "")


def _result(value: int | None, working: CapWorking | EnergyWorking) -> str:
    if isinstance(working, CapWorking) and value == working.limit:
        return f", stopped at $2,000 for each MW of PMin: {_cents(value)}"
    if isinstance(working, EnergyWorking) and value == HIGHEST_ENERGY_PRICE:
        return f", stopped at {_cents(value)}"
    return f" = {_cents(value)}"


def _caps(figure: Figure, working: CapWorking) -> str:
    opportunity = _adders(working)
    generated = f"Generated bid: the cost{opportunity}{_result(figure.generated_bid, working)}."
    default = f"Default bid: 1.25 x {_cents(figure.cost)}{opportunity}{_result(figure.default_bid, working)}."
    if working.projected is None:
        cap = "No registered cap: it needs last month's gas futures or GHG_PROJECTED."
    else:
        cap = f"Registered cap: 1.5 x projected cost {dollars(working.projected)}"
        cap += f"{_result(figure.registered_cap, working)}."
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
    return (
        f"{text} a MWh. Default bid: 1.1 x {_money(working.raised)}{_adders(working)} = {_cents(figure.default_bid)}."
    )


def _storage(figure: Figure) -> str:
    *costs, opportunity = map(_named, figure.parts)
    text = f"Default bid: 1.1 x the higher of {' + '.join(costs)} and {opportunity} = {_cents(figure.default_bid)}."
    if figure.stand_in_date:
        text += f" The day-ahead prices of {figure.stand_in_date} stand in until all of this date's are loaded."
    return text


def _dearer_fuel(figure: Figure) -> str:
    margin = fuel_margin(figure.parts)
    if not margin:
        return "it burns no fuel that could cost more"
    price = figure.parts[0].price
    if not price.margin_source:
        return f"{OTHER_FUEL_SCALAR} x the fuel adds {_money(margin)}"
    return f"gas at {_money((price.value or 0) + price.margin)} ({price.margin_source}) adds {_money(margin)}"


def _threshold(figure: Figure, working: CapWorking | EnergyWorking) -> str:
    if figure.threshold == figure.revised_bid:
        return "Threshold: the revised bid (K18)."
    if isinstance(working, CapWorking):
        scaled = f"1.25 x {_cents(working.dearer)}"
    else:
        scaled = f"1.1 x {_money(working.dearer or working.raised)}"
        if working.dearer and working.dearer > working.cost + fuel_margin(figure.parts):
            scaled += ", an earlier segment's cost,"
    return f"Threshold (K15): {_dearer_fuel(figure)}; {scaled}{_adders(working)}{_result(figure.threshold, working)}."


def threshold_arithmetic(figure: Figure) -> str:
    """That of its revised bid and its threshold. Empty if it has neither."""
    sentences = []
    with localcontext(EXACT):
        if figure.working and figure.revision:
            sentences.append(
                f"Revised bid (K18), in the default bid's place: the cost at the approved fuel price of "
                f"{_money(figure.revision.fuel_price)}, {_cents(figure.revision.cost)}"
                f"{_adders(figure.working)}{_result(figure.revised_bid, figure.working)}."
            )
        if figure.working and figure.threshold is not None:
            sentences.append(_threshold(figure, figure.working))
    return " ".join(sentences)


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
