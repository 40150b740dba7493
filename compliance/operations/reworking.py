"""F5: having the results of some resources' dates worked out again."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction

from compliance.models import Award, Certification, CertificationStep, ResourceDay, TelemetryBlock, Verification
from compliance.models.verification import TOLD
from compliance.operations.certification import review
from compliance.operations.due import DateSpan, mark_due, mark_due_with_flags, within
from compliance.operations.flags import flag_again
from compliance.operations.registry import lock_resources
from compliance.operations.regulation import audit_again
from compliance.operations.saving import save_fields
from compliance.rules.terms import ANNOUNCED, AUDIT, REGULATION
from compliance.signals import AwardHour
from market.db.locks import lock_inputs
from market.models import Resource
from market.operations.audit import record_with_reason
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import DAY, HOUR, floor_to
from market.rules.errors import RuleError
from market.rules.versions import Touched
from market.signals import money_changed


class Counts(NamedTuple):
    days: int
    verdicts: int
    hours_of_regulation: int


def rework(spans: Sequence[DateSpan], cause: str, now: datetime) -> Counts:
    """Have the results in these spans worked out again. The caller holds the resources' locks."""
    _move_steps(spans)
    verdicts = mark_due(within(Verification.objects.filter(TOLD), "issued_at", spans), cause)
    days = mark_due_with_flags(within(ResourceDay.objects.all(), "trade_date", spans), cause)
    blocks = audit_again(within(TelemetryBlock.objects.filter(regulating=True), "starts_at", spans), now)
    return Counts(days=days, verdicts=verdicts, hours_of_regulation=blocks)


def rework_audits(touched: Collection[AwardHour], cause: str, now: datetime | None) -> None:
    """C11, C13: have the audits that these hours' awards limit done again. The caller holds the resources' locks."""
    dates = {DateSpan.between(resource_id, hour, hour) for resource_id, hour in touched}
    announced = Verification.objects.filter(kind=AUDIT, state__in=ANNOUNCED)
    audits = list(within(announced, "issued_at", dates).only("resource", "service", "issued_at"))
    blocks = within(TelemetryBlock.objects.filter(regulating=True), "starts_at", dates)
    audited = {audit.resource_id for audit in audits} | set(blocks.values_list("resource_id", flat=True))
    if not audited:
        return
    hours = {hour.starts_at for hour in touched}
    awards = Award.objects.filter(resource__any=audited, starts_at__range=(min(hours), max(hours)))
    awarded = {
        (resource_id, hour, service)
        for resource_id, hour, service in awards.values_list("resource_id", "starts_at", "service")
        if (resource_id, hour) in touched
    }
    ids = [each.id for each in audits if (each.resource_id, floor_to(each.issued_at, HOUR), each.service) in awarded]
    mark_due(Verification.objects.filter(id__any=ids), cause)
    regulated = [
        DateSpan.between(resource_id, hour, hour) for resource_id, hour, service in awarded if service in REGULATION
    ]
    audit_again(within(blocks, "starts_at", regulated), now)


def restate_capacity(changes: Sequence[Touched], now: datetime) -> None:
    """C5, C14: new certified MW of reserve change no line or verdict, but they bear on standing and flags."""
    if changes:
        review(list(Certification.objects.filter(resource__any={change.resource_id for change in changes})), now)
        flag_again(DateSpan(change.resource_id, change.first_date, change.end_date - DAY) for change in changes)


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
