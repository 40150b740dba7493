"""B15: the one number for each unit and gate that `bidding` hands to `trades`."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import NamedTuple

from django.db.models import Max, Q

from market.db import bulk, reading
from market.models import Bid, BidSupport
from market.signals import InputsEvent, UnitHour, inputs_changed, inputs_changing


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
    event: InputsEvent = {"touched": set(changed), "now": now, "actor": actor, "cause": cause}
    inputs_changing.send(BidSupport, **event)
    if replaced := [stored[unit_hour].id for unit_hour in changed if unit_hour in stored]:
        BidSupport.objects.filter(id__any=replaced).delete()
    rows = [(*unit_hour, mw) for unit_hour, mw in changed.items() if mw is not None]
    bulk.insert(BidSupport, ("starts_at", "market", "resource", "support_mw"), rows)
    inputs_changed.send(BidSupport, **event)


def with_support(
    market: str, hour_starts: Collection[datetime], resource_ids: Collection[str] | None
) -> list[UnitHour]:
    """The units and hours for which `set_support` has stored MW."""
    rows = BidSupport.objects.filter(starts_at__in=hour_starts, market=market)
    if resource_ids is not None:
        rows = rows.filter(resource__any=resource_ids)
    return [UnitHour(*row) for row in reading.read(rows, *UnitHour._fields)]


class Support(NamedTuple):
    mw: int
    is_from_staff: bool


def read_support(hour_starts: Collection[datetime], resource_ids: Collection[str] | None) -> dict[UnitHour, Support]:
    """P4: the highest MW in staff's `bids` file or, with none, of the SC's bid. A unit with neither is left out."""
    where = Q(starts_at__in=hour_starts)
    if resource_ids is not None:
        where &= Q(resource__any=resource_ids)
    found = {}
    sent = reading.read(BidSupport.objects.filter(where), *UnitHour._fields, "support_mw")
    for starts_at, market, unit, mw in sent:
        found[UnitHour(starts_at, market, unit)] = Support(mw, is_from_staff=False)
    loaded = reading.read(Bid.objects.filter(where), *UnitHour._fields, "bid_mw")
    for starts_at, market, unit, mw in loaded:  # A row for each configuration.
        unit_hour = UnitHour(starts_at, market, unit)
        so_far = found.get(unit_hour)
        if so_far is None or not so_far.is_from_staff or so_far.mw < mw:
            found[unit_hour] = Support(mw, is_from_staff=True)
    return found


def support_in_gate(market: str, starts_at: datetime, resource_ids: Collection[str] | None) -> dict[str, int]:
    """The same for one gate, by unit."""
    where = Q(starts_at=starts_at, market=market)
    if resource_ids is not None:
        where &= Q(resource__any=resource_ids)
    sent = BidSupport.objects.filter(where).values_list("resource_id", "support_mw")
    loaded = Bid.objects.filter(where).values_list("resource_id").annotate(Max("bid_mw"))
    return dict(sent) | dict(loaded)
