"""B3: what a bid offers. MW are in hundredths, and prices in cents."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bidding.rules.terms import COSTS, ENERGY, SELF_PROVISION, SELF_SCHEDULE, TRANSITION
from market.rules.terms import SERVICES


class Row(NamedTuple):
    """One row of an `offers` file, less the key of its bid."""

    hour: int | None
    configuration: str
    component: str
    mw: int | None = None
    price: int | None = None
    cooling_minutes: int | None = None
    to_configuration: str = ""
    number: int | None = None
    """Its place among the rows that were sent, from 1."""
    line: int | None = None
    """In a file, the row number that a spreadsheet shows."""


@dataclass(slots=True)
class Offer:
    """What one configuration offers in one hour."""

    hour: int
    configuration: str
    mws: list[int] = field(default_factory=list)
    """The points of the energy curve, from left to right."""
    prices: list[int] = field(default_factory=list)
    """The price at each point, which holds up to the next."""
    self_schedule: int | None = None
    """0 means none too."""
    service_mws: dict[str, int] = field(default_factory=dict)
    service_prices: dict[str, int] = field(default_factory=dict)
    self_provision: dict[str, int] = field(default_factory=dict)

    @property
    def has_energy(self) -> bool:
        return bool(self.mws or self.self_schedule)

    def offered_mw(self, service: str) -> int:
        """Bid and self-provided together."""
        return self.service_mws.get(service, 0) + self.self_provision.get(service, 0)

    def components(self) -> list[str]:
        found = [*self.service_mws]
        for service in self.self_provision:
            found.append(SELF_PROVISION[service])
        if self.mws:
            found.append(ENERGY)
        if self.self_schedule:
            found.append(SELF_SCHEDULE)
        return found

    def copy(self) -> "Offer":
        return Offer(
            hour=self.hour,
            configuration=self.configuration,
            mws=self.mws.copy(),
            prices=self.prices.copy(),
            self_schedule=self.self_schedule,
            service_mws=self.service_mws.copy(),
            service_prices=self.service_prices.copy(),
            self_provision=self.self_provision.copy(),
        )

    def to_json(self) -> dict[str, Any]:
        """orjson would take twice as long to find these itself."""
        return {
            "hour": self.hour,
            "configuration": self.configuration,
            "mws": self.mws,
            "prices": self.prices,
            "self_schedule": self.self_schedule,
            "service_mws": self.service_mws,
            "service_prices": self.service_prices,
            "self_provision": self.self_provision,
        }

    def rows(self) -> Iterator[Row]:
        for mw, price in zip(self.mws, self.prices, strict=True):
            yield Row(self.hour, self.configuration, ENERGY, mw, price)
        if self.self_schedule is not None:
            yield Row(self.hour, self.configuration, SELF_SCHEDULE, self.self_schedule)
        for service in SERVICES:
            if service in self.service_mws:
                mw, price = self.service_mws[service], self.service_prices[service]
                yield Row(self.hour, self.configuration, service, mw, price)
            if service in self.self_provision:
                yield Row(self.hour, self.configuration, SELF_PROVISION[service], self.self_provision[service])


class CostKey(NamedTuple):
    """Which cost: a start-up segment, a minimum load or a transition."""

    configuration: str
    component: str
    cooling_minutes: int | None = None
    to_configuration: str = ""

    def is_needed(self, running: Collection[str]) -> bool:
        """B13: whether a bid in which these configurations have energy must have this cost."""
        return self.configuration in running and (self.component != TRANSITION or self.to_configuration in running)


class RequestKey(NamedTuple):
    """K16: which segment of which default bid a request is for."""

    configuration: str
    component: str
    hour: int | None = None
    """Only energy has one here, and `mw`."""
    mw: int | None = None
    cooling_minutes: int | None = None

    def order(self) -> tuple[int, str, str, int, int]:
        return hour_order(self.hour or 0), self.configuration, self.component, self.mw or 0, self.cooling_minutes or 0

    def row(self, bid_hour: int | None, price: int | None = None) -> Row:
        return Row(self.hour or bid_hour, self.configuration, self.component, self.mw, price, self.cooling_minutes)


@dataclass(slots=True)
class Content:
    """All that a bid offers. Two bids have the same values (B7) if their contents are equal."""

    hours: dict[int, dict[str, Offer]] = field(default_factory=dict)
    """By hour, and then by configuration."""
    costs: dict[CostKey, int] = field(default_factory=dict)
    requests: dict[RequestKey, int] = field(default_factory=dict)
    """K16: as submitted, the prices asked for; once processed, the revised ones."""

    def offers(self) -> list[Offer]:
        return [offer for offers in self.hours.values() for offer in offers.values()]

    def components(self) -> set[str]:
        found = {key.component for key in self.costs} | {key.component for key in self.requests}
        for offer in self.offers():
            found.update(offer.components())
        return found

    def running(self) -> set[str]:
        """The configurations that have energy in any hour."""
        return {offer.configuration for offer in self.offers() if offer.has_energy}

    def support(self) -> dict[int, int]:
        """B15, for each hour that has energy."""
        found: dict[int, int] = {}
        for hour, offers in self.hours.items():
            if (highest := _highest_mw(offers.values())) is not None:
                found[hour] = highest if highest > 0 else 0
        return found

    def rows(self, bid_hour: int | None) -> Iterator[Row]:
        """In B3's form and a fixed order. Costs take the hour of a real-time bid."""
        for key in sorted(self.costs, key=_cost_order):
            yield cost_row(key, bid_hour, self.costs[key])
        for hour in sorted(self.hours, key=hour_order):
            for _, offer in sorted(self.hours[hour].items()):
                yield from offer.rows()
        for request in sorted(self.requests, key=RequestKey.order):
            yield request.row(bid_hour, self.requests[request])

    def to_json(self) -> dict[str, Any]:
        costs = [key._asdict() | {"price": price} for key, price in self.costs.items()]
        stored: dict[str, Any] = {"offers": [offer.to_json() for offer in self.offers()], "costs": costs}
        if self.requests:
            stored["requests"] = [key._asdict() | {"price": price} for key, price in self.requests.items()]
        return stored

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Content":
        content = cls()
        for fields in stored["offers"]:
            offer = Offer(**fields)
            content.hours.setdefault(offer.hour, {})[offer.configuration] = offer
        for cost in stored["costs"]:
            content.costs[CostKey(*(cost[name] for name in CostKey._fields))] = cost["price"]
        for request in stored.get("requests", ()):
            content.requests[RequestKey(*(request[name] for name in RequestKey._fields))] = request["price"]
        return content


def cost_row(key: CostKey, hour: int | None, price: int | None = None) -> Row:
    return Row(hour=hour, price=price, **key._asdict())


def _cost_order(key: CostKey) -> tuple[str, int, int, str]:
    return key.configuration, COSTS.index(key.component), key.cooling_minutes or 0, key.to_configuration


def hour_order(hour: int) -> int:
    """T1: hour 25 comes between hours 2 and 3.

    >>> sorted([3, 25, 2], key=hour_order)
    [2, 25, 3]
    """
    return 5 if hour == 25 else 2 * hour


def top(offers: Iterable[Offer]) -> int:
    """B5: the highest MW of an hour's curves and self-schedules, else 0.

    >>> top([Offer(8, "", mws=[50_00, 80_00], self_schedule=50_00)]), top([Offer(8, "", self_schedule=-15_00)]), top([])
    (8000, -1500, 0)
    """
    return _highest_mw(offers) or 0


def _highest_mw(offers: Iterable[Offer]) -> int | None:
    highest = None
    for offer in offers:
        if offer.mws and (highest is None or offer.mws[-1] > highest):
            highest = offer.mws[-1]
        if offer.self_schedule and (highest is None or offer.self_schedule > highest):
            highest = offer.self_schedule
    return highest
