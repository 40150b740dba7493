"""All of a resource's figures. Its units are taken from the lowest up, so that K10 can fill each one's gaps."""

from collections.abc import Iterator, Sequence
from decimal import localcontext

from costs.rules import caps, commitment, revisions
from costs.rules.commitment import CurveParts
from costs.rules.data import CostData, GivenTerms, Terms, Unit
from costs.rules.energy import energy_figures
from costs.rules.exact import EXACT
from costs.rules.figures import ENERGY, HYDRO, MIN_LOAD, START_UP, STORAGE, TRANSITION, ResourceCosts, UnitCosts
from costs.rules.fuel import ApprovedFuel
from costs.rules.hydro import hydro_figures
from costs.rules.prices import Prices
from costs.rules.storage import storage_figures


def work_out(data: CostData, prices: Prices) -> ResourceCosts:
    return work_out_with(data, prices, prices.approved.get(data.resource_id))


def work_out_with(data: CostData, prices: Prices, approved: ApprovedFuel | None) -> ResourceCosts:
    """K18: the figures as they are with this manual request approved, or with none."""
    costs = _unrevised(data, prices)
    if approved and revisions.applies(approved, data):
        if approved.fuel_region:
            dearer = _unrevised(data, prices.with_gas_index(approved.fuel_price))
        else:
            dearer = _unrevised(revisions.with_fuel_cost(data, approved.fuel_price), prices)
        with localcontext(EXACT):
            revisions.revise(costs, dearer.figures, approved)
    return costs


def _unrevised(data: CostData, prices: Prices) -> ResourceCosts:
    units = {costs.unit.configuration: costs for costs in _in_order(data.units)}
    listed = [(origin, target) for origin, target in sorted(data.transitions) if origin in units and target in units]
    costs = ResourceCosts(data, prices, units, transitions=dict.fromkeys(listed))
    if data.terms is not None:
        with localcontext(EXACT):
            starts = _add_unit_figures(costs, data.terms, prices)
            _add_transition_figures(costs, starts)
    return costs


def _in_order(units: Sequence[Unit]) -> Iterator[UnitCosts]:
    """K10: by PMin, then name. A unit with no start-up rows has the cooling times of the one below."""
    cooling: tuple[int, ...] = ()
    for unit in sorted(units, key=lambda unit: (unit.pmin_mw, unit.configuration)):
        cooling = tuple(segment.cooling_minutes for segment in unit.start_up_curve) or cooling
        yield UnitCosts(unit, cooling)


def _add_unit_figures(costs: ResourceCosts, given: GivenTerms, prices: Prices) -> dict[str, caps.Start]:
    starts = {}
    segments: list[CurveParts] = []
    min_load: CurveParts | None = None
    below = ""
    for name, unit_costs in costs.units.items():
        unit = unit_costs.unit
        given = given | unit.terms
        terms = unit_costs.terms = Terms(**given)  # type: ignore[arg-type]  # Each name has its own type.
        if below:
            segments = [commitment.for_copying(segment, below) for segment in segments]
            min_load = min_load and commitment.for_copying(min_load, below)
        segments = commitment.start_up_curve_parts(unit, terms, prices, below=segments)
        min_load = commitment.min_load_curve_parts(unit, terms, prices, below=min_load)
        starts[name] = caps.start_of(unit, terms, commitment.start_up_parts(segments, unit, terms))
        unit_costs.components = {
            START_UP: caps.start_up_figures(starts[name], unit_costs.cooling_minutes),
            ENERGY: energy_figures(unit, terms, prices),
            HYDRO: hydro_figures(unit, terms, prices),
            STORAGE: storage_figures(unit, terms, costs.data.pnode, prices),
        }
        if min_load is not None:
            parts = commitment.min_load_parts(min_load, unit, terms, prices)
            unit_costs.components[MIN_LOAD] = [caps.min_load_figure(unit, terms, parts)]
        below = name
    return starts


def _add_transition_figures(costs: ResourceCosts, starts: dict[str, caps.Start]) -> None:
    for origin, target in costs.transitions:
        figure = caps.transition_figure(starts[origin], starts[target])
        costs.units[origin].components.setdefault(TRANSITION, []).append(figure)
        costs.transitions[origin, target] = None if figure.lacks else figure
