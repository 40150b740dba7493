"""The due work of `compliance`, in the order in which one kind leads to the next."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import Max

from compliance.models import Certification, RegulationMonth, ResourceDay, TelemetryBlock, Verification
from compliance.operations import certification, regulation, rescission, verification
from market.operations.due_work.work import Job, job_for
from market.rules.calendar import DAY, pacific


def latest_due(model: Any, field: str) -> Any:
    """The field's highest value among the rows that have work due."""
    return model.objects.filter(due_at__isnull=False).aggregate(latest=Max(field))["latest"]


def _last_day_ends() -> datetime | None:
    trade_date = latest_due(ResourceDay, "trade_date")
    return trade_date and pacific(trade_date + DAY)


def _catching_up(job: Job, all_over: Callable[[], datetime | None]) -> Job:
    """A job whose results are the same however late it runs. A replay stops its clock for it once, not for each row."""
    return replace(job, next_due=all_over) if settings.INTERSC_ISOLATED_FOR == "replay" else job


def _due_verifications(now: datetime) -> list[int]:
    """By resource, since a task takes all of a resource's due verdicts and would leave the others nothing to do."""
    due = Verification.objects.filter(due_at__lte=now)
    return list(due.order_by("resource_id", "issued_at", "id").values_list("id", flat=True))


def _due_days(now: datetime) -> list[int]:
    """By SC, so that its days share a transaction, and so a notification."""
    due = ResourceDay.objects.filter(due_at__lte=now)
    return list(due.order_by("due_at", "sc_id", "id").values_list("id", flat=True))


def _due_blocks(now: datetime) -> list[int]:
    """By resource and hour, since a task takes all the due blocks of a resource's date."""
    due = TelemetryBlock.objects.filter(due_at__lte=now).values_list("resource_id", "starts_at", "id", named=True)
    return [block.id for block in sorted(due)]


_REGULATION = job_for(
    "regulation", TelemetryBlock.objects.all(), regulation.audit_blocks, batch=100, dated_by="starts_at"
)
_VERDICTS = job_for("verdicts", Verification.objects.all(), verification.advance, batch=50, dated_by="issued_at")
_RESCISSION = job_for("rescission", ResourceDay.objects.all(), rescission.assess_due, batch=500, dated_by="trade_date")
JOBS = (
    replace(_REGULATION, due=_due_blocks),
    job_for("accuracy notices", RegulationMonth.objects.all(), regulation.give_notices, batch=50),
    replace(_VERDICTS, due=_due_verifications),
    job_for("certifications", Certification.objects.all(), certification.review_due, batch=200),
    _catching_up(replace(_RESCISSION, due=_due_days, may_lead_back=False), _last_day_ends),
)
