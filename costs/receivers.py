"""Notes each change to what figures rest on."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from costs.models import CostIndex, GasFuture, InputChange
from market.models import Price
from market.rules.calendar import DAM
from market.signals import PriceHour, inputs_changed, touched_as, versions_changed


@receiver(versions_changed)
@receiver(inputs_changed, sender=CostIndex)
@receiver(inputs_changed, sender=GasFuture)
def _note_change(now: datetime, cause: str = "", **_: Any) -> None:
    InputChange.objects.create(recorded_at=now, cause=cause)


@receiver(inputs_changed, sender=Price)
@touched_as(PriceHour)
def _note_day_ahead_prices(touched: set[PriceHour], now: datetime, cause: str = "", **_: Any) -> None:
    if any(hour.series == DAM for hour in touched):
        _note_change(now, cause)
