"""Keeps the figures that clean bids used, so that they stay readable whatever is corrected later."""

from collections.abc import Iterable
from datetime import date, datetime
from hashlib import blake2b
from typing import NamedTuple

from costs.models import KeptCosts
from costs.rules import report
from costs.rules.figures import ResourceCosts
from market.db import bulk
from market.db.fields import random_id
from market.files.exports import Record


class _Kept(NamedTuple):
    id: int
    trade_date: date
    market: str
    resource_id: str
    kept_at: datetime
    digest: str
    figures: list[Record]


def _digest(costs: ResourceCosts) -> str:
    """Stands for all that the figures and their sentences say, and is far quicker to make than those."""
    figures = costs.figures
    results = [(each.cost, each.generated_bid, each.default_bid, each.registered_cap, each.lacks) for each in figures]
    prices = {part.price.source: part.price.value for figure in figures for part in figure.parts}
    quantities = [str(value) for figure in figures for part in figure.parts for value in (part.quantity, *part.inputs)]
    return blake2b(repr((costs.data, results, prices, quantities)).encode(), digest_size=16).hexdigest()


def keep(costs: Iterable[ResourceCosts], trade_date: date, market: str, now: datetime) -> dict[str, int]:
    """The id of a kept copy for each resource that has figures. Call it in the transaction that uses them.

    Two closes at once may each keep the same figures. That costs a row, and saves a lock.
    """
    priced = [each for each in costs if each.figures]
    if not priced:
        return {}
    earlier = KeptCosts.objects.filter(
        trade_date=trade_date, market=market, resource__any=[each.resource_id for each in priced]
    )
    id_by_digest = dict(earlier.values_list("digest", "id"))
    ids = {}
    new = []
    for each in priced:
        digest = _digest(each)
        if digest not in id_by_digest:
            id_by_digest[digest] = random_id()
            figures = [report.explained(trade_date, market, each.resource_id, figure) for figure in each.figures]
            new.append(
                _Kept(
                    id=id_by_digest[digest],
                    trade_date=trade_date,
                    market=market,
                    resource_id=each.resource_id,
                    kept_at=now,
                    digest=digest,
                    figures=figures,
                )
            )
        ids[each.resource_id] = id_by_digest[digest]
    bulk.insert_named(KeptCosts, new)
    return ids
