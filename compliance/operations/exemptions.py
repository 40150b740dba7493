"""R8, L8: exemptions. An exempt line keeps its MW but costs nothing."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction

from compliance.models import ChosenLine, Exemption, ResourceDay
from compliance.operations.days import mark_periods
from compliance.operations.due import DateSpan, within
from compliance.operations.registry import lock_resources
from compliance.rules.rescission import LineKey
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reference import cause_of
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import INTERVAL, iso, show_time
from market.rules.errors import RuleError
from market.rules.terms import plural
from market.signals import money_changed

_GRANTED = "granted an exemption"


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
    """R8: exempt a period, including lines that are found in it later. With `sc_id`, only that SC's lines."""
    if ends_at <= starts_at:
        raise RuleError("ends_at must be after starts_at.")
    lock_resources([resource_id])
    terms = {"resource_id": resource_id, "service": service, "starts_at": starts_at, "ends_at": ends_at, "sc_id": sc_id}
    if not sc_id and Exemption.objects.filter(revoked_at=None, **terms).exists():
        raise RuleError("That period is already exempt.")
    exemption = Exemption.objects.create(reason=reason, actor=actor, recorded_at=now, **terms)
    _take_effect(exemption, _GRANTED, "exempt from rescission", reason, actor, now)
    return exemption


@transaction.atomic
def exempt_lines(
    lines: Iterable[tuple[str, datetime, str]], sc_id: str, reason: str, actor: str, now: datetime
) -> list[Exemption]:
    """L8: these lines of one SC, each given as a `LineKey`, and no others. Each resource gets one exemption."""
    by_resource: dict[str, list[LineKey]] = defaultdict(list)
    for line in sorted(set(map(LineKey._make, lines))):
        by_resource[line.resource_id].append(line)
    lock_resources(by_resource.keys())
    exemptions = []
    for resource_id, chosen in by_resource.items():
        services = {line.service for line in chosen}
        exemption = Exemption.objects.create(
            resource_id=resource_id,
            sc_id=sc_id,
            service=services.pop() if len(services) == 1 else "",
            starts_at=min(line.interval_start for line in chosen),
            ends_at=max(line.interval_start for line in chosen) + INTERVAL,
            of_chosen_lines=True,
            reason=reason,
            actor=actor,
            recorded_at=now,
        )
        ChosenLine.objects.bulk_create(
            ChosenLine(exemption=exemption, interval_start=line.interval_start, service=line.service) for line in chosen
        )
        outcome = f"{plural(len(chosen), 'line')} exempt from rescission"
        _take_effect(exemption, _GRANTED, outcome, reason, actor, now)
        exemptions.append(exemption)
    return exemptions


@transaction.atomic
def revoke_exemption(exemption: Exemption, reason: str, actor: str, now: datetime) -> None:
    lock_resources([exemption.resource_id])
    if not Exemption.objects.filter(pk=exemption.pk, revoked_at=None).update(revoked_at=now):
        raise RuleError("This exemption has already been revoked.")
    _take_effect(exemption, "revoked an exemption", "the exemption is revoked", reason, actor, now)


def _take_effect(exemption: Exemption, did: str, outcome: str, reason: str, actor: str, now: datetime) -> None:
    """Record the decision, have its days worked out again, and tell their SCs."""
    record_with_reason(actor, did, exemption, now, reason)
    resource_id = exemption.resource_id
    periods = [(resource_id, exemption.starts_at, exemption.ends_at - timedelta.resolution)]
    if exemption.of_chosen_lines:
        periods = [(resource_id, at, at) for at in exemption.chosen_lines.values_list("interval_start", flat=True)]
    answers_dispute = exemption.of_chosen_lines and did == _GRANTED
    cause = cause_of(actor, "upheld a dispute" if answers_dispute else did, reason, now)
    mark_periods(periods, cause, exemption.sc_id)
    days = within(ResourceDay.objects.all(), "trade_date", [DateSpan.between(*period) for period in periods])
    trade_dates = set(days.values_list("trade_date", flat=True))
    # L2, L7: a run counts from the decision, and at once where it answers a dispute.
    money_changed.send(Exemption, trade_dates=trade_dates, now=now, actor=actor, cause=cause, urgent=answers_dispute)

    # Without a day yet, the SC of its first date is told.
    sc_ids = {exemption.sc_id} if exemption.sc_id else set(days.values_list("sc_id", flat=True))
    sc_ids = sc_ids or {Owners([resource_id]).at(resource_id, exemption.starts_at)}
    period = f"from {show_time(exemption.starts_at)} until {show_time(exemption.ends_at)}"
    message = f"{exemption}, {period}: {outcome}. {reason}"
    item = {
        "resource_id": resource_id,
        "service": exemption.service,
        "starts_at": iso(exemption.starts_at),
        "ends_at": iso(exemption.ends_at),
        "message": message,
    }
    notify([Notice(sc_id, "exemption", message, [item]) for sc_id in sorted(sc_ids)], now)
