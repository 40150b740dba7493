"""What the changes that other apps announce mean for statements."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any

from django.db.models import Max
from django.dispatch import receiver

from billing.models import BillingDay
from billing.operations import upstream
from billing.operations.changes import note
from billing.operations.days import TIMETABLE_SETTINGS, hold_timetable
from billing.operations.ledger import time_text
from billing.rules import lines, versions
from compliance.models import Award
from compliance.rules.rescission import LineKey
from compliance.signals import AwardHour
from market.models import Setting, UserRate
from market.operations.due_work.work import make_due
from market.rules.calendar import trade_date_of
from market.signals import RateHour, SettingDate, inputs_changed, money_changed, touched_as, work_marked


def _subject(line: int | tuple[str, LineKey]) -> str:
    if isinstance(line, int):
        return lines.trade_line_id(line)
    sc_id, key = line
    return versions.subject_for(
        sc_id, lines.no_pay_line_id(key.resource_id, time_text(key.interval_start), key.service)
    )


def _subjects(changed: Iterable[int | tuple[str, LineKey]] | None) -> Iterator[str]:
    """A generator, so that the sender lists its lines only if they are kept."""
    yield from map(_subject, changed or ())


@receiver(money_changed)
def lines_changed(trade_dates: Iterable[date], now: datetime, cause: str = "", **details: Any) -> None:
    note(trade_dates, now, cause, _subjects(details.get("lines")), details.get("urgent", False))


@receiver(work_marked)
def work_made_due(now: datetime, **_: Any) -> None:
    """L2's next 17:00 counts from the load, however late its work is done."""
    if last := BillingDay.objects.filter(due_at=None).aggregate(last=Max("trade_date"))["last"]:
        note(upstream.dates_with_work(now, last=last), now)


@receiver(inputs_changed, sender=Award)
@touched_as(AwardHour)
def awards_changed(touched: set[AwardHour], now: datetime, **_: Any) -> None:
    """A date is known from its first award, however late that is worked out."""
    hours = {hour.starts_at for hour in touched}
    note({trade_date_of(starts_at) for starts_at in hours}, now)


@receiver(inputs_changed, sender=UserRate)
@touched_as(RateHour)
def rates_changed(touched: set[RateHour], now: datetime, cause: str = "", **_: Any) -> None:
    """L1 prices lost self-provision with them."""
    hours: dict[date, list[str]] = defaultdict(list)
    for hour in touched:
        hours[trade_date_of(hour.starts_at)].append(lines.user_rates_id(time_text(hour.starts_at)))
    for trade_date, subjects in hours.items():
        note([trade_date], now, cause, subjects)


@receiver(inputs_changed, sender=Setting)
@touched_as(SettingDate)
def timetable_changed(touched: set[SettingDate], **_: Any) -> None:
    if any(setting.name in TIMETABLE_SETTINGS for setting in touched):
        hold_timetable(shared=False)
        make_due(BillingDay.objects.all())
