"""U3, U5: what an SC does with an approved limit: updates, renewals and its own counts."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from costs.models import UseLimit, UseOverride
from costs.operations.use_counts import warn
from costs.operations.use_plans import changing_limits, lock_approved, note_change, tell_owners
from costs.rules import use_plans as rules
from costs.rules.use_plans import SentRow, month_of
from market.db.locks import lock_inputs, retried
from market.operations import requests
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import DAY, YEARS, trade_date_of
from market.rules.errors import RuleError
from market.rules.master_file import MasterFile
from market.rules.requests import NOT_RESOURCE_SC, PENDING, RejectedRequestError, answer_due
from market.rules.versions import FOREVER


def _require_owner(limit: UseLimit, sc_id: str, *on_any_of: date) -> None:
    master_file = read_master_file([limit.resource_id], ramps=False)
    if all(master_file.sc_of(limit.resource_id, day) != sc_id for day in on_any_of):
        cause = f"{limit.resource_id} is not a resource of {sc_id} on {on_any_of[0]}."
        raise RejectedRequestError(NOT_RESOURCE_SC, cause)


@retried()
@transaction.atomic
def update_limitation(limit_id: int, limitation: int, reason: str, sc_id: str, now: datetime) -> int:
    """U3: change a dynamic row's limitation, for all of its periods. Returns the limitation that it replaces."""
    limit = lock_approved(limit_id)
    today = min(max(trade_date_of(now), limit.start_date), limit.end_date)
    _require_owner(limit, sc_id, today)
    if not limit.dynamic:
        raise RuleError("Only a dynamic row's limitation can be updated. Any other change is a new registration (U3).")
    if fault := rules.limitation_fault(limit.row._replace(limitation=limitation)):
        raise RejectedRequestError(rules.BAD_LIMITATION, fault)
    before = limit.limitation
    if limitation != before:
        note_change(limit, f"Limitation {brief(before)} to {brief(limitation)}.", reason, sc_id, now).save()
        limit.limitation = limitation
        limit.save()
        warn([limit.resource_id], today, today, now)
    return before


def _refuse_others_dates(row: rules.PlanRow, master_file: MasterFile, sc_id: str) -> None:
    """F4: an overlap there would tell of the buyer's rows, so staff must look for it."""
    for version in master_file.versions(row.resource_id):
        if version.sc_id != sc_id and row.dates.touches(version.effective_date, version.end_date - DAY):
            cause = f"{row.resource_id} is not a resource of {sc_id} until {row.end_date}, where a renewal would end."
            raise RejectedRequestError(NOT_RESOURCE_SC, f"{cause} Send a new registration (U3).")


@retried()
@transaction.atomic
def attest(limit_id: int, sc_id: str, now: datetime) -> UseLimit:
    """U3: renew a row, since nothing has changed. Returns the row that follows it; attesting again adds no other."""
    limit = lock_approved(limit_id)
    row = rules.renewal(limit.row)
    _require_owner(limit, sc_id, row.start_date)
    if renewed := UseLimit.objects.approved().filter(renews=limit).first():
        return renewed
    today = trade_date_of(now)
    if limit.end_date < today:
        raise RuleError(f"The row ended on {limit.end_date}. Send a new registration (U3).")
    if limit.end_date >= month_of(today, 13) or row.end_date.year not in YEARS:
        raise RuleError(f"The row ends on {limit.end_date}, and can be renewed only in its last 12 months.")
    others = (each.row for each in UseLimit.objects.approved().filter(resource=limit.resource_id))
    master_file = read_master_file([limit.resource_id], ramps=False)
    _refuse_others_dates(row, master_file, sc_id)
    if faults := rules.plan_faults([SentRow(0, row)], master_file, sc_id, others):
        raise RejectedRequestError(faults[0].reason, f"The renewal would end on {row.end_date}. {faults[0].cause}")
    renewed = UseLimit(renews=limit, **row._asdict())
    renewed.approve_from(limit.holds_from or row.start_date, now)
    with changing_limits([renewed], sc_id, f"{sc_id} renewed {limit}.", now):
        renewed.save(force_insert=True)
    note_change(limit, f"Attested that nothing has changed, and renewed to {row.end_date}.", "", sc_id, now).save()
    return renewed


def awaiting_renewal(today: date) -> QuerySet[UseLimit]:
    """U3: from 1 October, the rows that are still to end that year, and that no later row follows."""
    approved = UseLimit.objects.approved()
    later = approved.filter(
        resource=OuterRef("resource"),
        configuration=OuterRef("configuration"),
        limit_type=OuterRef("limit_type"),
        granularity=OuterRef("granularity"),
        start_date__gt=OuterRef("end_date"),
    )
    ending = approved.filter(~Exists(later), end_date__range=(today, date(today.year, 12, 31)))
    return ending if today.month >= rules.REMINDER_MONTH else ending.none()


def reminders_due(now: datetime) -> list[int]:
    return list(UseLimit.objects.filter(remind_at__lte=now).order_by("id").values_list("id", flat=True))


@transaction.atomic
def remind(limit_ids: Sequence[int], now: datetime) -> None:
    lock_inputs()
    due = {"id__any": limit_ids, "remind_at__lte": now}
    advice = "Attest that nothing has changed to renew it, or it ends (U3)."
    ending = awaiting_renewal(trade_date_of(now)).filter(**due).order_by("resource_id", "id")
    news = [(limit, f"{limit.row.subject} ends on {limit.end_date}. {advice}") for limit in ending]
    tell_owners(news, "use_limit_reminder", now, on=FOREVER)  # F4: a buyer is the one to renew it.
    UseLimit.objects.filter(**due).update(remind_at=None)


def _check_override(limit: UseLimit, month: date, used: int, today: date) -> None:
    if limit.limit_type == rules.OTHER or limit.granularity == rules.DAILY:
        raise RuleError("A month's count cannot replace a daily limit's, and a limit of type OTHER has none (U4).")
    if month >= month_of(today):
        raise RejectedRequestError(rules.BAD_PERIOD, f"{month:%B %Y} is not over; give an earlier month (U5).")
    if not any(rules.periods(limit.row, month, month)):
        raise RejectedRequestError(rules.BAD_PERIOD, f"{month:%B %Y} is in none of this limit's periods.")
    if limit.limit_type == rules.START and used % 100:
        raise RejectedRequestError(rules.BAD_LIMITATION, "The count is a fraction of a start.")


@retried()
@transaction.atomic
def send_override(limit_id: int, month: date, used: int, reason: str, sc_id: str, now: datetime) -> UseOverride:
    """U5: ask that the SC's own count replace ours. Sending it again, while it is pending, returns the first."""
    limit = lock_approved(limit_id)
    today = trade_date_of(now)
    _require_owner(limit, sc_id, month_of(month, 1) - DAY, today)
    _check_override(limit, month, used, today)
    terms = {"limit": limit, "sc_id": sc_id, "month": month, "used": used, "reason": reason}
    if earlier := UseOverride.objects.filter(status=PENDING, **terms).first():
        return earlier
    override = UseOverride(received_at=now, overdue_at=answer_due(now, rules.ANSWER_DAYS), **terms)
    requests.receive(override)
    return override


@retried()
@transaction.atomic
def approve_override(request_id: int, reason: str, actor: str, now: datetime) -> None:
    lock_inputs()
    override = requests.lock_pending(UseOverride, request_id)
    _require_owner(override.limit, override.sc_id, month_of(override.month, 1) - DAY, trade_date_of(now))
    requests.approve(override, reason, actor, now, effect="takes the place of ours")
    warn([override.limit.resource_id], override.month, override.month, now)
