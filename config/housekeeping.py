"""Clears what our libraries leave behind, once nothing reads it. All of it goes by the wall clock."""

from datetime import timedelta
from typing import Any

from axes.models import AccessAttempt, AccessLog
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import QuerySet, Value
from django_q.models import Task

from market.operations.clock import wall_time
from market.operations.due_work.work import LAST, Job

# Far longer than a lock-out, which these decide.
_FAILED_LOGINS_KEPT = timedelta(days=1)
_LOGINS_KEPT = timedelta(days=90)
_TASKS_KEPT = timedelta(days=30)
_CLEARED_AT_ONCE = 2000


def _spent() -> list[QuerySet[Any]]:
    now = wall_time()
    return [
        Session.objects.filter(expire_date__lt=now),
        AccessAttempt.objects.filter(attempt_time__lt=now - _FAILED_LOGINS_KEPT),
        AccessLog.objects.filter(attempt_time__lt=now - _LOGINS_KEPT),
        Task.objects.filter(stopped__lt=now - _TASKS_KEPT),
    ]


def _has_spent_rows() -> bool:
    """In one query, since the scheduler asks twice a second."""
    first, *others = (rows.order_by().values_list(Value(1)) for rows in _spent())
    return first.union(*others, all=True).exists()


def _clear() -> None:
    for rows in _spent():
        while ids := list(rows.order_by().values_list("pk", flat=True)[:_CLEARED_AT_ONCE]):
            with transaction.atomic():
                rows.filter(pk__in=ids).delete()


HOUSEKEEPING = Job(
    "housekeeping",
    due=lambda now: [0] if _has_spent_rows() else [],
    run=lambda keys, now: _clear(),
    rank=LAST,
)
