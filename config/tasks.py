"""The market clock: all due work, and the tasks that the cluster runs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from config.environment import exclusively
from market import registry
from market.db import bulk
from market.operations import clock
from market.operations.queue import enqueue
from market.operations.work import Job, attempt
from market.tasks import WEBHOOKS
from trades.rules.windows import GRACE

JOBS: dict[str, Job] = {job.name: job for job in sorted(registry.declared("tasks", "JOBS"), key=lambda job: job.rank)}
# One job's results can make another due, but never in a longer chain than this.
_PASSES = 4


class Done(NamedTuple):
    work: Counter[str]
    failures: int


def due_tasks(now: datetime) -> Iterator[tuple[Job, list[int]]]:
    """What to hand to the cluster."""
    for job in JOBS.values():
        for keys in bulk.chunks(job.due(now - GRACE), job.batch):
            yield job, keys


def run_due(now: datetime, jobs: Sequence[Job] | None = None, on_progress: Callable[[int], object] = bool) -> Done:
    """Do what is due in this process. Work that fails stays due."""
    work: Counter[str] = Counter()
    failed: set[tuple[str, int]] = set()
    for _ in range(_PASSES):
        before = work.total()
        for job in JOBS.values() if jobs is None else jobs:
            for keys in bulk.chunks((key for key in job.due(now) if (job.name, key) not in failed), job.batch):
                failed.update((job.name, key) for key in attempt(job, keys, now))
                work[job.name] += len(keys)
                on_progress(len(keys))
        if work.total() == before:
            break
    return Done(work, len(failed))


def queue_task(job: Job, keys: Sequence[int]) -> None:
    enqueue("config.tasks.run", job.name, list(keys))


def tick() -> None:
    """The periodic task: queue one task for each due gate, or batch of other work."""
    clock.beat()
    for job, keys in due_tasks(clock.now()):
        queue_task(job, keys)


def run(job: str, keys: Sequence[int]) -> None:
    with ExitStack() as stack:
        if JOBS[job] is WEBHOOKS:
            try:  # Slow receivers get one worker of a machine, so that they cannot delay a close.
                stack.enter_context(exclusively(settings.INTERSC_HOME / "webhooks.lock", wait=False))
            except BlockingIOError:
                return
        attempt(JOBS[job], keys, clock.now())
    clock.beat()  # A cluster that is working through a backlog is not stale.
