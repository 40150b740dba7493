"""The due work of `trades` and `compliance` that a trade date's money waits for."""

from datetime import date, datetime

from django.db.models import QuerySet

from compliance import tasks as compliance_tasks
from compliance.models import ResourceDay
from market.db.bulk import chunks
from market.db.locks import NotYetError, is_lock_timeout
from market.operations.due_work.work import Job, attempt
from market.rules.calendar import DAY, trade_date_of
from trades.models import Gate
from trades.operations.deals.openings import open_for_gates
from trades.rules.windows import gates_of, window_of
from trades.tasks import GATES

(_RESCISSION,) = (job for job in compliance_tasks.JOBS if job.name == "rescission")
_JUDGING = [job for job in compliance_tasks.JOBS if job.name in ("verdicts", "certifications")]


def _due(model: type[Gate | ResourceDay], now: datetime, first: date, last: date) -> QuerySet:
    return model.objects.filter(due_at__lte=now, trade_date__range=(first, last))


def dates_with_work(now: datetime, first: date = date.min, last: date = date.max) -> set[date]:
    gates = _due(Gate, now, first, last).values_list("trade_date", flat=True)
    days = _due(ResourceDay, now, first, last).values_list("trade_date", flat=True)
    return set(gates.union(days))


def dates_of_resource(resource_id: str, sc_id: str, among: QuerySet) -> list[date]:
    days = ResourceDay.objects.filter(resource=resource_id, sc=sc_id, trade_date__in=among)
    return list(days.values_list("trade_date", flat=True))


def open_for_closed_gates(last: date, now: datetime) -> None:
    """D4: up to this date. Until its opening has run, a gate that only deals trade in has no work due."""
    day = min(last, trade_date_of(now) + DAY)
    latest_gates = (*gates_of(day - DAY), *gates_of(day))
    open_for_gates([gate_id for gate_id in latest_gates if window_of(gate_id).closes_at <= now], now)


def catch_up(trade_date: date, now: datetime) -> bool:
    """Do that work now, and say whether all of it succeeded. What fails stays due, as it does in a tick."""
    open_for_gates(gates_of(trade_date), now)  # D4: until then, a gate that only deals trade in has no row.
    failed = []
    for job, model in ((GATES, Gate), (_RESCISSION, ResourceDay)):
        ids = _due(model, now, trade_date, trade_date).order_by("id").values_list("id", flat=True)
        for some in chunks(list(ids), job.batch):
            failed += _work(job, some, now)
    return not failed


def judge(now: datetime) -> None:
    """Do the due work on verdicts, and then on the standings that follow from them."""
    for job in _JUDGING:
        for some in chunks(job.due(now), job.batch):
            _work(job, some, now)


def _work(job: Job, ids: list[int], now: datetime) -> list[int]:
    """Returns the ids that failed. Work that must only wait is no failure, and whoever needs it must wait too."""
    try:
        job.run(ids, now)
    except Exception as error:
        if is_lock_timeout(error) or isinstance(error, NotYetError):
            raise
        return attempt(job, ids, now)
    return []
