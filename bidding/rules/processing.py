"""B17, B8-B13, B16: what the service makes of a bid that has passed."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from bidding.rules.changes import Change
from bidding.rules.content import Content, Offer, top
from bidding.rules.lacks import NO_LACK, Lack
from bidding.rules.requests import Revision
from bidding.rules.resources import DayAhead, Resource, Unit
from bidding.rules.terms import ANCILLARY, ENERGY, MOST_POINTS, RESERVES, SELF_PROVISION, SELF_SCHEDULE
from bidding.rules.warnings import BidWarning, warnings_of
from bidding.rules.windows import Window
from market.rules.amounts import brief, dollars
from market.rules.calendar import DAM
from market.rules.terms import NON_SPIN, RUC, SPIN, STORAGE

SOFT_CAP = 1000_00


@dataclass
class Processed:
    content: Content
    changes: list[Change]
    warnings: list[BidWarning] = field(default_factory=list)


@dataclass
class _Target:
    unit: Unit
    base_mw: int
    """What lies below the capacity that must be covered."""
    capacity_mw: int
    what: str
    lack: Lack = NO_LACK

    @cached_property
    def mw(self) -> int:
        return self.lack.cap(min(self.base_mw + self.capacity_mw, self.unit.pmax_mw))

    @cached_property
    def in_words(self) -> str:
        above = f" above {brief(self.base_mw)} MW" if self.base_mw else ""
        limit = "PMax" if self.mw == self.unit.pmax_mw else "its outage allows (B16)"
        capped = f", as far as {limit}" if self.mw < self.base_mw + self.capacity_mw else ""
        return f"{brief(self.capacity_mw)} MW of {self.what}{above}{capped}"


def _adequacy_target(resource: Resource) -> _Target | None:
    ra_mw = resource.must_offer_mw
    return _Target(resource.unit_for(ra_mw), 0, ra_mw, "resource adequacy") if ra_mw else None


def _default_price_source(unit: Unit, mw: int) -> str:
    rules = f"B4, {unit.default_price_rule}" if unit.default_price_rule else "B4"
    return f"That is the unit's default price at {brief(mw)} MW ({rules})."


def _last_price_source(default: int, last_price: int, has_no_default: bool) -> str:
    if default > last_price:
        reason = f"the curve already has {MOST_POINTS} points"
    elif has_no_default:
        reason = "the unit lacks a default price (B4)"
    else:
        reason = f"the default price of {dollars(default)} is no higher (B4)"
    return f"That is the curve's own last price, since {reason}."


class _Hour:
    """One hour of a bid, as the rules change it one after another."""

    def __init__(self, hour: int, submitted: dict[str, Offer], resource: Resource, day_ahead: DayAhead) -> None:
        self.hour = hour
        self.resource = resource
        self.day_ahead = day_ahead
        self.offers = submitted.copy()
        self.changes: list[Change] = []
        self._submitted = submitted

    def _edit(self, name: str) -> Offer:
        """A configuration's offer, to be changed. Most are not, so each is copied only here."""
        offer = self.offers.get(name)
        if offer is None:
            self.offers[name] = Offer(self.hour, name)
        elif offer is self._submitted.get(name):
            self.offers[name] = offer.copy()
        return self.offers[name]

    def _lack(self, name: str) -> Lack:
        return self.resource.lack(self.hour, name)

    def drop_empty_self_schedules(self) -> None:
        """B3."""
        for name, offer in self.offers.items():
            if offer.self_schedule == 0:
                self._edit(name).self_schedule = None

    def fit_services(self) -> None:
        """B17."""
        for name, offer in self.offers.items():
            unit = self.resource.units[name]
            for service in offer.service_mws | offer.self_provision:
                offered = offer.offered_mw(service)
                award_mw = self.day_ahead.award_mw(service)
                if service not in unit.certified:
                    self._reduce("service_removed", name, service, offered)
                elif service in unit.capacities and (excess := offered + award_mw - unit.capacities[service]) > 0:
                    certified = brief(unit.capacities[service])
                    why = f"Of the {certified} MW certified, {brief(award_mw)} MW is awarded day-ahead."
                    self._reduce("service_cut", name, service, excess, why)

    def _reduce(self, code: str, name: str, service: str, excess: int, why: str = "") -> None:
        """Take MW off a service: its bid first, and then its self-provision."""
        offer = self._edit(name)
        for component, mws in ((service, offer.service_mws), (SELF_PROVISION.get(service, ""), offer.self_provision)):
            if taken := min(excess, mws.get(service, 0)):
                left = mws[service] - taken
                new_mw = left if code == "service_cut" else None
                self.changes.append(Change(code, self.hour, name, component, mws[service], new_mw, why=why))
                excess -= taken
                mws[service] = left
                if not left:
                    del mws[service]
        if service not in offer.service_mws:
            offer.service_prices.pop(service, None)

    def cap_prices(self) -> None:
        """B8."""
        for name, offer in self.offers.items():
            if not offer.prices or offer.prices[-1] <= SOFT_CAP:
                continue
            cap = max(SOFT_CAP, self.resource.units[name].highest_default_price(offer.mws[-1]))
            for mw, price in zip(offer.mws, offer.prices, strict=True):
                if price > cap:
                    change = Change("price_capped", self.hour, name, ENERGY, mw, mw, old_price=price, new_price=cap)
                    self.changes.append(change)
            self._edit(name).prices = [min(price, cap) for price in offer.prices]

    def generate_self_schedule(self) -> None:
        """B9."""
        scheduled = self.day_ahead.schedule_mw
        if not scheduled or any(offer.has_energy for offer in self.offers.values()):
            return
        unit = self.resource.unit_for(scheduled)
        lowest = min(unit.pmin_mw, 0) if self.resource.kind == STORAGE else 0
        most = self._lack(unit.name).cap(unit.pmax_mw)
        if mw := max(lowest, min(scheduled, most)):
            upper_limit = "PMax" if most == unit.pmax_mw else "what its outage allows (B16)"
            limit = upper_limit if scheduled > mw else "PMin"
            why = f"The schedule of {brief(scheduled)} MW lies beyond {limit}." if mw != scheduled else ""
            self._edit(unit.name).self_schedule = mw
            change = Change("self_schedule_generated", self.hour, unit.name, SELF_SCHEDULE, new_mw=mw, why=why)
            self.changes.append(change)

    def extend_self_schedule(self) -> None:
        """B10."""
        for name, offer in self.offers.items():
            if offer.self_schedule and offer.mws and offer.self_schedule < offer.mws[0]:
                old, new = offer.self_schedule, offer.mws[0]
                self._edit(name).self_schedule = new or None
                self.changes.append(Change("self_schedule_extended", self.hour, name, SELF_SCHEDULE, old, new))

    def _targets(self, adequacy: _Target | None) -> Iterator[_Target]:
        if adequacy:
            yield adequacy
        for unit in self.resource.ordered_units:
            offer = self.offers.get(unit.name)
            if offer and RUC in offer.service_mws:
                yield _Target(unit, max(unit.pmin_mw, self.resource.must_offer_mw), offer.service_mws[RUC], "RUC")
        if self.day_ahead.awards:
            yield from self._award_target()

    def _award_target(self) -> Iterator[_Target]:
        schedule_mw = self.day_ahead.schedule_mw
        awards = [self.day_ahead.awards[each] for each in (RUC, SPIN, NON_SPIN) if self.day_ahead.award_mw(each) > 0]
        if awards:
            named = (self.resource.units.get(award.configuration) for award in awards)
            unit = next((unit for unit in named if unit), self.resource.unit_for(schedule_mw))
            yield _Target(unit, max(unit.pmin_mw, schedule_mw), sum(award.mw for award in awards), "day-ahead awards")

    def extend_curves(self, adequacy: _Target | None) -> None:
        """B11."""
        for wanted in self._targets(adequacy):
            target = replace(wanted, lack=self._lack(wanted.unit.name)) if self.resource.lacks else wanted
            if target.mw <= top(self.offers.values()):
                continue
            offer = self._edit(target.unit.name)
            if offer.mws:
                self._extend(offer, target)
            else:
                start = max(target.unit.pmin_mw, offer.self_schedule or target.unit.pmin_mw)
                self._new_curve("curve_extended", target.unit, start, target.mw, target.in_words)

    def _extend(self, offer: Offer, target: _Target) -> None:
        last_mw, last_price = offer.mws[-1], offer.prices[-1]
        default = target.unit.default_price(target.mw)
        price = default or 0
        if price <= last_price or len(offer.mws) == MOST_POINTS:
            why = _last_price_source(price, last_price, default is None)
            price = last_price
            offer.mws[-1] = target.mw
        else:
            why = _default_price_source(target.unit, target.mw)
            offer.mws.append(target.mw)
            offer.prices[-1:] = [price, price]
        change = Change(
            "curve_extended",
            self.hour,
            offer.configuration,
            ENERGY,
            old_mw=last_mw,
            new_mw=target.mw,
            old_price=last_price,
            new_price=price,
            from_mw=last_mw,
            covers=target.in_words,
            no_default=price != last_price and default is None,
            why=why,
        )
        self.changes.append(change)

    def _new_curve(self, code: str, unit: Unit, start: int, end: int, covers: str = "") -> None:
        if end <= start:
            return
        default = unit.default_price(end)
        price = default or 0
        offer = self._edit(unit.name)
        offer.mws = [start, end]
        offer.prices = [price, price]
        change = Change(
            code,
            self.hour,
            unit.name,
            ENERGY,
            new_mw=end,
            new_price=price,
            from_mw=start,
            covers=covers,
            no_default=default is None,
            why=_default_price_source(unit, end),
        )
        self.changes.append(change)

    def generate_configurations(self) -> None:
        """B11's second part."""
        highest = top(self.offers.values())
        scheduled = max((offer.self_schedule for offer in self.offers.values() if offer.self_schedule), default=0)
        for unit in self.resource.ordered_units:
            if scheduled < unit.pmax_mw <= highest and not self._edit(unit.name).has_energy:
                self._new_curve("configuration_generated", unit, unit.pmin_mw, self._lack(unit.name).cap(unit.pmax_mw))

    def insert_services(self, insertable: dict[str, dict[str, int]]) -> None:
        """B12."""
        for name, offer in self.offers.items():
            if not offer.mws or not insertable[name]:
                continue
            unavailable_mws = self._lack(name).unavailable_mws
            for service, certified_mw in insertable[name].items():
                reported = unavailable_mws.get(service, 0)
                mw = certified_mw - reported
                if mw > 0 and service not in offer.service_mws and service not in offer.self_provision:
                    edited = self._edit(name)
                    edited.service_mws[service] = mw
                    edited.service_prices[service] = 0
                    why = f"That leaves out the {brief(reported)} MW reported unavailable (B16)." if reported else ""
                    change = Change("service_inserted", self.hour, name, service, new_mw=mw, new_price=0, why=why)
                    self.changes.append(change)


