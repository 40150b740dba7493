"""Cost data that no rule will use, and blanks that K10 counts as 0. Each is allowed, but is seldom what was meant."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from costs.rules.data import GAS, GivenTerms, HeatPoint, Terms, Unit, with_gas_named
from costs.rules.exact import number_text

TERMS = "cost_terms"
HEAT_CURVE = "heat_rates"
START_UP_CURVE = "startups"
# Each term, with the one that it needs to count.
_NEEDS = {
    "ghg_rate": "ghg_area",
    "max_mwh": "efficiency",
    "storage_cost": "efficiency",
    "power_hub": "storage_months",
    "other_hubs": "storage_months",
}


class Doubt(NamedTuple):
    configuration: str
    kind: str
    """The kind of file that it is about. The unit's cost terms bear on every one."""
    text: str


def _levels(points: Iterable[HeatPoint]) -> str:
    return ", ".join(number_text(point.level_mw) for point in points)


def _term_doubts(terms: Terms, own: GivenTerms) -> Iterator[str]:
    if terms.ghg_area and not terms.ghg_rate and own.keys() & {"ghg_area", "ghg_rate"}:
        yield f"it has the ghg_area {terms.ghg_area} but no ghg_rate, so it has no greenhouse gas cost (K6)"
    if own.get("efficiency") and not terms.max_mwh:
        yield "it has an efficiency but no max_mwh, so its default energy bid for storage is missing (K14)"
    for name, needed in _NEEDS.items():
        if own.get(name) and not getattr(terms, needed):
            yield f"its {name} is not used, since it has no {needed}"


def _heat_doubts(curve: Sequence[HeatPoint], terms: Terms, can_copy: bool) -> Iterator[str]:
    needed = "heat_rate" if terms.fuel == GAS else "average_cost"
    if blank := [point for point in curve if getattr(point, needed) is None]:
        why = "it burns GAS" if terms.fuel == GAS else f"its fuel is {terms.fuel}, not GAS"
        free = ", and its fuel at minimum load counts as free" if blank[0] is curve[0] and not can_copy else ""
        yield f"{why}, so it needs {needed} at {_levels(blank)} MW; its default energy bid is missing{free} (K12)"
    if terms.fuel == GAS:
        if zeros := [point for point in curve if point.heat_rate == 0 and point.level_mw]:
            yield f"its heat_rate is 0 at {_levels(zeros)} MW, so its gas is free there"
        if any(point.average_cost for point in curve):
            yield "its average_cost is not used, since a GAS unit's fuel is priced by heat_rate (K12)"
    elif terms.ghg_area and terms.ghg_rate and (blank := [point for point in curve if point.heat_rate is None]):
        yield f"it has no heat_rate at {_levels(blank)} MW, which counts as 0 in its greenhouse gas cost (K12)"


def _start_up_column(terms: Terms) -> str:
    return "fuel_mmbtu" if terms.fuel == GAS else "startup_cost"


def _start_up_doubts(unit: Unit, terms: Terms, can_copy: bool) -> Iterator[str]:
    curve = unit.start_up_curve
    if terms.fuel == GAS and any(segment.startup_cost for segment in curve):
        yield "its startup_cost is not used: a GAS unit needs fuel_mmbtu, and other dollars go in vom_startup (K8)"
    needed = _start_up_column(terms)
    blank = [f"{segment.cooling_minutes:,}" for segment in curve if getattr(segment, needed) is None]
    # Such a curve is how a unit that burns nothing gives its start-up times.
    burns_nothing = terms.fuel != GAS and not any(segment.fuel_mmbtu or segment.startup_cost for segment in curve)
    if blank and not can_copy and not burns_nothing:
        yield f"it has no {needed} after {', '.join(blank)} minutes off, so the fuel of that start is free (K10)"


def _unused_curves(unit: Unit, why: str) -> Iterator[Doubt]:
    if unit.heat_curve:
        yield Doubt(unit.configuration, HEAT_CURVE, f"it is not used, since {why}")
    # R11 reads a start-up curve's times all the same.
    if any(segment.fuel_mmbtu or segment.aux_mwh or segment.startup_cost for segment in unit.start_up_curve):
        yield Doubt(unit.configuration, START_UP_CURVE, f"its costs are not used, since {why}")


def doubts_on(resource: Unit, configurations: Sequence[Unit]) -> Iterator[Doubt]:
    """`resource` has what is registered under no configuration."""
    if "fuel" not in resource.terms:
        for unit in (resource, *configurations):
            yield from _unused_curves(unit, "the resource has no cost_terms with a fuel")
        return
    if configurations:
        yield from _unused_curves(resource, "the resource has configurations, and it names none")
    given = with_gas_named(resource.terms, configurations or [resource])
    resource = resource._replace(terms=given)
    # K10: whether a lower configuration has fuel that a blank would copy.
    has_running_fuel = has_start_up_fuel = False
    for place, unit in enumerate(
        sorted(configurations, key=lambda each: (each.pmin_mw, each.configuration)) or [resource]
    ):
        given = given | unit.terms
        terms = Terms(**given)  # type: ignore[arg-type]  # Each name has its own type.
        for text in _term_doubts(terms, unit.terms if place else given):
            yield Doubt(unit.configuration, TERMS, text)
        for text in _heat_doubts(unit.heat_curve, terms, has_running_fuel):
            yield Doubt(unit.configuration, HEAT_CURVE, text)
        for text in _start_up_doubts(unit, terms, has_start_up_fuel):
            yield Doubt(unit.configuration, START_UP_CURVE, text)
        if unit.heat_curve:
            first = unit.heat_curve[0]
            has_running_fuel |= (first.heat_rate if terms.fuel == GAS else first.average_cost) is not None
        has_start_up_fuel |= any(getattr(each, _start_up_column(terms)) is not None for each in unit.start_up_curve)
