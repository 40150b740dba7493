"""Reads what the rules need to know of resources: the Master File, standings, costs and day-ahead results."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from hashlib import blake2b

from bidding.models import Bid
from bidding.rules.causes import Basis
from bidding.rules.content import Content, CostKey
from bidding.rules.faults import Fault
from bidding.rules.lacks import Lacks, lacks_on
from bidding.rules.processing import process
from bidding.rules.resources import Award, DayAhead, EnergySegment, Figures, Resource, Unit
from bidding.rules.terms import COMPONENT_NAMES, COSTS, MIN_LOAD, START_UP, TRANSITION
from bidding.rules.validation import check_content
from bidding.rules.windows import Window
from compliance.operations.outages import read_outages
from compliance.operations.standings import standings
from compliance.operations.unavailability import read_reports
from compliance.queries import dam_awards
from compliance.rules.terms import SUSPENDED, UNCERTIFIED
from costs.queries.figures import bare_costs
from costs.queries.reference_requests import barred_scs
from costs.queries.use_limits import use_limited
from costs.rules.exact import ZERO, hundredths, number_text
from costs.rules.figures import RULES, CapWorking, Figure, ResourceCosts, UnitCosts
from market.db import reading
from market.models import Schedule
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAM, DAY, RTM, hours_of, pacific, trading_hour
from market.rules.capacity import capacities
from market.rules.master_file import MasterFile, Registered
from market.rules.terms import LOAD, SERVICES

# By resource, configuration and service.
_Standings = Mapping[tuple[str, str, str], str]


def _digest(read: object) -> str:
    return blake2b(repr(read).encode(), digest_size=16).hexdigest()


def _in_force(figure: Figure) -> int:
    """K18: an approved request's value, or else the default bid."""
    return (figure.default_bid or 0) if figure.revised_bid is None else figure.revised_bid


def _energy_segments(costs: UnitCosts) -> list[EnergySegment]:
    """A request names a segment by its start as reports show it. B4 compares with its exact end, so that is cut."""
    return [
        EnergySegment(hundredths(each.from_mw or ZERO), int((each.to_mw or 0) * 100), _in_force(each), each.threshold)
        for each in costs.default_energy_bid
        if each.threshold is not None
    ]


def _unit(version: Registered, costs: UnitCosts, known: _Standings) -> Unit:
    standing = {each: known.get((version.resource_id, version.configuration, each), UNCERTIFIED) for each in SERVICES}
    barred = [each for each in SERVICES if standing[each] in (UNCERTIFIED, SUSPENDED)]
    listed = version.certified.split()
    unit = Unit(
        name=version.configuration,
        pmin_mw=version.pmin_mw,
        pmax_mw=version.pmax_mw,
        startup_minutes=version.startup_minutes,
        certified=[each for each in SERVICES if each not in barred],
        capacities=capacities(version),
        cooling_times=costs.cooling_minutes,
        default_price=cache(costs.default_price),
        default_price_rule=next((RULES[figure.component] for figure in costs.default_energy_bid), ""),
        # One that is uncertified though the Master File lists it was suspended until that ran out.
        barred_by_tests=[each for each in barred if standing[each] == SUSPENDED or each in listed],
        energy_segments=_energy_segments(costs),
    )
    if any(figure.revised_bid is not None for figure in costs.default_energy_bid):
        return unit.with_revised_prices([each.default_bid for each in unit.energy_segments], "K18")
    return unit


def _missing_costs(costs: ResourceCosts) -> dict[CostKey, str]:
    found = {}
    for figure in costs.figures:
        if figure.lacks and figure.component in COSTS:
            target = figure.segment if figure.component == TRANSITION else ""
            found[CostKey(figure.configuration, figure.component, to_configuration=target)] = ", ".join(figure.lacks)
    return found


def _gas_prices(costs: ResourceCosts) -> dict[str, str]:
    regions = {unit.terms.fuel_region for unit in costs.units.values() if unit.terms and unit.terms.fuel_region}
    prices = {region: costs.prices.gas(region).value for region in sorted(regions)}
    return {region: number_text(price) for region, price in prices.items() if price is not None}


