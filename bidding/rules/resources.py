"""B4, B5: what the rules know of a resource, in one market on one trade date."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from bidding.rules.content import CostKey
from bidding.rules.lacks import NO_LACK, Lack, Lacks
from bidding.rules.terms import COSTS_AND_THEIR_REQUESTS, REGULATION, SELF_PROVIDED
from market.rules.calendar import RTM
from market.rules.terms import GENERATOR, IMPORT, RUC, STORAGE


class Figures(NamedTuple):
    """K11's figures for one cost."""

    generated_bid: int
    default_bid: int
    """Or the revised value that has taken its place."""
    threshold: int | None = None
    opportunity: Decimal = Decimal(0)
    """In dollars."""
    revised_by: str = ""
    """K17 or K18, if `default_bid` is a revised value."""


class EnergySegment(NamedTuple):
    """One segment of a default energy bid by K12."""

    from_mw: int
    to_mw: int
    default_bid: int
    """Or the revised value that has taken its place."""
    threshold: int


@dataclass(frozen=True)
class Unit:
    """A plain resource, or one configuration."""

    name: str
    pmin_mw: int
    pmax_mw: int
    startup_minutes: int = 0
    """In hundredths."""
    certified: Collection[str] = ()
    """The services for which it is certified on the trade date, and not suspended now."""
    capacities: Mapping[str, int] = field(default_factory=dict)
    """By ancillary service. One whose capacity is unknown is absent."""
    cooling_times: Sequence[int] = ()
    default_price: Callable[[int], int | None] = field(default=lambda mw: None, repr=False)
    """B4: the price at some MW. None where no default energy bid applies, or it is missing."""
    default_price_rule: str = ""
    """Which of K12, K13 and K14 gives that price."""
    barred_by_tests: Collection[str] = ()
    """B17: the services that it may not bid because of a suspension, and not because of the Master File."""
    energy_segments: Sequence[EnergySegment] = field(default=(), repr=False)
    """Empty unless K12 gives its default price."""
    displaced_prices: Sequence[Callable[[int], int | None]] = field(default=(), repr=False)
    """The default prices whose place revised values have taken."""

    def with_revised_prices(self, prices: Sequence[int], rule: str) -> "Unit":
        """K17, K18: one price for each energy segment."""

        def revised_price(mw: int) -> int:
            segments = zip(self.energy_segments, prices, strict=True)
            return next((price for segment, price in segments if segment.to_mw >= mw), prices[-1])

        displaced = (*self.displaced_prices, self.default_price)
        return replace(self, default_price=revised_price, default_price_rule=rule, displaced_prices=displaced)

    def highest_default_price(self, mw: int) -> int:
        """K17: B8's cap never falls for a revised value."""
        return max(price_at(mw) or 0 for price_at in (self.default_price, *self.displaced_prices))


@dataclass(frozen=True)
class Resource:
    resource_id: str
    sc_id: str
    units: Mapping[str, Unit]
    """By configuration. A plain resource is its own only one, under the blank name."""
    kind: str = GENERATOR
    rem: bool = False
    ra_mw: int = 0
    transitions: Collection[tuple[str, str]] = ()
    figures: Mapping[CostKey, Figures] = field(default_factory=dict)
    missing_costs: Mapping[CostKey, str] = field(default_factory=dict)
    """K2: what each cost without a figure lacks. Start-up is one cost here, with no cooling time."""
    barred_through: date | None = field(default=None, repr=False)
    """K20: the last date of the bar on its SC's automated requests, if the trade date is in one."""
    must_offer: bool = True
    """False for a resource that the tariff exempts from offering its RA, such as a use-limited one (U1)."""
    lacks: Lacks = field(default_factory=dict, repr=False)
    """B16."""

    def lack(self, hour: int, configuration: str) -> Lack:
        return self.lacks[hour].get(configuration, NO_LACK) if hour in self.lacks else NO_LACK

    @property
    def must_offer_mw(self) -> int:
        """The RA of B11 and B12."""
        return self.ra_mw if self.must_offer else 0

    @cached_property
    def ordered_units(self) -> list[Unit]:
        """B4."""
        return sorted(self.units.values(), key=lambda unit: (unit.pmax_mw, unit.name))

    @property
    def bids_costs(self) -> bool:
        return self.kind not in (STORAGE, IMPORT)

    def unit_for(self, mw: int) -> Unit:
        """B4: the first configuration whose PMax is at least that, else the last."""
        for unit in self.ordered_units:
            if unit.pmax_mw >= mw:
                return unit
        return self.ordered_units[-1]

    def without_suspensions(self) -> "Resource":
        units = {
            name: replace(unit, certified=[*unit.certified, *unit.barred_by_tests]) for name, unit in self.units.items()
        }
        return replace(self, units=units)

    def bar(self, market: str, component: str) -> str:
        """B6's `not_allowed`: why the resource may not bid a component, or nothing if it may."""
        who = "Storage" if self.kind == STORAGE else "An import"
        if component == RUC and market == RTM:
            return "RUC is bid only day-ahead."
        if component in COSTS_AND_THEIR_REQUESTS and not self.bids_costs:
            return f"{who} bids no costs."
        if component in SELF_PROVIDED and not self.bids_costs:
            return f"{who} cannot self-provide."
        if self.kind == STORAGE and component == RUC:
            return "Storage cannot bid RUC."
        if self.kind == STORAGE and self.rem and component not in REGULATION:
            return "Storage under regulation energy management bids only regulation."
        if self.kind == IMPORT and component in REGULATION:
            return "An import cannot bid regulation."
        if self.kind == IMPORT and component == RUC and self.ra_mw <= 0:
            return "An import can bid RUC only if it has resource adequacy capacity."
        return ""


class Award(NamedTuple):
    mw: int
    """Paid, self-provided and resource adequacy MW together."""
    configuration: str = ""


@dataclass
class DayAhead:
    """A resource's day-ahead results for the hour of a real-time bid. A day-ahead bid has none."""

    schedule_mw: int = 0
    awards: dict[str, Award] = field(default_factory=dict)
    """By service."""

    def award_mw(self, service: str) -> int:
        return self.awards[service].mw if service in self.awards else 0