def _insertable(market: str, resource: Resource, unit: Unit, day_ahead: DayAhead) -> dict[str, int]:
    """B12: the services that a configuration with a curve must offer, and their MW."""
    if market == DAM and resource.must_offer_mw <= 0:
        return {}
    left = {
        service: unit.capacities[service] - day_ahead.award_mw(service)
        for service in (ANCILLARY if market == DAM else RESERVES)
        if service in unit.capacities and service in unit.certified and not resource.bar(market, service)
    }
    return {service: mw for service, mw in left.items() if mw > 0}


def _settle_costs(content: Content, resource: Resource, hour: int | None) -> Iterator[Change]:
    """B13."""
    running = content.running()
    for key, figures in resource.figures.items():
        price = content.costs.get(key)
        if price is None and key.is_needed(running):
            code, content.costs[key] = "cost_inserted", figures.generated_bid
        elif price is not None and price > figures.default_bid:
            code, content.costs[key] = "cost_capped", figures.default_bid
        else:
            continue
        is_revised = code == "cost_capped" and figures.revised_by
        why = f"A request has revised that default bid ({figures.revised_by})." if is_revised else ""
        yield Change(code, hour, old_price=price, new_price=content.costs[key], why=why, **key._asdict())


def process(submitted: Content, window: Window, resource: Resource, day_ahead: DayAhead) -> Processed:
    """K16, B17 and then B8 to B13 in order, from the submitted rows, which stay as they are."""
    revision = Revision(submitted.requests, resource, window.hour)
    result = Processed(Content(costs=submitted.costs.copy(), requests=revision.revised), revision.changes)
    insertable = {name: _insertable(window.market, resource, unit, day_ahead) for name, unit in resource.units.items()}
    all_day = _adequacy_target(resource)
    for number in window.hours:
        hour = _Hour(number, submitted.hours.get(number, {}), revision.for_energy(resource, number), day_ahead)
        hour.drop_empty_self_schedules()
        hour.fit_services()
        hour.cap_prices()
        hour.generate_self_schedule()
        if resource.kind != STORAGE:
            hour.extend_self_schedule()
            # A target's unit has the hour's default prices, which a request can revise (K17).
            hour.extend_curves(_adequacy_target(hour.resource) if revision.revised else all_day)
            if len(resource.units) > 1:
                hour.generate_configurations()
        hour.insert_services(insertable)
        if hour.offers:
            result.content.hours[number] = hour.offers
        result.changes += hour.changes
    if resource.bids_costs:
        result.changes += _settle_costs(result.content, revision.for_costs(resource), window.hour)
    result.warnings = revision.warnings + warnings_of(submitted, result.content, window, resource)
    return result
