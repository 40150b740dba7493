"""How the service is doing, for `/healthz` and `/metrics`."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Min

from config.tasks import JOBS
from market.db import space
from market.db.writes import takes_writes
from market.models import Clock, WorkFailure
from market.models.running import QueuedWork
from market.operations import clock
from market.operations.due_work.work import AT_ONCE, BID_CLOSES
from market.rules.calendar import MINUTE

_TRIAL_WRITE = f"""
    INSERT INTO {Clock._meta.db_table} AS clock (id, trial_writes) VALUES (1, 1)
    ON CONFLICT (id) DO UPDATE SET trial_writes = clock.trial_writes + 1
"""


class Condition(NamedTuple):
    last_tick_age_seconds: int | None
    tick_is_stale: bool
    late_closes: int
    """Gates that hold trades, and whose close is over a minute overdue."""
    late_bid_closes: int
    oldest_due_age_seconds: int
    failures: int
    database_takes_writes: bool
    data_folder_free_mb: int = 0
    temporary_folder_free_mb: int = 0
    disk_is_low: bool = False


def _oldest_due_age(now: datetime, tick_age: float | None) -> float:
    """Work that is due at once has no time of its own, so it counts from when the scheduler first saw it."""
    ages = [0.0]
    for job in JOBS.values():
        due_at = job.next_due() if job.next_due else None
        if due_at is None or due_at > now:
            continue
        overdue = (now - due_at).total_seconds()
        is_timed = due_at > AT_ONCE and (tick_age is None or bool(job.closes and job.closes(now)))
        ages.append(overdue if is_timed else min(overdue, tick_age or 0))
        if first_seen := QueuedWork.objects.filter(job=job.name).aggregate(at=Min("first_queued_at"))["at"]:
            ages.append((clock.wall_time() - first_seen).total_seconds())
    return max(ages)


def condition() -> Condition:
    now = clock.now()
    tick_age = clock.seconds_since_tick()
    bid_closes = [job for job in JOBS.values() if job.rank == BID_CLOSES and job.next_due]  # The others are upkeep.
    data, temporary = space.data_folder(), space.temporary_folder()
    return Condition(
        last_tick_age_seconds=None if tick_age is None else int(tick_age),
        tick_is_stale=tick_age is None or tick_age > clock.stale_after_seconds(),
        late_closes=sum(len(job.closes(now - MINUTE)) for job in JOBS.values() if job.closes),
        late_bid_closes=sum(len(job.due(now - MINUTE)) for job in bid_closes),
        oldest_due_age_seconds=int(_oldest_due_age(now, tick_age)),
        failures=WorkFailure.objects.count(),
        database_takes_writes=takes_writes(_TRIAL_WRITE),
        data_folder_free_mb=data.free_mb,
        temporary_folder_free_mb=temporary.free_mb,
        disk_is_low=data.is_low or temporary.is_low,
    )
