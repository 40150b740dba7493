"""The figures that the rules give, each with the working behind it. Money is in cents."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from costs.rules.data import CostData, Terms, Unit
from costs.rules.exact import from_hundredths
from costs.rules.parts import Part
from costs.rules.prices import Prices

START_UP = "START_UP"
MIN_LOAD = "MIN_LOAD"
TRANSITION = "TRANSITION"
ENERGY = "ENERGY"
HYDRO = "HYDRO"
STORAGE = "STORAGE"

RULES = {START_UP: "K8", MIN_LOAD: "K9", TRANSITION: "K11", ENERGY: "K12", HYDRO: "K13", STORAGE: "K14"}
COMPONENTS = tuple(RULES)
COMPONENT_NAMES = {
    START_UP: "start-up",
    MIN_LOAD: "minimum load",
    TRANSITION: "transition",
    ENERGY: "energy",
    HYDRO: "hydro",
    STORAGE: "storage",
}


@dataclass(slots=True)
class CapWorking:
    """What K11's three figures rest on, besides the cost."""

    projected: int | None
    opportunity: Decimal
    limit: int | None = None
    dearer: int | None = None
    """The cost with K15's fuel."""


@dataclass(slots=True)
class EnergyWorking:
    """K12's steps for one segment."""

    incremental: Decimal
    adjusted: Decimal
    cost: Decimal
    raised: Decimal
    terms: Terms
    dearer: Decimal | None = None
    """`raised`, with K15's fuel."""


@dataclass(slots=True)
class Revision:
    """What a revised bid rests on (K18)."""

    fuel_price: Decimal
    cost: int


@dataclass(slots=True)
class Figure:
    """One row of the report."""

    configuration: str
    component: str
    segment: str = ""
    cooling_minutes: int | None = None
    from_mw: Decimal | None = None
    to_mw: Decimal | None = None
    cost: int | None = None
    generated_bid: int | None = None
    default_bid: int | None = None
    registered_cap: int | None = None
    lacks: tuple[str, ...] = ()
    """For a missing component (K2): what it waits for."""
    parts: Sequence[Part] = ()
    working: CapWorking | EnergyWorking | None = None
    threshold: int | None = None
    """K15: the most that an automated request can raise the default bid to."""
    revised_bid: int | None = None
    """K18: after an approved manual request, it takes the default bid's place."""
    revision: Revision | None = None
    stand_in_date: date | None = None
    """K14: the earlier date whose day-ahead prices stand in."""


def _present(figures: Sequence[Figure]) -> tuple[Figure, ...]:
    return tuple(figure for figure in figures if not figure.lacks)


@dataclass(slots=True)
class UnitCosts:
    unit: Unit
    cooling_minutes: tuple[int, ...]
    """K10's cooling times, one for each start-up segment."""
    terms: Terms | None = None
    """The terms that hold once K10 has filled the gaps."""
    components: dict[str, list[Figure]] = field(default_factory=dict)
    """The rows of each component that the unit has, missing ones included."""

    @property
    def start_up(self) -> tuple[Figure, ...]:
        """The start-up figures. Empty if the unit has no start-up cost, or it is missing."""
        return _present(self.components.get(START_UP, ()))

    @property
    def min_load(self) -> Figure | None:
        return next(iter(_present(self.components.get(MIN_LOAD, ()))), None)

    @property
    def default_energy_bid(self) -> Sequence[Figure]:
        """B4: the rows of the first of K13, K14 and K12 that applies."""
        return self.components.get(HYDRO) or self.components.get(STORAGE) or self.components.get(ENERGY) or ()

    @property
    def default_price_lacks(self) -> tuple[str, ...]:
        return next((figure.lacks for figure in self.default_energy_bid), ())

    def default_price(self, mw: int) -> int | None:
        """B4: the default bid at so many hundredths of a MW. None if there is none, or it is missing."""
        level = from_hundredths(mw)
        price = None
        for figure in self.default_energy_bid:
            price = figure.default_bid
            if figure.to_mw is not None and figure.to_mw >= level:
                break
        return price


@dataclass(slots=True)
class ResourceCosts:
    data: CostData
    prices: Prices
    units: dict[str, UnitCosts]
    """By configuration, in K10's order. A plain resource has one, under the blank name."""
    transitions: dict[tuple[str, str], Figure | None]
    """Each listed transition between known configurations, with its figure unless that is missing."""

    @property
    def resource_id(self) -> str:
        return self.data.resource_id

    @property
    def has_figures(self) -> bool:
        return any(any(unit.components.values()) for unit in self.units.values())

    @property
    def figures(self) -> list[Figure]:
        """Every row of the report, in its order."""
        return [
            figure
            for unit in self.units.values()
            for component in COMPONENTS
            for figure in unit.components.get(component, ())
        ]

    def forget_arithmetic(self) -> None:
        """Keep of the workings only `CapWorking`, whose opportunity cost bids need."""
        for figure in self.figures:
            figure.parts = ()
            if figure.component == ENERGY:
                figure.working = None
