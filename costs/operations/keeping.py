"""Keeps the figures that clean bids used, so that they stay readable whatever is corrected later."""

from collections.abc import Iterable
from datetime import date, datetime
from hashlib import blake2b
from typing import NamedTuple

import orjson

from costs.models import KeptCosts
from costs.rules.copies import copies_of
from costs.rules.figures import ResourceCosts
from market.db import bulk
from market.db.fields import random_id


class _Kept(NamedTuple):
    id: int
    trade_date: date
    market: str
    resource_id: str
    kept_at: datetime
    digest: str
    copy: orjson.Fragment


def keep(costs: Iterable[ResourceCosts], trade_date: date, market: str, now: datetime) -> dict[str, int]:
    """The id of a kept copy for each resource that has figures. Call it in the transaction that uses them.

    Two closes at once may each keep the same figures. That costs a row, and saves a lock.
    """
    priced = [each for each in costs if each.has_figures]
    if not priced:
        return {}
    earlier = KeptCosts.objects.filter(
        trade_date=trade_date, market=market, resource__any=[each.resource_id for each in priced]
    )
    id_by_digest = dict(earlier.values_list("digest", "id"))
    ids = {}
    new = []
    for each, copy in zip(priced, copies_of(priced), strict=True):
        digest = blake2b(copy, digest_size=16).hexdigest()
        if digest not in id_by_digest:
            kept = _Kept(random_id(), trade_date, market, each.resource_id, now, digest, orjson.Fragment(copy))
            id_by_digest[digest] = kept.id
            new.append(kept)
        ids[each.resource_id] = id_by_digest[digest]
    bulk.insert_named(KeptCosts, new)
    return ids
