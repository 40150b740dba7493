"""Hands due work to the cluster: closes first, and each piece once. `serve` and the periodic task both call it."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import transaction

from market.db import bulk
from market.db.limits import SILENCE
from market.db.locks import hold
from market.models.running import QueuedWork
from market.operations.clock import wall_time
from market.operations.due_work.queue import enqueue, tasks_waiting
from market.operations.due_work.work import Due

# A close waits while the tasks ahead of it give way, so there must never be many.
_MOST_TASKS_WAITING = 40
_LONGEST_REST_SECONDS = 30
_LONGEST_REST_OF_A_CLOSE = 4


class _Piece(NamedTuple):
    job: str
    key: int


def _claims() -> dict[_Piece, QueuedWork]:
    return {_Piece(claim.job, claim.key): claim for claim in QueuedWork.objects.all()}


def _is_lost(claim: QueuedWork, now: datetime) -> bool:
    """Whether its task should have finished by now, had it been taken when it was queued."""
    allowed = SILENCE if claim.is_close else settings.Q_CLUSTER["timeout"]
    return claim.queued_at is not None and now - claim.queued_at > timedelta(seconds=allowed)


def _is_free(claim: QueuedWork | None, is_close: bool, now: datetime, queue_is_empty: bool) -> bool:
    if claim is None or (is_close and not claim.is_close):
        return True
    if claim.queued_at is None:
        return claim.rests_until is None or claim.rests_until <= now
    return queue_is_empty and _is_lost(claim, now)


def _choose(due: Sequence[Due], claims: dict[_Piece, QueuedWork], now: datetime) -> list[Due]:
    waiting = tasks_waiting()
    tasks: list[Due] = []
    for each in due:
        job = each.job
        claim_of = {key: claims.get(_Piece(job.name, key)) for key in each.keys}
        free = (key for key, claim in claim_of.items() if _is_free(claim, each.is_close, now, not waiting))
        for keys in bulk.chunks(free, job.batch):
            if not each.is_close and waiting + len(tasks) >= _MOST_TASKS_WAITING:
                break
            tasks.append(each._replace(keys=keys))
    return tasks


def queue(due: Iterable[Due]) -> None:
    """Queue tasks for the due work that is not yet claimed.

    Pass an iterator that looks for the work only when it is read: work may finish after its claim is seen.
    """
    claims, due, now = _claims(), list(due), wall_time()
    still_due = {_Piece(each.job.name, key) for each in due for key in each.keys}
    spent = [
        claim.id
        for piece, claim in claims.items()
        if piece not in still_due and (claim.queued_at is None or _is_lost(claim, now))
    ]
    tasks = _choose(due, claims, now) if due else []
    if not (spent or tasks):
        return
    with transaction.atomic():
        hold(["scheduler"])
        QueuedWork.objects.filter(id__any=spent).delete()
        # Another scheduler may have been quicker.
        taken = {
            piece
            for piece, claim in _claims().items()
            if claim.queued_at and claim.queued_at != getattr(claims.get(piece), "queued_at", None)
        }
        for task in tasks:
            if keys := [key for key in task.keys if _Piece(task.job.name, key) not in taken]:
                _claim(task._replace(keys=keys))
                enqueue("config.tasks.run", task.job.name, keys)


def _claim(task: Due) -> None:
    now = wall_time()
    QueuedWork.objects.bulk_create(
        [
            QueuedWork(job=task.job.name, key=key, is_close=task.is_close, queued_at=now, first_queued_at=now)
            for key in task.keys
        ],
        update_conflicts=True,
        unique_fields=["job", "key"],
        update_fields=["is_close", "queued_at"],
    )


def gives_way(job: str, keys: Sequence[int]) -> bool:
    """A task that finds a close queued behind it steps aside, and is queued again behind the close."""
    claims = QueuedWork.objects.filter(job=job, key__any=keys, is_close=False)
    queued_at = claims.values_list("queued_at", flat=True).first()
    if queued_at is None or not QueuedWork.objects.filter(is_close=True, queued_at__gt=queued_at).exists():
        return False
    with transaction.atomic():
        claims.delete()
    return True


@transaction.atomic
def finished(job: str, keys: Sequence[int]) -> None:
    """Note that a task is over.

    Work that is still due after its task rests before its next try, for longer each time.
    """
    claims = list(QueuedWork.objects.filter(job=job, key__any=keys))
    for tries, is_close in {(claim.tries, claim.is_close) for claim in claims}:
        rest = min(2 ** min(tries, 10) - 1, _LONGEST_REST_OF_A_CLOSE if is_close else _LONGEST_REST_SECONDS)
        alike = [claim.id for claim in claims if (claim.tries, claim.is_close) == (tries, is_close)]
        QueuedWork.objects.filter(id__any=alike).update(
            queued_at=None, tries=tries + 1, rests_until=wall_time() + timedelta(seconds=rest)
        )


@transaction.atomic
def forget_tasks() -> None:
    """Drop every claim on work, when a cluster has died with some tasks.

    Any that another cluster has will only run twice.
    """
    QueuedWork.objects.all().delete()
