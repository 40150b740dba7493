"""Due work. What is due lives in our tables, so a task may run twice, or never, without harm."""

import logging
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.db import DatabaseError
from django.db.models import QuerySet

from market.models import WorkFailure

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


def job_for(
    name: str,
    rows: QuerySet[Any],
    run: Callable[[Sequence[int], datetime], object],
    batch: int,
    rank: int = ORDINARY,
) -> Job:
    """A job for rows that say in `due_at` when they next need work."""
    ordered = rows.filter(due_at__isnull=False).order_by("due_at", "id")
    return Job(
        name,
        due=lambda now: list(ordered.filter(due_at__lte=now).values_list("id", flat=True)),
        run=run,
        batch=batch,
        next_due=lambda: ordered.values_list("due_at", flat=True).first(),
        rank=rank,
    )


def make_due(rows: QuerySet[Any]) -> None:
    """Rows are locked in id order, as their job locks them, so a run in progress cannot clear this mark."""
    if ids := list(rows.order_by("id").select_for_update(no_key=True, of=("self",)).values_list("id", flat=True)):
        rows.model.objects.filter(id__any=ids).update(due_at=AT_ONCE)


def attempt(job: Job, keys: Sequence[int], now: datetime) -> list[int]:
    """Run the job, and return the keys that failed. One key's failure does not hold back the others."""
    try:
        job.run(keys, now)
    except Exception:
        if len(keys) > 1:
            return [failed for key in keys for failed in attempt(job, [key], now)]
        log.exception("%s %s failed", job.name, keys[0])
        try:
            failure = {"error": traceback.format_exc().replace("\0", ""), "failed_at": now}
            WorkFailure.objects.update_or_create(job=job.name, key=str(keys[0]), defaults=failure)
        except DatabaseError:
            log.exception("The failure could not be recorded")
        return list(keys)
    mended = WorkFailure.objects.filter(job=job.name, key__any=[str(key) for key in keys])
    if mended.exists():
        mended.delete()
    return []
