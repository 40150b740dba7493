"""Reads what the rules need to know of resources: the Master File, standings, costs and day-ahead results."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from functools import cache
from hashlib import blake2b

from bidding.models import Bid
from bidding.rules.content import Content, CostKey
from bidding.rules.faults import Fault
from bidding.rules.processing import process
from bidding.rules.resources import Award, DayAhead, Figures, Resource, Unit, regulation_capacity
from bidding.rules.terms import MIN_LOAD, START_UP, TRANSITION
from bidding.rules.validation import check_content
from bidding.rules.windows import Window
from compliance.operations.standings import biddable
from compliance.queries import dam_awards
from costs.queries import reference_costs
from costs.rules.figures import ResourceCosts, UnitCosts
from market.db import reading
from market.models import Schedule
from market.rules.calendar import DAM, RTM, hours_of, trading_hour
from market.rules.master_file import MasterFile, Registered
from market.rules.terms import NON_SPIN, REG_DOWN, REG_UP, SERVICES, SPIN


def _unit(version: Registered, costs: UnitCosts, certified: Collection[tuple[str, str, str]]) -> Unit:
    regulation = regulation_capacity(version.reg_low_mw, version.reg_high_mw, version.reg_ramp_mw_per_min)
    capacities = {REG_UP: regulation, REG_DOWN: regulation, SPIN: version.spin_mw, NON_SPIN: version.non_spin_mw}
    return Unit(
        name=version.configuration,
        pmin_mw=version.pmin_mw,
        pmax_mw=version.pmax_mw,
        startup_minutes=version.startup_minutes,
        certified=[each for each in SERVICES if (version.resource_id, version.configuration, each) in certified],
        capacities={service: mw for service, mw in capacities.items() if mw is not None},
        cooling_times=costs.cooling_minutes,
        default_price=cache(costs.default_price),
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
    return {key: Figures(each.generated_bid or 0, each.default_bid or 0) for key, each in found.items()}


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
        self.costs = reference_costs(trade_date, market, resource_ids)
        certified = biddable(resource_ids, trade_date, now)
        self.resources: dict[str, Resource] = {}
        for resource_id in resource_ids:
            if version := master_file.unit(resource_id, trade_date):
                units = master_file.configurations(resource_id, trade_date) or [version]
                self.resources[resource_id] = self._resource(version, units, certified)
        self._day_ahead: dict[tuple[str, int | None], DayAhead] = defaultdict(DayAhead)
        if market == RTM:
            self._read_day_ahead(trade_date, hours)

    def _resource(
        self, version: Registered, units: list[Registered], certified: Collection[tuple[str, str, str]]
    ) -> Resource:
        costs = self.costs[version.resource_id]
        return Resource(
            resource_id=version.resource_id,
            units={each.configuration: _unit(each, costs.units[each.configuration], certified) for each in units},
            sc_id=version.sc_id,
            kind=version.kind,
            rem=version.rem,
            ra_mw=version.ra_capacity_mw,
            transitions=list(costs.transitions),
            figures=_figures(costs),
        )

    def _read_day_ahead(self, trade_date: date, hours: Collection[int]) -> None:
        starts = [starts_at for hour, starts_at in hours_of(trade_date).items() if hour in hours]
        schedules = Schedule.objects.filter(market=DAM, starts_at__in=starts, resource__any=self.resources)
        for resource_id, starts_at, mw in reading.read(schedules.order_by(), "resource_id", "starts_at", "schedule_mw"):
            self._day_ahead[resource_id, trading_hour(starts_at)[1]].schedule_mw = mw
        for resource_id, awards in dam_awards(list(self.resources), trade_date).items():
            for (starts_at, service), award in awards.items():
                day_ahead = self._day_ahead[resource_id, trading_hour(starts_at)[1]]
                day_ahead.awards[service] = Award(award.mw, award.configuration)

    def digest(self, resource_id: str, hour: int | None) -> str:
        """Stands for all that B8 to B13 read. While it stays the same, so does what they make of a bid."""
        units = self.costs[resource_id].units.values()
        default_bids = [[(each.to_mw, each.default_bid) for each in unit.default_energy_bid] for unit in units]
        read = (self.resources[resource_id], default_bids, self._day_ahead[resource_id, hour])
        return blake2b(repr(read).encode(), digest_size=16).hexdigest()

    def check(self, content: Content, resource_id: str, window: Window) -> list[Fault]:
        return check_content(content, window, self.resources[resource_id], self._day_ahead[resource_id, window.hour])

    def process(self, bid: Bid) -> None:
        """B7 to B13, from the submitted rows."""
        day_ahead = self._day_ahead[bid.resource_id, bid.hour]
        bid.take_result(process(bid.submitted, bid.window, self.resources[bid.resource_id], day_ahead))
        bid.inputs_digest = self.digest(bid.resource_id, bid.hour)
