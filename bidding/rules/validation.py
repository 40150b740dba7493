"""B6: every fault of a bid."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

from bidding.rules.content import Content, CostKey, Offer, Row, cost_row
from bidding.rules.faults import Fault, in_order
from bidding.rules.requests import check_requests
from bidding.rules.resources import DayAhead, Resource, Unit
from bidding.rules.submission import Submission
from bidding.rules.terms import (
    ANCILLARY,
    COMPONENT_NAMES,
    COMPONENTS,
    DEFAULT_ENERGY,
    ENERGY,
    MOST_POINTS,
    SELF_PROVISION,
    SELF_SCHEDULE,
    START_UP,
    TRANSITION,
)
from bidding.rules.windows import Window
from market.rules.amounts import brief, dollars
from market.rules.calendar import hours_of, no_such_hour, show_time
from market.rules.master_file import Registered
from market.rules.terms import IMPORT, LOAD, RUC, SPIN, STORAGE

_LOWEST_ENERGY_PRICE = -150_00
_HIGHEST_ENERGY_PRICE = 2000_00
_HIGHEST_IMPORT_PRICE = 1000_00
_HIGHEST_SERVICE_PRICE = 250_00
_FAST_START_MINUTES = 10_00
# These judge several rows together, so a row that could not be read would make them misleading.
_ACROSS_ROWS = ("bad_curve", "bad_curve_start", "needs_self_schedule", "needs_energy", "bad_start_up", "bad_request")

Faults = Iterator[Fault]


def bidding_off(window: Window) -> Fault:
    return Fault("bidding_off", f"This market takes no bids here for {window.trade_date}.")


@lru_cache(maxsize=256)
def window_not_open(window: Window) -> Fault:
    return Fault("window_not_open", f"Bids for {window} open at {show_time(window.opens_at)}.")


@lru_cache(maxsize=256)
def window_closed(window: Window) -> Fault:
    return Fault("window_closed", f"Bids for {window} closed at {show_time(window.closes_at)}.")


def check_hours(submission: Submission) -> Faults:
    if trade_date := submission.key.trade_date:
        hours = hours_of(trade_date)
        for row in submission.rows:
            if row.hour is not None and row.hour not in hours:
                yield Fault("unknown_hour", f"{no_such_hour(trade_date, row.hour)}.", row)


def check_window(submission: Submission, window: Window) -> Faults:
    """B2, T4."""
    if submission.received_at < window.opens_at:
        yield window_not_open(window)
    elif submission.received_at >= window.closes_at:
        yield window_closed(window)


def check_resource(resource_id: str, registered: Registered | None, submitter: str, window: Window) -> Fault | None:
    """B6: why the sender may not bid for this resource, if there is a reason.

    An unknown resource and another SC's get the same answer. Further checks would tell of it, so stop here.
    """
    if registered is None or registered.sc_id != submitter:
        return Fault("not_resource_sc", f"{resource_id} is not a resource of {submitter} on {window.trade_date}.")
    if registered.kind == LOAD:
        return Fault("bad_resource", f"{resource_id} is a load, and demand bids are not taken.")
    return None


def _configuration_fault(name: str, resource: Resource) -> str:
    if name in resource.units:
        return ""
    if "" in resource.units:
        return f"{resource.resource_id} has no configurations, so leave {name} out."
    names = ", ".join(unit.name for unit in resource.ordered_units)
    problem = f"{name} is not a configuration of {resource.resource_id}" if name else "configuration is blank"
    return f"{problem}; give one of {names}."


def _point(offer: Offer, position: int) -> Row:
    return Row(offer.hour, offer.configuration, ENERGY, offer.mws[position])


def _row(offer: Offer, component: str) -> Row:
    return Row(offer.hour, offer.configuration, component)


def _check_shape(offer: Offer) -> Faults:
    prices = offer.prices
    if not 2 <= len(prices) <= MOST_POINTS:
        yield Fault("bad_curve", f"A curve has 2 to {MOST_POINTS} points, not {len(prices)}.", _point(offer, -1))
    if prices != sorted(prices):
        for position, (before, price) in enumerate(pairwise(prices), 1):
            if price < before:
                message = f"The price falls from {dollars(before)} to {dollars(price)}."
                yield Fault("bad_curve", message, _point(offer, position))
    if len(prices) > 1 and prices[-1] > prices[-2]:
        message = f"The last point only ends the curve, so it must repeat the price before it, {dollars(prices[-2])}."
        yield Fault("bad_curve", message, _point(offer, -1))


def _out_of_range(mw: int, unit: Unit, row: Row) -> Fault:
    limits = f"{brief(unit.pmin_mw)} to {brief(unit.pmax_mw)} MW"
    return Fault("out_of_range", f"{brief(mw)} MW lies outside PMin to PMax, which is {limits}.", row)


def _bad_price(price: int, lowest: int, highest: int, row: Row) -> Fault:
    return Fault("bad_price", f"{dollars(price)} lies outside {dollars(lowest)} to {dollars(highest)}.", row)


def _check_curve(offer: Offer, unit: Unit, resource: Resource) -> Faults:
    yield from _check_shape(offer)
    highest = _HIGHEST_IMPORT_PRICE if resource.kind == IMPORT else _HIGHEST_ENERGY_PRICE
    for position, mw in enumerate(offer.mws):
        if not unit.pmin_mw <= mw <= unit.pmax_mw:
            yield _out_of_range(mw, unit, _point(offer, position))
        if not _LOWEST_ENERGY_PRICE <= offer.prices[position] <= highest:
            yield _bad_price(offer.prices[position], _LOWEST_ENERGY_PRICE, highest, _point(offer, position))
    if resource.kind == STORAGE:
        return
    start = offer.mws[0]
    if offer.self_schedule and start < offer.self_schedule:
        message = f"The curve starts at {brief(start)} MW, below the self-schedule of {brief(offer.self_schedule)} MW."
        yield Fault("bad_curve_start", message, _point(offer, 0))
    elif not offer.self_schedule and start > unit.pmin_mw:
        message = f"With no self-schedule the curve must start at PMin, {brief(unit.pmin_mw)} MW, not {brief(start)}."
        yield Fault("bad_curve_start", message, _point(offer, 0))


def _not_certified(service: str, row: Row) -> Fault:
    who = row.configuration or "The resource"
    name = COMPONENT_NAMES[service]
    return Fault("not_certified", f"{who} is not certified for {name} on that date, or is suspended now (C5).", row)


def _exceeds_certified(offer: Offer, service: str, unit: Unit, day_ahead: DayAhead) -> Fault:
    parts = {
        "bid": offer.service_mws.get(service, 0),
        "self-provided": offer.self_provision.get(service, 0),
        "awarded day-ahead": day_ahead.award_mw(service),
    }
    offered = " + ".join(f"{brief(mw)} MW {how}" for how, mw in parts.items() if mw)
    message = f"{offered} exceeds the {brief(unit.capacities[service])} MW certified for {COMPONENT_NAMES[service]}."
    component = service if service in offer.service_mws else SELF_PROVISION[service]
    return Fault("exceeds_certified", message, _row(offer, component))


def _check_services(offer: Offer, unit: Unit, day_ahead: DayAhead) -> Faults:
    for service, price in offer.service_prices.items():
        if not 0 <= price <= _HIGHEST_SERVICE_PRICE:
            yield _bad_price(price, 0, _HIGHEST_SERVICE_PRICE, _row(offer, service))
        if service not in unit.certified:
            yield _not_certified(service, _row(offer, service))
    for service in offer.self_provision:
        if service not in unit.certified:
            yield _not_certified(service, _row(offer, SELF_PROVISION[service]))
    for service in ANCILLARY:
        if (service not in offer.service_mws and service not in offer.self_provision) or service not in unit.capacities:
            continue
        if offer.offered_mw(service) + day_ahead.award_mw(service) > unit.capacities[service]:
            yield _exceeds_certified(offer, service, unit, day_ahead)
    if SPIN in offer.self_provision and not offer.self_schedule and unit.startup_minutes > _FAST_START_MINUTES:
        message = (
            f"It takes {brief(unit.startup_minutes)} minutes to start, so self-provided spin needs a self-schedule."
        )
        yield Fault("needs_self_schedule", message, _row(offer, SELF_PROVISION[SPIN]))
    if RUC in offer.service_mws and not offer.has_energy:
        message = "RUC needs a curve or a self-schedule in the same hour and configuration."
        yield Fault("needs_energy", message, _row(offer, RUC))


def _check_offer(offer: Offer, resource: Resource, day_ahead: DayAhead) -> Faults:
    unit = resource.units.get(offer.configuration)
    if unit is None:
        message = _configuration_fault(offer.configuration, resource)
        yield from (Fault("bad_configuration", message, row) for row in offer.rows())
        yield from _check_shape(offer) if offer.mws else ()
        return
    if offer.mws:
        yield from _check_curve(offer, unit, resource)
    if offer.self_schedule and not unit.pmin_mw <= offer.self_schedule <= unit.pmax_mw:
        yield _out_of_range(offer.self_schedule, unit, _row(offer, SELF_SCHEDULE))
    if offer.service_mws or offer.self_provision:
        yield from _check_services(offer, unit, day_ahead)


def _check_allowed(content: Content, window: Window, resource: Resource) -> Faults:
    if not any(resource.bar(window.market, component) for component in COMPONENTS):
        return
    barred = {component: why for component in content.components() if (why := resource.bar(window.market, component))}
    if barred:
        for row in content.rows(window.hour):
            if row.component in barred and not (row.component == SELF_SCHEDULE and row.mw == 0):
                yield Fault("not_allowed", barred[row.component], row)


def _check_one_self_configuration(offers: Collection[Offer]) -> Faults:
    committed = [offer for offer in offers if offer.self_schedule or offer.self_provision]
    if len(committed) > 1:
        names = " and ".join(offer.configuration or "a blank one" for offer in committed)
        message = f"An hour's self-schedules and self-provision must be in one configuration, not in {names}."
        for offer in committed:
            component = SELF_SCHEDULE if offer.self_schedule else SELF_PROVISION[min(offer.self_provision)]
            yield Fault("two_self_configurations", message, _row(offer, component))


def _check_start_up(costs: dict[CostKey, int], unit: Unit, hour: int | None) -> Faults:
    keys = sorted(key for key in costs if key.component == START_UP and key.configuration == unit.name)
    registered = list(unit.cooling_times) or [0]
    if keys and [key.cooling_minutes for key in keys] != registered:
        message = f"START_UP needs one row for each registered cooling time: {', '.join(map(str, registered))} minutes."
        yield Fault("bad_start_up", message, cost_row(keys[0], hour))
    for warmer, key in pairwise(keys):
        if costs[key] <= costs[warmer]:
            message = f"A colder start must cost more than the one before it, {dollars(costs[warmer])}."
            yield Fault("bad_start_up", message, cost_row(key, hour))


def _check_costs(costs: dict[CostKey, int], resource: Resource, hour: int | None) -> Faults:
    for key, price in costs.items():
        if message := _configuration_fault(key.configuration, resource):
            yield Fault("bad_configuration", message, cost_row(key, hour))
        elif key.component == TRANSITION and (key.configuration, key.to_configuration) not in resource.transitions:
            message = (
                f"No transition from {key.configuration or resource.resource_id} to {key.to_configuration} is listed."
            )
            yield Fault("bad_configuration", message, cost_row(key, hour))
        if price < 0:
            yield Fault("bad_price", f"A cost cannot be negative, as {dollars(price)} is.", cost_row(key, hour))
    for unit in resource.ordered_units if costs and resource.bids_costs else ():
        yield from _check_start_up(costs, unit, hour)


def _check_requests(content: Content, resource: Resource, hour: int | None) -> Faults:
    for key in content.requests:
        if message := _configuration_fault(key.configuration, resource):
            yield Fault("bad_configuration", message, key.row(hour))
    yield from check_requests(content.requests, resource, hour)


def check_content(content: Content, window: Window, resource: Resource, day_ahead: DayAhead) -> list[Fault]:
    """The reasons from `bad_configuration` on."""
    faults = [*_check_allowed(content, window, resource), *_check_costs(content.costs, resource, window.hour)]
    if content.requests:
        faults += _check_requests(content, resource, window.hour)
    for offers in content.hours.values():
        for offer in offers.values():
            faults += _check_offer(offer, resource, day_ahead)
        if len(offers) > 1:
            faults += _check_one_self_configuration(offers.values())
    return faults


def _identity(row: Row) -> Row:
    """What no two rows of a bid share."""
    return row._replace(
        mw=row.mw if row.component in (ENERGY, DEFAULT_ENERGY) else None, price=None, number=None, line=None
    )


def as_reported(faults: list[Fault], sent: Iterable[Row]) -> list[Fault]:
    """The faults as a reply gives them.

    They are in B6's order, each with the row that was sent, and without those that only follow from a bad field.
    """
    if not faults:
        return []
    rows = {_identity(row): row for row in reversed(list(sent))}
    damaged_hours = {fault.row.hour for fault in faults if fault.reason == "bad_field" and fault.row}
    reported = []
    for fault in faults:
        if fault.row is None or fault.row.number:
            reported.append(fault)
        elif fault.reason not in _ACROSS_ROWS or damaged_hours.isdisjoint({fault.row.hour, None}):
            reported.append(fault._replace(row=rows.get(_identity(fault.row), fault.row)))
    return in_order(reported)
