"""R12: an SC reports and ends its own outages."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from compliance.models import Outage
from compliance.operations.unavailability import CLOCK_SLACK, check_configuration
from compliance.rules import outages as rules
from compliance.signals import OutageKey
from market.db.locks import lock_inputs, retried
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import iso, show_time, trade_date_of
from market.rules.errors import ConflictError, RuleError
from market.signals import InputsEvent, inputs_changed, inputs_changing


class Reported(NamedTuple):
    outage: Outage
    replaced: rules.Outage | None = None
    """What the SC had said before of the same resource, configuration and start."""


def _store(outage: Outage, actor: str, deed: str, reason: str, now: datetime) -> None:
    """As a load does, so that a bid close which was due before `now` runs without it (T4)."""
    key = OutageKey(outage.resource_id, outage.configuration, outage.starts_at)
    event = InputsEvent(touched={key}, now=now, actor=actor, cause=cause_of(actor, deed, reason, now))
    inputs_changing.send(Outage, **event)
    outage.load = None  # X5: a file that puts its own terms back then says what it undoes.
    outage.save()
    inputs_changed.send(Outage, **event)


def _free_key(of_unit: QuerySet[Outage], starts_at: datetime, sc_id: str) -> None:
    """F4: another SC's report from before a sale must neither block this one nor be lost, as the sale can be undone.

    So it starts an instant later, and touches the same intervals.
    """
    others = of_unit.filter(starts_at=starts_at, ends_at__gt=starts_at, sc__isnull=False).exclude(sc=sc_id)
    if others.exists():
        while of_unit.filter(starts_at=starts_at).exists():
            starts_at += timedelta.resolution
        others.update(starts_at=starts_at)


@retried()
@transaction.atomic
def report_outage(resource_id: str, asked: rules.Outage, reason: str, sc_id: str, now: datetime) -> Reported:
    """R12: record an SC's outage. Sending the same one again returns the first."""
    lock_inputs()
    outage = asked._replace(starts_at=max(asked.starts_at, now))
    of_unit = Outage.objects.filter(resource=resource_id, configuration=outage.configuration)
    terms = {"sc_id": sc_id, "ends_at": outage.ends_at, **outage.limits._asdict()}
    latest_start = min(outage.starts_at, asked.starts_at + CLOCK_SLACK)
    earlier = of_unit.filter(starts_at__lte=latest_start, **terms).order_by("starts_at").last()
    # One that has begun was stored from its arrival, so a retry cannot give the same start.
    has_begun = asked.starts_at <= now and asked.starts_at < asked.ends_at
    if earlier and (has_begun or earlier.plain == asked):
        return Reported(earlier)
    if asked.starts_at < now - CLOCK_SLACK:
        raise RuleError(f"An outage cannot be backdated (R12): starts_at is before {show_time(now)}.")
    if fault := rules.fault_of(outage):
        raise RuleError(f"{fault.field} {fault.cause}.")
    check_configuration(resource_id, outage.configuration, outage.starts_at)

    _free_key(of_unit, outage.starts_at, sc_id)
    stored = of_unit.filter(starts_at=outage.starts_at).first()
    replaced = stored.plain if stored and stored.starts_at < stored.ends_at else None
    if stored and replaced and stored.sc_id != sc_id:
        raise ConflictError("starts_at: an outage that staff loaded starts then. Give yours another start.")
    if outage.ends_at == outage.starts_at and not replaced:
        raise RuleError("ends_at equals starts_at, which takes an outage back, but none of yours starts then.")
    row = stored or Outage(resource_id=resource_id, configuration=outage.configuration, starts_at=outage.starts_at)
    for name, value in terms.items():
        setattr(row, name, value)
    _store(row, sc_id, "changed an outage" if replaced else "reported an outage", reason, now)
    return Reported(row, replaced)


def _end(outage: Outage, actor: str, reason: str, now: datetime) -> bool:
    """Whether it was still to run. One that has not begun is taken back."""
    ends_at = max(now, outage.starts_at)
    if outage.ends_at <= ends_at:
        return False
    outage.ends_at = ends_at
    _store(outage, actor, "ended an outage", reason, now)
    return True


@retried()
@transaction.atomic
def end_outage(outage_id: int, sc_id: str, now: datetime, if_recorded_at: datetime | None = None) -> Outage:
    """R12: its limits are lifted from now. Ending one that is over changes nothing.

    `if_recorded_at` is when it was last changed, as far as the SC knows.
    """
    lock_inputs()
    outage = Outage.objects.get(pk=outage_id)
    if outage.sc_id != sc_id:
        raise ConflictError("Staff loaded this outage, so only they can end it (R12).")
    is_to_run = max(now, outage.starts_at) < outage.ends_at
    if if_recorded_at and is_to_run:
        recorded_at = outage.versions.latest("id").recorded_at
        if recorded_at != if_recorded_at:
            raise ConflictError(f"if_recorded_at: the outage was last changed at {iso(recorded_at)}. Read it again.")
    _end(outage, sc_id, "", now)
    return outage


@retried()
@transaction.atomic
def end_outage_by_staff(outage_id: int, reason: str, actor: str, now: datetime) -> None:
    lock_inputs()
    outage = Outage.objects.get(pk=outage_id)
    last_date = trade_date_of(outage.ends_at)
    if not _end(outage, actor, reason, now):
        raise RuleError("This outage is already over.")
    record_with_reason(actor, "ended an outage", outage, now, reason, (trade_date_of(outage.ends_at), last_date))
    sc_id = outage.sc_id or Owners([outage.resource_id]).at(outage.resource_id, outage.ends_at)
    message = f"{outage}: staff ended it at {show_time(now)}. {reason}"
    item = {"id": str(outage.id), "resource_id": outage.resource_id, "ends_at": iso(outage.ends_at), "message": message}
    notify([Notice(sc_id, "outage", message, [item])], now)
