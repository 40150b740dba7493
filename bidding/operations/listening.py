"""What a change to the market's inputs means for bids."""

import logging
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.db import DatabaseError
from django.db.models import Q
from django.dispatch import receiver

from bidding.models import BidGate
from bidding.operations import gates, rechecking, runs
from compliance.models import Award
from compliance.signals import standing_changed
from costs.models import CostIndex, GasFuture
from market.db.locks import NotYetError
from market.models import BidSupport, Price, Schedule, Setting
from market.operations.deadlines.receipts import require_settled
from market.operations.due_work.work import AT_ONCE
from market.rules.calendar import DAM, RTM, trade_date_of
from market.rules.versions import Touched
from market.signals import inputs_changed, inputs_changing, support_needed, versions_changed, versions_changing

log = logging.getLogger(__name__)


def _close_overdue(now: datetime) -> None:
    """T4: inputs loaded after a closing instant are no part of that close."""
    if overdue := list(BidGate.objects.filter(due_at__lte=now).order_by("due_at", "id")):
        require_settled(overdue[-1].closes_at)
    for gate in overdue:
        try:
            runs.close([gate.id], now)
        except (DatabaseError, NotYetError):
            raise  # The whole transaction is tried again.
        except Exception:  # It stays due, and must not block other gates, or the load that would mend it.
            log.exception("Could not close the bids for %s.", gate)


def _mark_outdated(where: Q) -> None:
    open_gates = BidGate.objects.filter(where, due_at__isnull=False).order_by("id").select_for_update(no_key=True)
    if gate_ids := list(open_gates.values_list("id", flat=True)):
        BidGate.objects.filter(id__any=gate_ids).update(outdated=True)


@receiver(inputs_changing)
def any_input_changing(sender: type, now: datetime, **_: Any) -> None:
    if sender is not BidSupport:  # That is our own output.
        _close_overdue(now)


@receiver(support_needed)
def trades_catching_up(now: datetime, **_: Any) -> None:
    """B15: even after downtime, the last pre-market run sees clean bids."""
    _close_overdue(now)


@receiver(versions_changing)
def master_file_changing(now: datetime, **_: Any) -> None:
    gates.hold_all_bids()
    _close_overdue(now)


@receiver(versions_changed)
def master_file_changed(touched: Sequence[Touched], actor: str, now: datetime, **_: Any) -> None:
    rechecking.check_again(touched, actor, now)
    rechecking.follow_changes_of_sc(touched, actor, now)


@receiver(inputs_changed, sender=Schedule)
def schedules_changed(touched: set[tuple[datetime, str, str]], **_: Any) -> None:
    if starts := {starts_at for starts_at, market, _resource in touched if market == DAM}:
        _mark_outdated(Q(market=RTM, trade_date__in=set(map(trade_date_of, starts))))


@receiver(inputs_changed, sender=Award)
def awards_changed(touched: set[tuple[str, datetime]], **_: Any) -> None:
    starts = {starts_at for _resource, starts_at in touched}
    _mark_outdated(Q(market=RTM, trade_date__in=set(map(trade_date_of, starts))))


@receiver(inputs_changed, sender=Price)
def prices_changed(touched: set[tuple[datetime, str]], **_: Any) -> None:
    """K14: storage's default price follows the day-ahead prices."""
    if starts := {starts_at for starts_at, series in touched if series == DAM}:
        _mark_outdated(Q(trade_date__in=set(map(trade_date_of, starts))))


@receiver(inputs_changed, sender=CostIndex)
def indices_changed(touched: set[tuple[str, date]], **_: Any) -> None:
    markets = {market for market, _date in touched}
    _mark_outdated(Q(market__in=markets, trade_date__gte=min(trade_date for _market, trade_date in touched)))


@receiver(inputs_changed, sender=GasFuture)
@receiver(standing_changed)
def any_day_changed(**_: Any) -> None:
    _mark_outdated(Q())


@receiver(inputs_changed, sender=Setting)
def setting_changed(now: datetime, **_: Any) -> None:
    """B14: a gate that closes within the minute cannot wait for the tick. A replay plans its own dates."""
    if now > AT_ONCE:
        gates.open_gates(gates.Generation().unplanned(now))
