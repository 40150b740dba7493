"""What a change to the market's inputs means for bids."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from bidding.models import BidGate
from bidding.operations import gates, generating, rechecking
from bidding.operations.arrivals import Arrival, announce
from bidding.operations.overdue import close_overdue
from compliance.models import Award, Outage, Unavailability
from compliance.operations.due import DateSpan
from compliance.operations.outages import changed_outages
from compliance.signals import AwardHour, OutageKey, ResourcePeriod, standing_changed
from costs.models import CostIndex, GasFuture, ReferenceAudit, ReferenceRequest, UseLimit
from costs.rules.storage import STAND_IN_DAYS
from costs.signals import IndexDate
from market.models import BidSupport, Price, Schedule, Setting
from market.operations.due_work.work import AT_ONCE
from market.rules.calendar import DAM, DAY, RTM, trade_date_of
from market.rules.settings import SC_BIDS
from market.rules.versions import Touched
from market.signals import (
    PriceHour,
    SettingDate,
    UnitHour,
    inputs_changed,
    inputs_changing,
    touched_as,
    versions_changed,
    versions_changing,
)


def _mark(where: Q, **marks: bool) -> None:
    open_gates = BidGate.objects.filter(where, due_at__isnull=False).order_by("id").select_for_update(no_key=True)
    if gate_ids := list(open_gates.values_list("id", flat=True)):
        BidGate.objects.filter(id__any=gate_ids).update(**marks)


def _mark_outdated(where: Q) -> None:
    _mark(where, outdated=True)


def _day_ahead_results_changed(starts: set[datetime]) -> None:
    """Unlike costs and standings, they also move the MW of the bids that would be generated."""
    _mark(Q(market=RTM, trade_date__in=set(map(trade_date_of, starts))), outdated=True, generation_outdated=True)


# It comes first, as the next one would take a share of the same lock.
@receiver(inputs_changing, sender=Setting)
@touched_as(SettingDate)
def _switch_changing(touched: set[SettingDate], **_: Any) -> None:
    if any(setting.name == SC_BIDS for setting in touched):
        gates.hold_all_bids()


@receiver(inputs_changing)
def any_input_changing(sender: type, now: datetime, **_: Any) -> None:
    if sender is not BidSupport:  # That is our own output.
        close_overdue(now)


@receiver(versions_changing)
def master_file_changing(now: datetime, **_: Any) -> None:
    gates.hold_all_bids()
    close_overdue(now)


@receiver(versions_changed)
def master_file_changed(touched: Sequence[Touched], actor: str, now: datetime, **_: Any) -> None:
    rechecking.check_again(touched, actor, now)
    rechecking.follow_changes_of_sc(touched, actor, now)
    generating.follow_master_file(touched, now)


@receiver(inputs_changed, sender=Schedule)
@touched_as(UnitHour)
def schedules_changed(touched: set[UnitHour], **_: Any) -> None:
    if starts := {hour.starts_at for hour in touched if hour.market == DAM}:
        _day_ahead_results_changed(starts)


@receiver(inputs_changed, sender=Schedule)
@touched_as(UnitHour)
def announce_schedules(touched: set[UnitHour], now: datetime, withdrawn: bool = False, **_: Any) -> None:
    announce("schedules", (Arrival(hour.resource_id, hour.starts_at, hour.market) for hour in touched), now, withdrawn)


@receiver(inputs_changed, sender=Award)
@touched_as(AwardHour)
def awards_changed(touched: set[AwardHour], **_: Any) -> None:
    _day_ahead_results_changed({hour.starts_at for hour in touched})


@receiver(inputs_changed, sender=Award)
@touched_as(AwardHour)
def announce_awards(touched: set[AwardHour], now: datetime, **_: Any) -> None:
    announce("awards", (Arrival(hour.resource_id, hour.starts_at) for hour in touched), now)


def _lacks_changed(spans: Collection[DateSpan]) -> None:
    """B16: in either market, and for the bids that would be generated too."""
    dates = min(span.first for span in spans), max(span.last for span in spans)
    _mark(Q(trade_date__range=dates), outdated=True, generation_outdated=True)


@receiver(inputs_changed, sender=Outage)
def outages_changed(touched: set[OutageKey], **_: Any) -> None:
    _lacks_changed(changed_outages(touched).values())


@receiver(inputs_changed, sender=Unavailability)
def reports_changed(touched: set[ResourcePeriod], **_: Any) -> None:
    _lacks_changed([DateSpan.between(*period) for period in touched])


@receiver(inputs_changed, sender=Price)
@touched_as(PriceHour)
def prices_changed(touched: set[PriceHour], **_: Any) -> None:
    """K14: storage's default price follows the day-ahead prices of its date, or of one that stands in."""
    if starts := {hour.starts_at for hour in touched if hour.series == DAM}:
        days = set(map(trade_date_of, starts))
        _mark_outdated(Q(trade_date__range=(min(days), max(days) + STAND_IN_DAYS * DAY)))


@receiver(inputs_changed, sender=CostIndex)
@touched_as(IndexDate)
def indices_changed(touched: set[IndexDate], **_: Any) -> None:
    markets = {index.market for index in touched}
    _mark_outdated(Q(market__in=markets, trade_date__gte=min(index.trade_date for index in touched)))


@receiver(inputs_changed, sender=ReferenceRequest)
@touched_as(IndexDate)
def request_approved(touched: set[IndexDate], **_: Any) -> None:
    """K18. Through K19's mean it can change other SCs' bids too."""
    for market, trade_date in touched:
        _mark_outdated(Q(market=market, trade_date=trade_date))


@receiver(inputs_changed, sender=UseLimit)
def use_limits_changed(**_: Any) -> None:
    """U1: they decide whether RA must be offered, and so the MW of the bids that would be generated too."""
    _mark(Q(), outdated=True, generation_outdated=True)


@receiver(inputs_changed, sender=GasFuture)
@receiver(inputs_changed, sender=ReferenceAudit)
@receiver(standing_changed)
def any_day_changed(**_: Any) -> None:
    _mark_outdated(Q())


@receiver(inputs_changed, sender=Setting)
def setting_changed(now: datetime, **_: Any) -> None:
    """B14: a gate that closes within the minute cannot wait for the tick. A replay plans its own dates."""
    if now > AT_ONCE:
        gates.open_gates(gates.Generation().unplanned(now))


@receiver(inputs_changed, sender=Setting)
@touched_as(SettingDate)
def generation_changed(touched: set[SettingDate], **_: Any) -> None:
    if any(setting.name in ("generated_bids", SC_BIDS) for setting in touched):
        _mark(Q(), generation_outdated=True)
