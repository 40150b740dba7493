"""K19: tells a region's SCs when its real-time thresholds come to rest on another gas price."""

from collections.abc import Iterator
from datetime import date, datetime

from costs.models import CostIndex, ReferenceRequest, SameDayUpdate
from costs.queries.data import cost_data, resources_with_terms
from costs.queries.prices import gas_updates
from costs.rules.exact import from_stored, price_text, to_stored
from costs.rules.prices import GAS_SAME_DAY
from market.operations.feed.notifications import Notice, notify
from market.rules.calendar import RTM, trade_date_of
from market.rules.requests import APPROVED


def _new_updates(trade_date: date, now: datetime) -> Iterator[SameDayUpdate]:
    told = dict(SameDayUpdate.objects.filter(trade_date=trade_date).order_by("id").values_list("fuel_region", "value"))
    for region, update in gas_updates(trade_date).items():
        value = to_stored(update.value) if update else None
        if value != told.get(region):
            source = update.source if update else ""
            yield SameDayUpdate(trade_date=trade_date, fuel_region=region, value=value, source=source, recorded_at=now)


def _notices(trade_date: date, updates: list[SameDayUpdate]) -> Iterator[Notice]:
    fleet = cost_data(trade_date, resources_with_terms(trade_date))
    for update in updates:
        region = update.fuel_region
        price = None if update.value is None else price_text(from_stored(update.value))
        basis = f"${price} a MMBtu, {update.source}" if price else "the usual index again"
        message = f"Real-time thresholds and hydro's gas floor in {region} for {trade_date} now rest on {basis} (K19)."
        item = {"trade_date": str(trade_date), "fuel_region": region, "gas_price": price, "message": message}
        in_region = (data for data in fleet if any(terms.get("fuel_region") == region for terms in data.all_terms))
        for sc_id in sorted({data.sc_id for data in in_region}):
            yield Notice(sc_id, "same_day_update", message, [item])


def announce_updates(first_date: date, now: datetime) -> None:
    """Call it once the real-time inputs of this date, and so perhaps of later ones, have changed."""
    still_open = {"market": RTM, "trade_date__gte": max(first_date, trade_date_of(now))}
    indices = CostIndex.objects.filter(index=GAS_SAME_DAY, **still_open)
    approved = ReferenceRequest.objects.filter(status=APPROVED, **still_open)
    for trade_date in sorted(indices.values_list("trade_date", flat=True).union(approved.values_list("trade_date"))):
        if updates := list(_new_updates(trade_date, now)):
            SameDayUpdate.objects.bulk_create(updates)
            notify(_notices(trade_date, updates), now)
