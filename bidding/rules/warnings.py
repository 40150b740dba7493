"""B18: what an SC should know of a bid that stands. A warning changes no status."""

from collections.abc import Iterator
from dataclasses import dataclass

from bidding.rules.changes import component_name
from bidding.rules.content import Content, CostKey, Offer
from bidding.rules.lacks import Lack
from bidding.rules.resources import Resource, Unit
from bidding.rules.terms import ENERGY, SELF_PROVIDED, SELF_PROVISION, SELF_SCHEDULE
from bidding.rules.windows import Window
from market.rules.amounts import brief
from market.rules.calendar import REPEATED_HOUR
from market.rules.terms import NON_SPIN, REG_DOWN, REG_UP, RUC, SPIN

RULE_OF_WARNING = dict.fromkeys(("cost_not_capped", "cost_not_inserted", "above_pmax", "hour_missing"), "B18")
RULE_OF_WARNING["request_below_default"] = "K17"
RULE_OF_WARNING |= dict.fromkeys(("above_outage", "reported_unavailable"), "B16")


@dataclass(slots=True)
class BidWarning:
    code: str
    message: str
    hour: int | None = None
    configuration: str = ""
    component: str = ""

    @property
    def rule(self) -> str:
        return RULE_OF_WARNING[self.code]


def _of(configuration: str) -> str:
    return f" of {configuration}" if configuration else ""


def _cost_warnings(processed: Content, resource: Resource, hour: int | None) -> Iterator[BidWarning]:
    """A start-up cost gets one warning, however many segments it has."""
    unchecked = (key._replace(cooling_minutes=None) for key in processed.costs if key not in resource.figures)
    codes: dict[CostKey, str] = dict.fromkeys(unchecked, "cost_not_capped")
    running = processed.running()
    for key in resource.missing_costs:
        if key.is_needed(running):
            codes.setdefault(key, "cost_not_inserted")
    for key, code in codes.items():
        what = component_name(key.component, None, key.to_configuration) + _of(key.configuration)
        outcome = "was not capped" if code == "cost_not_capped" else "was not bid and could not be inserted"
        why = resource.missing_costs.get(key, "the unit's cost data")
        message = f"The {what} {outcome}, because its reference cost is missing: it lacks {why}."
        yield BidWarning(code, message, hour, key.configuration, key.component)


def _pmax_warnings(offer: Offer, unit: Unit) -> Iterator[BidWarning]:
    upward_mw = sum(offer.self_provision.get(service, 0) for service in (REG_UP, SPIN, NON_SPIN))
    for component, what, mw in (
        (SELF_SCHEDULE, "the self-schedule plus upward self-provision", (offer.self_schedule or 0) + upward_mw),
        (RUC, "RUC", offer.service_mws.get(RUC, 0)),
    ):
        if mw > max(unit.pmax_mw, 0):
            limit = f"the PMax{_of(unit.name)} of {brief(unit.pmax_mw)} MW"
            message = f"In hour {offer.hour}, {what} is {brief(mw)} MW, above {limit}."
            yield BidWarning("above_pmax", message, offer.hour, offer.configuration, component)


def _lack_warnings(offer: Offer, lack: Lack) -> Iterator[BidWarning]:
    """B16: what the SC bids itself, though an outage or a report says that the unit lacks it."""
    mws = {ENERGY: max(offer.mws, default=None), SELF_SCHEDULE: offer.self_schedule or None, **offer.service_mws}
    mws |= {SELF_PROVISION[service]: mw for service, mw in offer.self_provision.items()}
    for component, mw in mws.items():
        if mw is None:
            continue
        service = SELF_PROVIDED.get(component, component)
        what = f"In hour {offer.hour}, the {component_name(component)}{_of(offer.configuration)}"
        if lack.max_mw is not None and mw > lack.max_mw and service != REG_DOWN:
            message = f"{what} reaches {brief(mw)} MW, above the {brief(lack.max_mw)} MW that an outage allows."
            yield BidWarning("above_outage", message, offer.hour, offer.configuration, component)
        if reported := lack.unavailable_mws.get(service):
            message = f"{what} is {brief(mw)} MW, though {brief(reported)} MW is reported unavailable."
            yield BidWarning("reported_unavailable", message, offer.hour, offer.configuration, component)


def warnings_of(submitted: Content, processed: Content, window: Window, resource: Resource) -> list[BidWarning]:
    found = list(_cost_warnings(processed, resource, window.hour)) if resource.bids_costs else []
    for offer in processed.offers():
        if offer.self_provision or RUC in offer.service_mws:
            found += _pmax_warnings(offer, resource.units[offer.configuration])
    for offer in submitted.offers() if resource.lacks else ():
        found += _lack_warnings(offer, resource.lack(offer.hour, offer.configuration))
    hours = window.hours
    if len(hours) == REPEATED_HOUR and len(absent := set(hours) - set(submitted.hours)) == 1:
        (hour,) = absent
        message = f"{window.trade_date} has 25 hours, and the bid has all but hour {hour}."
        found.append(BidWarning("hour_missing", message, hour))
    return found
