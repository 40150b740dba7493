"""X2: doing a load's work before the load ends, with or without a cluster."""

import time
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from config.tasks import JOBS
from market.db import bulk
from market.db.limits import LONGEST_WAIT
from market.models import WorkFailure
from market.operations import clock
from market.operations.due_work.work import LAST, Job, attempt_briefly, due_work
from market.rules.calendar import YEARS

_PAUSE_SECONDS = 0.1
_MOST_NAMED = 20


class _Piece(NamedTuple):
    job: str
    key: int


def _jobs() -> list[Job]:
    """Without webhooks, and the other upkeep that goes last."""
    return [job for job in JOBS.values() if job.rank < LAST]


def _due(now: datetime) -> set[_Piece]:
    """The work that can change a result."""
    return {_Piece(job.name, key) for job in _jobs() if job.next_due for key in job.due(now)}


def _failures(pieces: Iterable[_Piece]) -> list[str]:
    stored = WorkFailure.objects.values_list("job", "key", "error")
    errors = {(job, key): error.strip().rpartition("\n")[2] for job, key, error in stored}
    return [f"{job} {key} failed: {errors.get((job, str(key)), 'see the log')}" for job, key in sorted(pieces)]


def unfinished_text(unfinished: Sequence[str]) -> str:
    more = [f"And {len(unfinished) - _MOST_NAMED:,} more."] if len(unfinished) > _MOST_NAMED else []
    headline = "What was loaded is stored, but not all of its work is done. That work stays due."
    return "\n".join([headline, *unfinished[:_MOST_NAMED], *more])


class Wait:
    """Make it before the load.

    It does all that is due, as a tick would. But it waits for, and fails for, only the load's own work: what has fallen
    due since, and what was due already on the load's dates, which an earlier try may have left.
    """

    def __init__(self) -> None:
        self._due_before = _due(clock.now())
        self._failed: set[_Piece] = set()

    def _others(self, first: date, last: date) -> set[_Piece]:
        on_dates = {_Piece(job.name, key) for job in _jobs() if job.on_dates for key in job.on_dates(first, last)}
        return self._due_before - on_dates

    def _work(self, now: datetime) -> None:
        for job, keys, _ in due_work(_jobs(), now):
            untried = (key for key in keys if _Piece(job.name, key) not in self._failed)
            for some in bulk.chunks(untried, job.batch):
                self._failed.update(_Piece(job.name, key) for key in attempt_briefly(job, some, now).failed)

    def finish(self, first: date | None, last: date | None) -> list[str]:
        """Returns a sentence for each piece of work that is not done. None leaves that end of the dates open."""
        others = self._others(first or date(YEARS[0], 1, 1), last or date(YEARS[-1], 12, 31))
        waiting: set[_Piece] = set()
        give_up_at = 0.0
        while True:
            now = clock.now()
            self._work(now)
            waited_for, waiting = waiting, _due(now) - others
            if failed := waiting & self._failed:
                return _failures(failed)
            if not waiting:
                return []
            if waiting != waited_for:
                give_up_at = time.monotonic() + LONGEST_WAIT
            elif time.monotonic() > give_up_at:
                return [f"{job} {key} is still held up after {LONGEST_WAIT} s" for job, key in sorted(waiting)]
            else:  # A worker has its rows, or a close waits for earlier receipts (T4).
                time.sleep(_PAUSE_SECONDS)
