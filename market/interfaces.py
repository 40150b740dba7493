"""The things that `market` must ask of the apps above it. An app answers in its `answers.py`.

    MONEY_READER        the money in a preview: `MoneyReader` in `market/operations/dry_runs/previews.py`
    worked_out_days     the days that already have results
    close_overdue_bids  the bids that must close before a trade gate
    notices_on_results  the notices on a file of results
    start_up_times      the times in the start-up curves, which are cost data
    LAST_DATE_IN_USE    by switch, the last date that has what the switch would stop

Nothing else calls upward. To tell the apps above of something, send one of `market.signals`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, datetime

from market import registry
from market.models import Schedule
from market.rules.master_file import StartUps
from market.rules.settings import Period
from market.rules.versions import Touched
from market.signals import results_read, support_needed

WorkedOutDays = Callable[[Sequence[Touched]], Iterable[tuple[str, date]]]
CloseOverdueBids = Callable[[datetime], None]
NoticesOnResults = Callable[[Mapping[tuple[str, datetime], set[str]]], Iterable[str]]
StartUpTimes = Callable[[Collection[str] | None, date, date], Iterable[StartUps]]
LastDateInUse = Mapping[str, Callable[[Period], date | None]]


def worked_out_days(touched: Sequence[Touched]) -> set[tuple[str, date]]:
    """F3: each resource and trade date in these spans that already has a result."""
    return {day for answer in registry.WORKED_OUT_DAYS.by_app().values() for day in answer(touched)}


def close_overdue_bids(asker: type, now: datetime) -> None:
    """B15: bids close before trades do, even after downtime. Call it before locking a trade gate."""
    for answer in registry.CLOSE_OVERDUE_BIDS.by_app().values():
        answer(now)
    support_needed.send(asker, now=now)


def notices_on_results(units: Mapping[tuple[str, datetime], set[str]]) -> list[str]:
    """What whoever loads a file of schedules should know. `units` has its resource ids, by market and hour's start."""
    answers = [answer(units) for answer in registry.NOTICES_ON_RESULTS.by_app().values()]
    answers += [notices or () for _receiver, notices in results_read.send(Schedule, units=units)]
    return [notice for notices in answers for notice in notices]


def start_up_times(resource_ids: Collection[str] | None, first: date, last: date) -> list[StartUps]:
    """R11: the versions for those resources (None for all), from the first trade date through the last."""
    answers = registry.START_UP_TIMES.by_app().values()
    return [version for answer in answers for version in answer(resource_ids, first, last)]


def last_date_in_use(switch: str, period: Period) -> date | None:
    """X1: the period's last trade date that has what this switch would stop."""
    (answer,) = (answers[switch] for answers in registry.LAST_DATE_IN_USE.by_app().values() if switch in answers)
    return answer(period)
