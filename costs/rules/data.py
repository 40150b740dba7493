"""What is registered about a resource's costs on one trade date."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from costs.rules.exact import ONE, ZERO

GAS = "GAS"
_NAMES_OF_GAS = ("NG", "NGAS", "NATGAS", "NATURALGAS", "GASFIRED", "PIPELINEGAS")
NEGOTIATED = "N"
DEFAULT = "D"
VOM_TYPES = (NEGOTIATED, DEFAULT)
LONGEST_HUB_LIST = 400
_NAMING_TERMS = ("fuel_region", "electric_region", "ghg_area", "power_hub")


class Terms(NamedTuple):
    """A unit's cost terms. A term that nobody gave has the default shown here (K10)."""

    fuel: str = ""
    fuel_region: str = ""
    electric_region: str = ""
    ghg_area: str = ""
    ghg_rate: Decimal = ZERO
    vom_type: str = NEGOTIATED
    vom_energy: Decimal = ZERO
    vom_min_load: Decimal | None = None
    vom_startup: Decimal = ZERO
    bid_adder: Decimal = ZERO
    ra_share: Decimal = ZERO
    startup_opportunity: Decimal = ZERO
    min_load_opportunity: Decimal = ZERO
    energy_opportunity: Decimal = ZERO
    implied_starts: Decimal = ONE
    storage_months: int | None = None
    power_hub: str = ""
    other_hubs: str = ""
    min_mwh: Decimal = ZERO
    max_mwh: Decimal = ZERO
    efficiency: Decimal | None = None
    storage_cost: Decimal = ZERO


# The terms that one row gives, by name. Blank ones are left out.
GivenTerms = dict[str, str | int | Decimal]


class HeatPoint(NamedTuple):
    level_mw: Decimal
    heat_rate: Decimal | None = None
    average_cost: Decimal | None = None


class StartUpSegment(NamedTuple):
    cooling_minutes: int
    startup_minutes: Decimal | None = None
    fuel_mmbtu: Decimal | None = None
    aux_mwh: Decimal | None = None
    startup_cost: Decimal | None = None


class Unit(NamedTuple):
    """A plain resource, or one configuration of a multi-stage one. Its curves are in rising order."""

    configuration: str
    pmin_mw: Decimal
    pmax_mw: Decimal
    terms: GivenTerms
    heat_curve: Sequence[HeatPoint] = ()
    start_up_curve: Sequence[StartUpSegment] = ()


class CostData(NamedTuple):
    resource_id: str
    sc_id: str
    pnode: str
    terms: GivenTerms | None
    """The terms of the resource itself. Without them it has no figures."""
    units: Sequence[Unit]
    transitions: Sequence[tuple[str, str]] = ()

    @property
    def all_terms(self) -> list[GivenTerms]:
        return [self.terms or {}, *(unit.terms for unit in self.units)]

    @property
    def index_names(self) -> frozenset[str]:
        """The regions, areas and hubs whose prices it may need, and the blank name of those that all share."""
        names = {""}
        for terms in self.all_terms:
            for name in _NAMING_TERMS:
                if name in terms:
                    names.add(str(terms[name]))
            if "other_hubs" in terms:
                names.update(hub_shares(str(terms["other_hubs"])))
        return frozenset(names)


def fuel_named(name: str) -> str:
    return GAS if "".join(filter(str.isalpha, name)) in _NAMES_OF_GAS else name


def with_gas_named(terms: GivenTerms, units: Sequence[Unit]) -> GivenTerms:
    """Release 2 stored `NG` as it came. That is gas, unless the curves price the fuel in dollars instead."""
    if terms["fuel"] == GAS or fuel_named(str(terms["fuel"])) != GAS:
        return terms
    has_running_dollars = any(point.average_cost for unit in units for point in unit.heat_curve)
    has_start_up_dollars = any(segment.startup_cost for unit in units for segment in unit.start_up_curve)
    return terms if has_running_dollars or has_start_up_dollars else terms | {"fuel": GAS}


def hub_shares(other_hubs: str) -> dict[str, Decimal]:
    """
    >>> hub_shares("NP15:1 PALO:0.5")
    {'NP15': Decimal('1'), 'PALO': Decimal('0.5')}
    """
    pairs = (item.split(":") for item in other_hubs.split())
    return {hub: Decimal(share) for hub, share in pairs}
