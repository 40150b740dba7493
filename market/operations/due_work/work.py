"""Due work. What is due lives in our tables, so a task may run twice, or never, without harm."""

import logging
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from django.db import DatabaseError
from django.db.models import Q, QuerySet

from market.db import reading
from market.db.locks import NotYetError, impatient, is_lock_timeout
from market.db.periods import on_dates
from market.db.space import full_folder
from market.models import WorkFailure
from market.operations.deadlines import receipts

log = logging.getLogger(__name__)

# The due time of work that waits for nothing, whatever a sandbox's clock is set to afterwards.
AT_ONCE = datetime(2000, 1, 1, tzinfo=UTC)
# A job's rank. Of the work that is due, a lower rank goes first.
BID_CLOSES = 10
TRADE_CLOSES = 20
ORDINARY = 50
AFTER_RESULTS = 70
LAST = 90


@dataclass(frozen=True)
class Job:
    name: str
    due: Callable[[datetime], Sequence[int]]
    """The keys with work due by a time, in the order in which to do it."""
    run: Callable[[Sequence[int], datetime], object]
    batch: int = 1
    """How many keys one task takes."""
    next_due: Callable[[], datetime | None] | None = None
    """When work is next due. A job without it is upkeep, which changes no result."""
    rank: int = ORDINARY
    closes: Callable[[datetime], Sequence[int]] | None = None
    """Those of the due keys whose work is a close. With the rank BID_CLOSES, all are."""
    on_dates: Callable[[date, date], Iterable[int]] | None = None
    """X2: the keys with work due, now or later, for the trade dates from the first to the last."""
    may_lead_back: bool = True
    """Whether its results can make work due for itself, or for a job that goes before it."""


class Due(NamedTuple):
    job: Job
    keys: Sequence[int]
    is_close: bool


class Tried(NamedTuple):
    failed: list[int]
    busy: list[int]
    """Keys whose rows someone else held. They stay due."""


def job_for(
    name: str,
    rows: QuerySet[Any],
    run: Callable[[Sequence[int], datetime], object],
    batch: int,
    rank: int = ORDINARY,
    dated_by: str = "",
) -> Job:
    """A job for rows that say in `due_at` when they next need work. `dated_by` is `trade_date`, or a time."""
    ordered = rows.filter(due_at__isnull=False).order_by("due_at", "id")

    def of_dates(first: date, last: date) -> Iterable[int]:
        dates = Q(trade_date__range=(first, last)) if dated_by == "trade_date" else on_dates(dated_by, first, last)
        return ordered.filter(dates).values_list("id", flat=True)

    return Job(
        name,
        due=lambda now: list(ordered.filter(due_at__lte=now).values_list("id", flat=True)),
        run=run,
        batch=batch,
        next_due=reading.FirstValue(ordered, "due_at"),
        rank=rank,
        on_dates=of_dates if dated_by else None,
    )


def make_due(rows: QuerySet[Any]) -> None:
    """Mark these rows as due at once.

    Rows are locked in id order, as their job locks them, so a run in progress cannot clear this mark.
    """
    if ids := list(rows.order_by("id").select_for_update(no_key=True, of=("self",)).values_list("id", flat=True)):
        rows.model.objects.filter(id__any=ids).update(due_at=AT_ONCE)


def due_work(jobs: Iterable[Job], now: datetime) -> Iterator[Due]:
    """The closes that may run, and then all other work. Each job is asked only when the one before has been taken."""
    jobs = list(jobs)
    closes: dict[str, set[int]] = {}
    for job in jobs:
        find_closes = job.closes or (job.due if job.rank == BID_CLOSES else None)
        if find_closes and (keys := find_closes(now)):
            closes[job.name] = set(keys)
            if (settled := receipts.settled_until()) < now:  # T4
                keys = find_closes(settled)
            yield Due(job, keys, is_close=True)
    for job in jobs:
        if job.rank != BID_CLOSES and (keys := [key for key in job.due(now) if key not in closes.get(job.name, ())]):
            yield Due(job, keys, is_close=False)


def attempt(job: Job, keys: Sequence[int], now: datetime) -> list[int]:
    """Run the job, and return the keys that failed. One key's failure does not hold back the others."""
    return _attempt(job, keys, now, may_be_busy=False).failed


def attempt_briefly(job: Job, keys: Sequence[int], now: datetime) -> Tried:
    """The same, but work that would have to wait long for a lock is left for later."""
    with impatient():
        return _attempt(job, keys, now, may_be_busy=True)


def _attempt(job: Job, keys: Sequence[int], now: datetime, may_be_busy: bool) -> Tried:
    try:
        job.run(keys, now)
    except Exception as error:
        if len(keys) > 1:
            tries = [_attempt(job, [key], now, may_be_busy) for key in keys]
            return Tried(
                failed=[key for tried in tries for key in tried.failed],
                busy=[key for tried in tries for key in tried.busy],
            )
        if may_be_busy and (is_lock_timeout(error) or isinstance(error, NotYetError)):
            return Tried(failed=[], busy=list(keys))
        _record_failure(job, keys[0], now, full_folder(error))
        return Tried(failed=list(keys), busy=[])
    mended = WorkFailure.objects.filter(job=job.name, key__any=[str(key) for key in keys])
    if mended.exists():
        mended.delete()
    return Tried(failed=[], busy=[])


def _record_failure(job: Job, key: int, now: datetime, full: str) -> None:
    log.exception("%s %s failed%s", job.name, key, full and f". {full}")
    failure = {"error": (traceback.format_exc() + full).replace("\0", ""), "failed_at": now}
    try:
        WorkFailure.objects.update_or_create(job=job.name, key=str(key), defaults=failure)
    except DatabaseError:
        log.exception("The failure could not be recorded")
