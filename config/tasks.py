"""The market clock: all due work, and the tasks that the cluster runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from config.environment import exclusively
from config.housekeeping import HOUSEKEEPING
from config.server import scheduler
from market import registry
from market.db import bulk
from market.operations import clock
from market.operations.due_work.queue import tasks_waiting
from market.operations.due_work.work import Job, attempt, attempt_briefly, due_work
from market.tasks import WEBHOOKS

_IN_ORDER = sorted([*registry.JOBS.items(), HOUSEKEEPING], key=lambda job: job.rank)
JOBS: dict[str, Job] = {job.name: job for job in _IN_ORDER}
# One job's results can make another due, but never in a longer chain than this.
_PASSES = 4


class Done(NamedTuple):
    work: Counter[str]
    failures: int


def run_due(now: datetime, jobs: Sequence[Job] | None = None, on_progress: Callable[[int], object] = bool) -> Done:
    """Do what is due in this process. Work that fails stays due. Work whose rows are locked goes last."""
    work: Counter[str] = Counter()
    failed: set[tuple[str, int]] = set()
    for _ in range(_PASSES):
        may_be_more = False
        put_off: dict[tuple[str, int], Job] = {}
        for due in due_work(JOBS.values() if jobs is None else jobs, now):
            job = due.job
            for keys in bulk.chunks((key for key in due.keys if (job.name, key) not in failed), job.batch):
                tried = attempt_briefly(job, keys, now)
                failed.update((job.name, key) for key in tried.failed)
                put_off.update({(job.name, key): job for key in tried.busy})
                work[job.name] += len(keys)
                may_be_more |= job.may_lead_back
                on_progress(len(keys))
        for (name, key), job in put_off.items():
            if attempt(job, [key], now):
                failed.add((name, key))
        if not (may_be_more or put_off):
            break
    return Done(work, len(failed))


def queue_due() -> None:
    scheduler.queue(due_work(JOBS.values(), clock.now()))


def tick() -> None:
    """The periodic task: queue one task for each due gate, or batch of other work."""
    clock.beat()
    queue_due()


def run(job: str, keys: Sequence[int]) -> None:
    if scheduler.gives_way(job, keys):
        return
    with ExitStack() as stack:
        stack.callback(scheduler.finished, job, keys)
        if JOBS[job] is WEBHOOKS:
            try:  # Slow receivers get one worker of a machine, so that they cannot delay a close.
                stack.enter_context(exclusively(settings.INTERSC_HOME / "webhooks.lock", wait=False))
            except BlockingIOError:
                return
        attempt_briefly(JOBS[job], keys, clock.now())
    clock.beat()  # A cluster that is working through a backlog is not stale.
    if not tasks_waiting():  # A backlog is queued a little at a time, and a bare `qcluster` ticks once a minute.
        queue_due()
