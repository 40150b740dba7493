"""Reference costs. They are worked out on each read, so they follow new and corrected inputs by themselves."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import product
from typing import NamedTuple

from costs.models import CostIndex, KeptCosts, ReferenceRequest
from costs.queries.data import cost_data, resources_with_terms
from costs.queries.prices import prices_for
from costs.rules.figures import Figure, ResourceCosts
from costs.rules.resources import work_out
from market.db.bulk import CHUNK, chunks
from market.queries import Caller
from market.rules.calendar import DAY, MARKETS
from market.rules.requests import APPROVED


def reference_costs(
    trade_date: date, market: str, resource_ids: Collection[str] | None = None
) -> dict[str, ResourceCosts]:
    """The figures of each of these resources that is known on the date, or of all, in a fixed number of queries."""
    return {costs.resource_id: costs for costs in each_resource(trade_date, market, resource_ids)}


def bare_costs(trade_date: date, market: str, resource_ids: Collection[str] | None = None) -> dict[str, ResourceCosts]:
    """The same without their arithmetic, which bids do not need, and which is most of a fleet's memory."""
    found = {}
    for costs in each_resource(trade_date, market, resource_ids):
        costs.forget_arithmetic()
        found[costs.resource_id] = costs
    return found


def each_resource(trade_date: date, market: str, resource_ids: Collection[str] | None) -> Iterator[ResourceCosts]:
    """The figures in the order of their resources' ids, each worked out only when it is asked for."""
    fleet = cost_data(trade_date, resource_ids)
    prices = prices_for(fleet, trade_date, market)
    return (work_out(data, prices) for data in fleet)


class Place(NamedTuple):
    """Where a figure stands in a list. Places are in the list's order."""

    trade_date: date
    market: str
    resource_id: str
    position: int


class Listed(NamedTuple):
    place: Place
    figure: Figure


@dataclass(frozen=True)
class Selection:
    """Which figures a list shows. With an SC, only those of the dates on which a resource is its own (F4)."""

    first_date: date
    last_date: date
    markets: Collection[str] = MARKETS
    sc_id: str | None = None
    resource_id: str | None = None

    def figures(self, after: Place | None = None, resources_at_once: int = CHUNK) -> Iterator[Listed]:
        days = (self.first_date + n * DAY for n in range((self.last_date - self.first_date).days + 1))
        for trade_date, market in product(days, sorted(self.markets)):
            if after and (trade_date, market) < (after.trade_date, after.market):
                continue
            resource_ids = resources_with_terms(trade_date, self.sc_id, self.resource_id)
            if after and (trade_date, market) == (after.trade_date, after.market):
                resource_ids = [each for each in resource_ids if each >= after.resource_id]
            for some in chunks(resource_ids, resources_at_once):
                yield from (row for row in _listed(trade_date, market, some) if not after or row.place > after)


def _listed(trade_date: date, market: str, resource_ids: Collection[str]) -> Iterator[Listed]:
    for costs in each_resource(trade_date, market, resource_ids):
        for position, figure in enumerate(costs.figures):
            yield Listed(Place(trade_date, market, costs.resource_id, position), figure)


def days_with_indices() -> list[tuple[date, str]]:
    """Each trade date and market that some index was loaded for."""
    return list(CostIndex.objects.order_by("trade_date", "market").values_list("trade_date", "market").distinct())


def kept_costs_for(caller: Caller, kept_id: int) -> KeptCosts | None:
    kept = KeptCosts.objects.filter(pk=kept_id).first()
    if kept is None or caller.sc_id is None:
        return kept
    is_own = resources_with_terms(kept.trade_date, caller.sc_id, kept.resource_id)
    return kept if is_own and not _has_anothers_fuel_price(kept, caller.sc_id) else None


def _has_anothers_fuel_price(kept: KeptCosts, sc_id: str) -> bool:
    """K18: after a backdated sale, revised figures rest on the seller's request."""
    own_requests = ReferenceRequest.objects.filter(
        sc=sc_id,
        resource=kept.resource_id,
        market=kept.market,
        trade_date=kept.trade_date,
        status=APPROVED,
        decided_at__lte=kept.kept_at,
    )
    return any(figure["revised_bid"] for figure in kept.figures) and not own_requests.exists()
