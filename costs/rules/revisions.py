"""K18: the reference levels of a resource whose manual request has been approved."""

from collections.abc import Iterable
from decimal import Decimal

from costs.rules.data import GAS, CostData
from costs.rules.energy import HIGHEST_ENERGY_PRICE, energy_adders
from costs.rules.exact import hundredths
from costs.rules.figures import ENERGY, CapWorking, EnergyWorking, Figure, ResourceCosts, Revision
from costs.rules.fuel import ApprovedFuel


def applies(approved: ApprovedFuel, data: CostData) -> bool:
    """A request lapses if the resource has since gone to another SC, or changed between gas and other fuel."""
    is_gas_fired = (data.terms or {}).get("fuel") == GAS
    return approved.sc_id == data.sc_id and bool(approved.fuel_region) == is_gas_fired


def with_fuel_cost(data: CostData, cost: Decimal) -> CostData:
    """The same data, with this as every point's average cost."""
    units = [
        unit._replace(heat_curve=[point._replace(average_cost=cost) for point in unit.heat_curve])
        for unit in data.units
    ]
    return data._replace(units=units)


def _revised_bid(figure: Figure) -> int | None:
    if isinstance(figure.working, EnergyWorking):
        price = figure.working.raised + energy_adders(figure.working.terms)
        return min(hundredths(price), HIGHEST_ENERGY_PRICE)
    return figure.generated_bid if isinstance(figure.working, CapWorking) else None


def revise(costs: ResourceCosts, at_approved_price: Iterable[Figure], approved: ApprovedFuel) -> None:
    """Give each figure its revised bid, which is its threshold too unless K19's is higher."""
    dearer = {(each.configuration, each.component, each.segment): each for each in at_approved_price}
    for figure in costs.figures:
        same = dearer.get((figure.configuration, figure.component, figure.segment))
        if same is None or figure.lacks or not (approved.fuel_region or figure.component == ENERGY):
            continue
        figure.revised_bid = _revised_bid(same)
        if figure.revised_bid is None:
            continue
        figure.revision = Revision(approved.fuel_price, same.cost or 0)
        is_updated = any(part.price.is_updated for part in figure.parts)
        if figure.threshold is not None and not (is_updated and figure.threshold > figure.revised_bid):
            figure.threshold = figure.revised_bid
