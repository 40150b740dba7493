"""Notes each change to what figures rest on."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from django.dispatch import receiver

from costs.models import CostIndex, GasFuture, InputChange, ReferenceRequest, Usage
from costs.operations import use_counts
from costs.operations.same_day import announce_updates
from costs.signals import IndexDate
from market.models import Price
from market.rules.calendar import DAM, RTM
from market.rules.versions import Touched
from market.signals import PriceHour, inputs_changed, touched_as, versions_changed


@receiver(versions_changed)
@receiver(inputs_changed, sender=CostIndex)
@receiver(inputs_changed, sender=GasFuture)
def _note_change(now: datetime, cause: str = "", **_: Any) -> None:
    InputChange.objects.create(recorded_at=now, cause=cause)


@receiver(inputs_changed, sender=CostIndex)
@receiver(inputs_changed, sender=ReferenceRequest)
@touched_as(IndexDate)
def _announce_same_day_updates(touched: set[IndexDate], now: datetime, **_: Any) -> None:
    if dates := [each.trade_date for each in touched if each.market == RTM]:
        announce_updates(min(dates), now)


@receiver(inputs_changed, sender=Price)
@touched_as(PriceHour)
def _note_day_ahead_prices(touched: set[PriceHour], now: datetime, cause: str = "", **_: Any) -> None:
    if any(hour.series == DAM for hour in touched):
        _note_change(now, cause)


@receiver(inputs_changed, sender=Usage)
def _count_usage(touched: Collection[Any], now: datetime, **_: Any) -> None:
    use_counts.follow_usage(touched, now)


@receiver(versions_changed)
def _count_usage_again(touched: Sequence[Touched], now: datetime, **_: Any) -> None:
    use_counts.follow_versions(touched, now)
