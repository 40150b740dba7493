"""The due work of `billing`."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from django.db.models import Min

from billing.models import BillingDay, Change, InvoiceItem
from billing.operations import invoices, runs
from billing.rules import timetable
from market.models import WorkFailure
from market.operations.due_work.work import AFTER_RESULTS, Job
from market.rules.calendar import pacific, trade_date_of

_STATEMENTS = "statements"


def _key(trade_date: date) -> int:
    """2026-07-15 is 20260715, which staff can read in the list of failed tasks."""
    return int(f"{trade_date:%Y%m%d}")


def _due_dates(now: datetime) -> list[int]:
    """Changes wait until their date is over, since no run comes sooner."""
    changed = Change.objects.filter(reviewed=False, trade_date__lt=trade_date_of(now)).values_list("trade_date")
    due = BillingDay.objects.filter(due_at__lte=now).values_list("trade_date")
    return sorted(_key(trade_date) for (trade_date,) in changed.union(due))


def _advance(keys: Sequence[int], now: datetime) -> None:
    runs.advance([date.fromisoformat(str(key)) for key in keys], now)


def _next_date_due() -> datetime | None:
    due_at = BillingDay.objects.aggregate(at=Min("due_at"))["at"]
    changed = Change.objects.filter(reviewed=False).aggregate(first=Min("trade_date"))["first"]
    return min(filter(None, (due_at, changed and timetable.end_of(changed))), default=None)


def _due_months(now: datetime) -> list[int]:
    """After downtime, the runs that fell due before the month began go first, unless they keep failing."""
    if not InvoiceItem.objects.filter(due_at__lte=now).exists():
        return []
    month = timetable.month_of(now)
    overdue = _due_dates(pacific(month) - timedelta.resolution)
    failing = set(WorkFailure.objects.filter(job=_STATEMENTS).values_list("key", flat=True))
    return [_key(month)] if all(str(key) in failing for key in overdue) else []


JOBS = (
    Job(_STATEMENTS, due=_due_dates, run=_advance, next_due=_next_date_due, rank=AFTER_RESULTS),
    Job(
        "invoices",
        due=_due_months,
        run=lambda months, now: invoices.issue_invoices(now),
        next_due=lambda: InvoiceItem.objects.aggregate(at=Min("due_at"))["at"],
        rank=AFTER_RESULTS,
    ),
)