def _resource_basis(resource: Resource, costs: ResourceCosts) -> Basis:
    """The part of a basis that is the same in every hour."""
    services: dict[str, str] = {}
    for name, unit in resource.units.items():
        place = f" in {name}" if name else ""
        services |= {COMPONENT_NAMES[each] + place: "certified" for each in unit.certified}
        services |= {COMPONENT_NAMES[each] + place: "suspended" for each in unit.barred_by_tests}
    default_bids = [
        [(each.to_mw, each.default_bid, each.revised_bid) for each in unit.default_energy_bid]
        for unit in costs.units.values()
    ]
    cost_bids = [(*key, each.generated_bid, each.default_bid) for key, each in resource.figures.items()]
    units = [replace(unit, certified=(), barred_by_tests=(), default_price_rule="") for unit in resource.units.values()]
    return Basis(
        standings=services,
        gas_prices=_gas_prices(costs),
        costs=_digest((cost_bids, resource.missing_costs, default_bids)),
        thresholds=_digest([figure.threshold for figure in costs.figures]),
        is_revised=costs.resource_id in costs.prices.approved,
        is_barred=resource.barred_through is not None,
        registered=_digest((replace(resource, units={}, figures={}, missing_costs={}), units)),
    )


def _note_lacks(basis: Basis, lacks: Lacks, bid_hour: int | None) -> None:
    found = {(hour, name): lack for hour in lacks if bid_hour in (None, hour) for name, lack in lacks[hour].items()}
    if limits := {where: lack.max_mw for where, lack in found.items() if lack.max_mw is not None}:
        basis.outages = _digest(limits)
    if reported := {where: lack.unavailable_mws for where, lack in found.items() if lack.unavailable_mws}:
        basis.reports = _digest(reported)


def _cost_figures(figure: Figure) -> Figures:
    assert isinstance(figure.working, CapWorking)
    return Figures(
        generated_bid=figure.generated_bid or 0,
        default_bid=_in_force(figure),
        threshold=figure.threshold,
        opportunity=figure.working.opportunity,
        revised_by="" if figure.revised_bid is None else "K18",
    )


def _figures(costs: ResourceCosts) -> dict[CostKey, Figures]:
    """K11's figures, wherever there is one."""
    found = {}
    for name, unit in costs.units.items():
        for segment in unit.start_up:
            found[CostKey(name, START_UP, segment.cooling_minutes)] = segment
        if unit.min_load:
            found[CostKey(name, MIN_LOAD)] = unit.min_load
    for (origin, target), transition in costs.transitions.items():
        if transition:
            found[CostKey(origin, TRANSITION, to_configuration=target)] = transition
    return {key: _cost_figures(each) for key, each in found.items()}


