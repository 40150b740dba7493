"""Noting what happens to each trade date's money, and why (L2, L4)."""

from collections.abc import Iterable
from datetime import date, datetime

from billing.models import Change, Run
from billing.rules.timetable import end_of
from market.db import bulk


def note(
    trade_dates: Iterable[date], now: datetime, cause: str = "", subjects: Iterable[str] = (), urgent: bool = False
) -> None:
    """Record that these dates' money has changed, and why. Call it in the transaction that makes the change."""
    trade_dates = sorted(trade_dates)
    # A first statement gives no causes, so most lines never need one.
    kept = list(subjects) if _has_been_run(trade_dates, now) else None
    rows = [(trade_date, now, cause, kept, urgent, False) for trade_date in trade_dates]
    bulk.insert(Change, ("trade_date", "recorded_at", "cause", "subjects", "urgent", "reviewed"), rows)


def _has_been_run(trade_dates: list[date], now: datetime) -> bool:
    over = [trade_date for trade_date in trade_dates if end_of(trade_date) <= now]
    return Run.objects.filter(trade_date__in=over).exists()
