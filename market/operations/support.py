"""B15: the one number for each unit and gate that `bidding` hands to `trades`."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from market.db import bulk, reading
from market.models import BidSupport
from market.signals import inputs_changed, inputs_changing


class UnitHour(NamedTuple):
    starts_at: datetime
    market: str
    resource_id: str


class _Stored(NamedTuple):
    id: int
    support_mw: int


def _stored(wanted: Mapping[UnitHour, object]) -> dict[UnitHour, _Stored]:
    rows = BidSupport.objects.filter(
        starts_at__in={unit_hour.starts_at for unit_hour in wanted},
        market__in={unit_hour.market for unit_hour in wanted},
        resource__any={unit_hour.resource_id for unit_hour in wanted},
    )
    found = reading.read(rows, "starts_at", "market", "resource_id", "id", "support_mw")
    return {UnitHour(starts_at, market, unit): _Stored(pk, mw) for starts_at, market, unit, pk, mw in found}


def set_support(support: Mapping[UnitHour, int | None], cause: str, actor: str, now: datetime) -> None:
    """Store the MW of each unit's bid, or None where it has no bid any more.

    Call it in the transaction that changes the bids, which holds those units' bids against other writers.
    """
    stored = _stored(support)
    before = {unit_hour: row.support_mw for unit_hour, row in stored.items()}
    changed = {unit_hour: mw for unit_hour, mw in support.items() if mw != before.get(unit_hour)}
    if not changed:
        return
    event = {"touched": set(changed), "now": now, "actor": actor, "cause": cause}
    inputs_changing.send(BidSupport, **event)
    if replaced := [stored[unit_hour].id for unit_hour in changed if unit_hour in stored]:
        BidSupport.objects.filter(id__any=replaced).delete()
    rows = [(*unit_hour, mw) for unit_hour, mw in changed.items() if mw is not None]
    bulk.insert(BidSupport, ("starts_at", "market", "resource", "support_mw"), rows)
    inputs_changed.send(BidSupport, **event)
