"""C7, R8: unavailability notices, disputes and exemptions."""

from datetime import datetime

from django.db import transaction
from django.db.models import Max

from compliance.models import Dispute, Exemption, Rescission, ResourceDay, Unavailability
from compliance.operations.days import mark_periods
from compliance.operations.registry import lock_resources
from compliance.rules import terms
from market.operations.audit import record_with_reason
from market.operations.notifications import Notice, notify
from market.rules.calendar import INTERVAL, MINUTE, show_time, trade_date_of
from market.rules.errors import RuleError

# A notice "from now" was written a moment before it arrived.
CLOCK_SLACK = MINUTE


def _check_period(starts_at: datetime, ends_at: datetime) -> None:
    if ends_at <= starts_at:
        raise RuleError("ends_at must be after starts_at.")


@transaction.atomic
def report_unavailable(
    resource_id: str,
    service: str,
    mw: int,
    starts_at: datetime | None,
    ends_at: datetime,
    reason: str,
    sc_id: str,
    now: datetime,
) -> Unavailability:
    """C7. Sending the same notice again returns the first."""
    lock_resources([resource_id])
    asked_at, starts_at = starts_at or now, max(starts_at or now, now)
    same = {"resource_id": resource_id, "service": service, "mw": mw, "ends_at": ends_at, "sc_id": sc_id}
    covering = min(starts_at, asked_at + CLOCK_SLACK)
    if earlier := Unavailability.objects.filter(starts_at__lte=covering, ended_at=None, **same).first():
        return earlier
    if asked_at < now - CLOCK_SLACK:
        raise RuleError(f"A notice cannot be backdated (C7): starts_at is before {show_time(now)}.")
    _check_period(starts_at, ends_at)
    if mw <= 0:
        raise RuleError("mw must be above 0.")
    mark_periods([(resource_id, starts_at, ends_at)])
    return Unavailability.objects.create(starts_at=starts_at, reason=reason, recorded_at=now, **same)


@transaction.atomic
def end_notice(notice: Unavailability, now: datetime) -> Unavailability:
    """C7: the capacity is back from now. Ending a notice that is over changes nothing."""
    lock_resources([notice.resource_id])
    if Unavailability.objects.filter(pk=notice.pk, ended_at=None, ends_at__gt=now).update(ended_at=now):
        mark_periods([(notice.resource_id, now, notice.ends_at)])
    return Unavailability.objects.get(pk=notice.pk)


@transaction.atomic
def end_notice_by_staff(notice: Unavailability, reason: str, actor: str, now: datetime) -> None:
    if end_notice(notice, now).ended_at != now:
        raise RuleError("This notice is already over.")
    record_with_reason(actor, "ended an unavailability notice", notice, now, reason)
    message = f"{notice}: staff ended the notice at {show_time(now)}. {reason}"
    notify([Notice(notice.sc_id, "unavailability", message, [{"id": str(notice.id), "message": message}])], now)


@transaction.atomic
def open_dispute(
    resource_id: str, service: str, starts_at: datetime, ends_at: datetime, reason: str, sc_id: str, now: datetime
) -> Dispute:
    """R8. Sending the same dispute again, while it is open, returns the first."""
    _check_period(starts_at, ends_at)
    lock_resources([resource_id])
    lines = Rescission.objects.filter(
        sc_id=sc_id,
        resource_id=resource_id,
        interval_start__gt=starts_at - INTERVAL,
        interval_start__lt=ends_at,
        status=terms.RESCINDED,
        replaced_in=None,
    )
    if not (lines.filter(service=service) if service else lines).exists():
        raise RuleError("You have no rescinded line for that resource, service and period.")
    same = {"resource_id": resource_id, "service": service, "starts_at": starts_at, "ends_at": ends_at, "sc_id": sc_id}
    earlier = Dispute.objects.filter(status=terms.OPEN, reason=reason, **same).first()
    return earlier or Dispute.objects.create(reason=reason, recorded_at=now, **same)


def _tell(exemption: Exemption, what: str, now: datetime) -> None:
    dates = trade_date_of(exemption.starts_at), trade_date_of(exemption.ends_at - MINUTE)
    days = ResourceDay.objects.filter(resource=exemption.resource_id, trade_date__range=dates)
    concerned = {exemption.sc_id} if exemption.sc_id else set(days.values_list("sc_id", flat=True))
    concerned = concerned or {exemption.resource.sc_id}
    message = f"{exemption}, from {show_time(exemption.starts_at)} until {show_time(exemption.ends_at)}: {what}"
    item = {"resource_id": exemption.resource_id, "service": exemption.service, "message": message}
    notify([Notice(sc_id, "exemption", message, [item]) for sc_id in sorted(concerned)], now)
    mark_periods([(exemption.resource_id, exemption.starts_at, exemption.ends_at)])


@transaction.atomic
def grant_exemption(
    resource_id: str,
    service: str,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    actor: str,
    now: datetime,
    sc_id: str | None = None,
) -> Exemption:
    """R8: the lines stay, with their MW, but cost nothing. With `sc_id`, only that SC's lines."""
    _check_period(starts_at, ends_at)
    lock_resources([resource_id])
    same = {"resource_id": resource_id, "service": service, "starts_at": starts_at, "ends_at": ends_at, "sc_id": sc_id}
    if not sc_id and Exemption.objects.filter(revoked_at=None, **same).exists():
        raise RuleError("That period is already exempt.")
    exemption = Exemption.objects.create(reason=reason, actor=actor, recorded_at=now, **same)
    record_with_reason(actor, "granted an exemption", exemption, now, reason)
    _tell(exemption, f"exempt from rescission. {reason}", now)
    return exemption


@transaction.atomic
def revoke_exemption(exemption: Exemption, reason: str, actor: str, now: datetime) -> None:
    lock_resources([exemption.resource_id])
    if not Exemption.objects.filter(pk=exemption.pk, revoked_at=None).update(revoked_at=now):
        raise RuleError("This exemption has already been revoked.")
    record_with_reason(actor, "revoked an exemption", exemption, now, reason)
    _tell(exemption, f"the exemption is revoked. {reason}", now)


@transaction.atomic
def decide_dispute(dispute: Dispute, uphold: bool, reason: str, actor: str, now: datetime) -> None:
    """Upholding it exempts what it names, but no time that is still to come."""
    status = terms.UPHELD if uphold else terms.DENIED
    if not Dispute.objects.filter(pk=dispute.pk, status=terms.OPEN).update(
        status=status, decision=reason, decided_at=now
    ):
        raise RuleError("This dispute has already been decided.")
    record_with_reason(actor, f"{status.lower()} a dispute", dispute, now, reason)
    message = f"Your dispute of {dispute} is {status.lower()}. {reason}"
    notify(
        [Notice(dispute.sc_id, "dispute", message, [{"id": str(dispute.id), "status": status, "message": message}])],
        now,
    )
    if uphold:
        lines = Rescission.objects.filter(sc_id=dispute.sc_id, resource_id=dispute.resource_id)
        last = lines.aggregate(last=Max("interval_start", default=dispute.starts_at))["last"]
        ends_at = min(dispute.ends_at, max(now, last + INTERVAL))
        grant_exemption(
            dispute.resource_id, dispute.service, dispute.starts_at, ends_at, reason, actor, now, dispute.sc_id
        )