class Inputs:
    """What checking and processing read, for one market and trade date.

    It takes a fixed number of queries. Unknown resources are left out.
    """

    def __init__(
        self,
        master_file: MasterFile,
        resource_ids: Collection[str],
        market: str,
        trade_date: date,
        hours: Collection[int],
        now: datetime,
    ) -> None:
        versions = {each: version for each in resource_ids if (version := master_file.unit(each, trade_date))}
        self.costs = bare_costs(trade_date, market, list(versions))
        known = standings(list(versions), trade_date, now)
        self._barred = barred_scs(trade_date)
        self._use_limited = use_limited(list(versions), trade_date)
        self.resources: dict[str, Resource] = {}
        for resource_id, version in versions.items():
            units = master_file.configurations(resource_id, trade_date) or [version]
            self.resources[resource_id] = self._resource(version, units, known)
        self._read_lacks(master_file, trade_date)
        self._bases: dict[str, Basis] = {}
        self._day_ahead: dict[tuple[str, int | None], DayAhead] = defaultdict(DayAhead)
        if market == RTM:
            self._read_day_ahead(trade_date, hours)

    def _resource(self, version: Registered, units: list[Registered], known: _Standings) -> Resource:
        costs = self.costs[version.resource_id]
        return Resource(
            resource_id=version.resource_id,
            units={each.configuration: _unit(each, costs.units[each.configuration], known) for each in units},
            sc_id=version.sc_id,
            kind=version.kind,
            rem=version.rem,
            ra_mw=version.ra_capacity_mw,
            transitions=list(costs.transitions),
            figures=_figures(costs),
            missing_costs=_missing_costs(costs),
            barred_through=self._barred.get(version.sc_id),
            must_offer=version.must_offer and version.resource_id not in self._use_limited,
        )

    def _read_lacks(self, master_file: MasterFile, trade_date: date) -> None:
        day = pacific(trade_date), pacific(trade_date + DAY)
        outages = read_outages(self.resources.keys(), *day, master_file)
        reports = read_reports({resource_id: each.sc_id for resource_id, each in self.resources.items()}, *day)
        for resource_id in outages.keys() | reports.keys():
            resource = self.resources[resource_id]
            lacks = lacks_on(trade_date, resource.units, outages.get(resource_id, ()), reports.get(resource_id, ()))
            self.resources[resource_id] = replace(resource, lacks=lacks)

    def _read_day_ahead(self, trade_date: date, hours: Collection[int]) -> None:
        starts = [starts_at for hour, starts_at in hours_of(trade_date).items() if hour in hours]
        schedules = Schedule.objects.filter(market=DAM, starts_at__in=starts, resource__any=self.resources)
        for resource_id, starts_at, mw in reading.read(schedules.order_by(), "resource_id", "starts_at", "schedule_mw"):
            self._day_ahead[resource_id, trading_hour(starts_at)[1]].schedule_mw = mw
        for resource_id, awards in dam_awards(list(self.resources), trade_date).items():
            for (starts_at, service), award in awards.items():
                day_ahead = self._day_ahead[resource_id, trading_hour(starts_at)[1]]
                day_ahead.awards[service] = Award(award.mw, award.configuration)

    def _basis(self, resource_id: str, hour: int | None) -> Basis:
        if resource_id not in self._bases:
            self._bases[resource_id] = _resource_basis(self.resources[resource_id], self.costs[resource_id])
            self._bases[resource_id].is_use_limited = resource_id in self._use_limited
        day_ahead = self._day_ahead[resource_id, hour]
        award_mws = {service: award.mw for service, award in day_ahead.awards.items()}
        basis = replace(self._bases[resource_id], schedule_mw=day_ahead.schedule_mw, award_mws=award_mws)
        if lacks := self.resources[resource_id].lacks:
            _note_lacks(basis, lacks, hour)
        return basis

    def digest(self, resource_id: str, hour: int | None) -> str:
        """Stands for all that processing reads. While it stays the same, so does what is made of a bid."""
        return _digest((self._basis(resource_id, hour), self._day_ahead[resource_id, hour]))

    def must_run(self, window: Window) -> list[str]:
        """B14: the resources to which B9 or B11 could give energy, though they bid none."""
        return [
            resource_id
            for resource_id, resource in self.resources.items()
            if resource.must_offer_mw or self._day_ahead[resource_id, window.hour] != DayAhead()
        ]

    def check(self, content: Content, resource_id: str, window: Window) -> list[Fault]:
        return check_content(content, window, self.resources[resource_id], self._day_ahead[resource_id, window.hour])

    def check_again(self, bid: Bid) -> list[Fault]:
        """B7, B17: an active bid's faults, but for those that come of an award, a suspension or a bar."""
        resource = replace(self.resources[bid.resource_id].without_suspensions(), barred_through=None)
        return check_content(bid.submitted, bid.window, resource, DayAhead())

    def process(self, bid: Bid) -> None:
        """B7 to B13, B17 and B18, from the submitted rows."""
        day_ahead = self._day_ahead[bid.resource_id, bid.hour]
        bid.take_result(process(bid.submitted, bid.window, self.resources[bid.resource_id], day_ahead))
        bid.basis = self._basis(bid.resource_id, bid.hour)
        bid.inputs_digest = _digest((bid.basis, day_ahead))


def read_inputs(
    resource_ids: Collection[str] | None, market: str, trade_date: date, hours: Collection[int], now: datetime
) -> Inputs:
    """For these resources, or for all, if they can bid."""
    master_file = read_master_file(resource_ids, trade_date, trade_date, ramps=False)
    known = [each.resource_id for each in master_file.resources(trade_date) if each.kind != LOAD]
    return Inputs(master_file, known, market, trade_date, hours, now)
