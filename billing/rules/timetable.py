"""L2, L6, L7: when runs and invoices fall, and until when a statement can be disputed."""

from collections.abc import Sequence
from datetime import date, datetime

from market.rules.business_days import business_day_after
from market.rules.calendar import DAY, pacific, trade_date_of

RUN_HOUR = 17


def end_of(trade_date: date) -> datetime:
    return pacific(trade_date + DAY)


def scheduled_runs(trade_date: date, statement_days: Sequence[int]) -> list[datetime]:
    """L2: 17:00 on each of those business days after the trade date.

    >>> [str(trade_date_of(at)) for at in scheduled_runs(date(2026, 7, 15), (9, 70))]
    ['2026-07-28', '2026-10-22']
    """
    return [pacific(business_day_after(trade_date, days), RUN_HOUR) for days in statement_days]


def next_run_hour(after: datetime) -> datetime:
    """The next 17:00, on any day of the week."""
    day = trade_date_of(after)
    return pacific(day if after < pacific(day, RUN_HOUR) else day + DAY, RUN_HOUR)


def next_run(
    scheduled: Sequence[datetime], *, known_at: datetime, last_run_at: datetime | None, changed_at: datetime | None
) -> datetime | None:
    """L2: when a date's next run falls. One run stands for all that were due by its time.

    `changed_at` is when its lines first changed after the last run. A date whose first data came only after a
    scheduled run, at `known_at`, did not miss that run, and gets one at the next 17:00.
    """
    if last_run_at is None:
        return scheduled[0] if known_at <= scheduled[0] else next_run_hour(known_at)
    if still_to_come := [at for at in scheduled if at > last_run_at]:
        return still_to_come[0]
    return next_run_hour(max(changed_at, last_run_at)) if changed_at else None


def month_of(at: datetime) -> date:
    return trade_date_of(at).replace(day=1)


def month_after(month: date) -> date:
    return (month.replace(day=1) + 31 * DAY).replace(day=1)


def next_invoice_time(after: datetime) -> datetime:
    """L6: 00:00 on the first day of the next month."""
    return pacific(month_after(month_of(after)))


def last_dispute_date(published_at: datetime, dispute_days: int) -> date:
    """L7: disputes are taken until this day ends.

    >>> str(last_dispute_date(pacific(date(2026, 7, 28), 17), 22))
    '2026-08-27'
    """
    return business_day_after(trade_date_of(published_at), dispute_days)
