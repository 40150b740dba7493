"""K16, K17: a bid's automated requests for higher reference levels, and what they do to its defaults."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from bidding.rules.changes import Change, component_name
from bidding.rules.content import CostKey, RequestKey
from bidding.rules.faults import Fault
from bidding.rules.resources import Figures, Resource
from bidding.rules.terms import (
    DEFAULT_ENERGY,
    DEFAULT_MIN_LOAD,
    DEFAULT_START_UP,
    MIN_LOAD,
    START_UP,
    TRANSITION,
)
from bidding.rules.warnings import BidWarning
from costs.rules.energy import HIGHEST_ENERGY_PRICE
from costs.rules.exact import ZERO, from_hundredths, hundredths, pos
from market.rules.amounts import brief, dollars

_Prices = Mapping[RequestKey, int]
_COST_OF = {DEFAULT_START_UP: START_UP, DEFAULT_MIN_LOAD: MIN_LOAD}
_REQUEST_OF = {cost: request for request, cost in _COST_OF.items()}


class _Level(NamedTuple):
    default_bid: int
    threshold: int


def _by_default(requests: _Prices) -> dict[RequestKey, list[RequestKey]]:
    """The segments that were sent for each default bid, in order."""
    groups: dict[RequestKey, list[RequestKey]] = {}
    for key in sorted(requests, key=RequestKey.order):
        groups.setdefault(key._replace(cooling_minutes=None, mw=None), []).append(key)
    return groups


def _levels(default: RequestKey, resource: Resource) -> dict[RequestKey, _Level]:
    """Each segment of a default bid that has a threshold, in order."""
    if default.component == DEFAULT_ENERGY:
        segments = resource.units[default.configuration].energy_segments
        return {default._replace(mw=each.from_mw): _Level(each.default_bid, each.threshold) for each in segments}
    return {
        default._replace(cooling_minutes=key.cooling_minutes): _Level(figures.default_bid, figures.threshold)
        for key, figures in resource.figures.items()
        if (key.configuration, _REQUEST_OF.get(key.component)) == (default.configuration, default.component)
        and figures.threshold is not None
    }


def _segment_fault(default: RequestKey, sent: list[RequestKey], resource: Resource) -> str:
    needed = list(_levels(default, resource))
    if not needed:
        return f"The unit's {component_name(default.component)} has no threshold, so it cannot be revised (K15)."
    if sent == needed:
        return ""
    if default.component == DEFAULT_ENERGY:
        starts = f"MW at which a segment starts: {', '.join(brief(key.mw or 0) for key in needed)}"
    else:
        starts = f"cooling time: {', '.join(str(key.cooling_minutes) for key in needed)} minutes"
    return f"{default.component} needs one row for each {starts}."


def _price_faults(sent: list[RequestKey], requests: _Prices) -> Iterator[tuple[RequestKey, str]]:
    for key in sent:
        if requests[key] < 0:
            yield key, f"A request cannot be negative, as {dollars(requests[key])} is."
        elif key.component == DEFAULT_ENERGY and requests[key] > HIGHEST_ENERGY_PRICE:
            yield key, f"{dollars(requests[key])} is above {dollars(HIGHEST_ENERGY_PRICE)}."
    for before, key in pairwise(sent):
        if key.component == DEFAULT_ENERGY and requests[key] < requests[before]:
            yield key, f"The price falls from {dollars(requests[before])} to {dollars(requests[key])}."


def check_requests(requests: _Prices, resource: Resource, bid_hour: int | None) -> Iterator[Fault]:
    """B6's `request_barred` and `bad_request`, for the configurations that exist."""
    if resource.barred_through:
        message = f"After a failed audit, your automated requests are barred through {resource.barred_through} (K20)."
        yield Fault("request_barred", message, min(requests, key=RequestKey.order).row(bid_hour))
    for default, sent in _by_default(requests).items():
        if default.configuration in resource.units:
            if message := _segment_fault(default, sent, resource):
                yield Fault("bad_request", message, sent[0].row(bid_hour))
            for key, message in _price_faults(sent, requests):
                yield Fault("bad_request", message, key.row(bid_hour))


