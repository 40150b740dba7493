"""F5: having the results of some resources' dates worked out again."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction

from compliance.models import CertificationStep, ResourceDay, TelemetryBlock, Verification
from compliance.operations.due import DateSpan, mark_due, within
from compliance.operations.registry import lock_resources
from compliance.operations.regulation import audit_again
from compliance.operations.saving import save_fields
from compliance.rules.terms import ANNOUNCED
from market.db.locks import lock_inputs
from market.models import Resource
from market.operations.audit import record_with_reason
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.errors import RuleError
from market.signals import money_changed


class Counts(NamedTuple):
    days: int
    verdicts: int
    hours_of_regulation: int


def rework(spans: Sequence[DateSpan], cause: str, now: datetime) -> Counts:
    """Have the results in these spans worked out again. The caller holds the resources' locks."""
    _move_steps(spans)
    verdicts = mark_due(within(Verification.objects.filter(state__in=ANNOUNCED), "issued_at", spans), cause)
    days = mark_due(within(ResourceDay.objects.all(), "trade_date", spans), cause)
    blocks = audit_again(within(TelemetryBlock.objects.filter(regulating=True), "starts_at", spans), now)
    return Counts(days=days, verdicts=verdicts, hours_of_regulation=blocks)


def _move_steps(spans: Sequence[DateSpan]) -> None:
    """F4: a step on the ladder is seen by the SC of its date."""
    steps = list(
        within(CertificationStep.objects.select_related("certification"), "at", spans, "certification__resource")
    )
    if not steps:
        return
    owners = Owners({step.certification.resource_id for step in steps})
    for step in steps:
        step.sc_id = owners.at(step.certification.resource_id, step.at)
    save_fields(steps, ("sc_id",))


@transaction.atomic
def rework_period(
    first: date, last: date, reason: str, actor: str, now: datetime, resource_id: str | None = None
) -> Counts:
    """Bring stored results under today's rules, which an upgrade never does by itself."""
    if last < first:
        raise RuleError("The last date is before the first.")
    lock_inputs()
    resource_ids = [resource_id] if resource_id else list(Resource.objects.values_list("resource_id", flat=True))
    lock_resources(resource_ids)
    period = f"{first} to {last}"
    record_with_reason(actor, "reworked a period", f"{resource_id or 'Every resource'}, {period}", now, reason)
    cause = cause_of(actor, f"reworked {period}", reason, now)
    spans = [DateSpan(each, first, last) for each in resource_ids]
    counts = rework(spans, cause, now)
    # L2: the next run counts from the decision, however late its work is done.
    trade_dates = set(within(ResourceDay.objects.all(), "trade_date", spans).values_list("trade_date", flat=True))
    money_changed.send(ResourceDay, trade_dates=trade_dates, now=now, actor=actor, cause=cause)
    return counts