def _change(code: str, key: RequestKey, bid_hour: int | None, asked: int, revised: int | None, why: str = "") -> Change:
    return Change(
        code,
        key.hour or bid_hour,
        key.configuration,
        key.component,
        old_mw=key.mw,
        new_mw=key.mw,
        old_price=asked,
        new_price=revised,
        cooling_minutes=key.cooling_minutes,
        why=why,
    )


def _lower_warning(key: RequestKey, bid_hour: int | None) -> BidWarning:
    what = component_name(key.component) + (f" of {key.configuration}" if key.configuration else "")
    message = f"A revised value is below the {what} that it replaces. It takes that place all the same."
    return BidWarning("request_below_default", message, bid_hour, key.configuration, key.component)


class Revision:
    """A bid's requests, each cut to its threshold."""

    def __init__(self, requests: _Prices, resource: Resource, bid_hour: int | None) -> None:
        self.revised: dict[RequestKey, int] = {}
        self.changes: list[Change] = []
        self.warnings: list[BidWarning] = []
        for default, sent in _by_default(requests).items():
            # As with B17's services, what has become impossible since is left out, and the rest of the bid stands.
            barred = resource.barred_through and f"Your requests are barred through {resource.barred_through} (K20)."
            if why := barred or _segment_fault(default, sent, resource):
                self.changes += [_change("request_removed", key, bid_hour, requests[key], None, why) for key in sent]
                continue
            for key, (default_bid, threshold) in _levels(default, resource).items():
                self.revised[key] = min(requests[key], threshold)
                if requests[key] > threshold:
                    self.changes.append(_change("request_capped", key, bid_hour, requests[key], threshold))
                if self.revised[key] < default_bid and (warning := _lower_warning(key, bid_hour)) not in self.warnings:
                    self.warnings.append(warning)

    def for_energy(self, resource: Resource, hour: int) -> Resource:
        """K17: the resource with this hour's revised values as its default prices."""
        if not self.revised:
            return resource
        prices: dict[str, list[int]] = {}
        for key, price in self.revised.items():
            if key.hour == hour:
                prices.setdefault(key.configuration, []).append(price)
        revised = {name: resource.units[name].with_revised_prices(each, "K17") for name, each in prices.items()}
        return replace(resource, units={**resource.units, **revised})

    def for_costs(self, resource: Resource) -> Resource:
        """K17: the resource with the revised values as the caps of its costs, and transitions' caps to match."""
        if not self.revised:
            return resource
        figures = dict(resource.figures)
        for request, price in self.revised.items():
            if request.component in _COST_OF:
                key = CostKey(request.configuration, _COST_OF[request.component], request.cooling_minutes)
                figures[key] = figures[key]._replace(default_bid=price, revised_by="K17")
        with_new_starts = {key.configuration for key in self.revised if key.component == DEFAULT_START_UP}
        for key, transition in figures.items():
            if key.component == TRANSITION and with_new_starts & {key.configuration, key.to_configuration}:
                origin, target = resource.units[key.configuration], resource.units[key.to_configuration]
                if target.pmin_mw > origin.pmin_mw:
                    rise = pos(_dearest_start(target.name, figures) - _dearest_start(origin.name, figures))
                    cap = hundredths(rise + transition.opportunity)
                    figures[key] = transition._replace(default_bid=cap, revised_by="K17")
        return replace(resource, figures=figures)


def _dearest_start(configuration: str, figures: Mapping[CostKey, Figures]) -> Decimal:
    """Without its opportunity cost."""
    starts = (each for key, each in figures.items() if (key.configuration, key.component) == (configuration, START_UP))
    return max((from_hundredths(each.default_bid) - each.opportunity for each in starts), default=ZERO)
