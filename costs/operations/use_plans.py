"""U1, U2: how the rows of a plan come to be approved, by registration or by a staff file, and are withdrawn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from costs.models import UseLimit, UseLimitChange, UseLimitRegistration
from costs.operations.use_counts import warn
from costs.queries.use_limits import limits_of
from costs.rules import use_plans as rules
from costs.rules.use_plans import Answers, PlanFault, PlanRow, SentRow
from market.db.locks import lock_inputs, retried
from market.files.faults import MOST_FAULTS
from market.models import Load
from market.operations import requests
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import trade_date_of
from market.rules.errors import ConflictError, RuleError
from market.rules.evidence import Document
from market.rules.requests import APPROVED, PENDING, RejectedRequestError, answer_due
from market.signals import InputsEvent, OfResource, inputs_changed, inputs_changing


class Draft(NamedTuple):
    """A registration that is checked, but not stored."""

    registration: UseLimitRegistration
    limits: list[UseLimit]


class Revised(NamedTuple):
    """A row of a staff file, beside the approved row of the same series and start date."""

    row: PlanRow
    stored: UseLimit | None

    @property
    def differences(self) -> str:
        before = self.stored.row._asdict() if self.stored else {}
        return "; ".join(
            f"{name} {_text(old)} to {_text(getattr(self.row, name))}"
            for name, old in before.items()
            if old != getattr(self.row, name)
        )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "Y" if value else "N"
    return brief(value) if isinstance(value, int) else str(value)


@contextmanager
def changing_limits(limits: Sequence[UseLimit], actor: str, cause: str, now: datetime) -> Iterator[None]:
    """Wrap each write that changes the dates on which a resource is use-limited, so that its bids follow."""
    touched = {OfResource(limit.resource_id) for limit in limits}
    event: InputsEvent = {"touched": touched, "now": now, "actor": actor, "cause": cause}
    inputs_changing.send(UseLimit, **event)
    yield
    inputs_changed.send(UseLimit, **event)


def note_change(limit: UseLimit, description: str, reason: str, actor: str, now: datetime) -> UseLimitChange:
    """A line of the row's history, not yet saved. Make it before the row changes."""
    return UseLimitChange(
        limit=limit,
        actor=actor,
        recorded_at=now,
        limitation_before=limit.limitation,
        end_date_before=limit.end_date,
        dynamic_before=limit.dynamic,
        document_before=limit.document,
        description=description,
        reason=reason.strip(),
    )


def tell_owners(news: Sequence[tuple[UseLimit, str]], kind: str, now: datetime, on: date | None = None) -> None:
    """Tell the SC that has each row's resource on a date, or today. If the row lacks that date, take its nearest."""
    master_file = read_master_file({limit.resource_id for limit, _ in news}, ramps=False)
    items: dict[str, list[dict[str, str]]] = {}
    for limit, message in news:
        day = min(max(on or trade_date_of(now), limit.start_date), limit.end_date)
        if sc_id := master_file.sc_of(limit.resource_id, day):
            item = {"id": str(limit.pk), "resource_id": limit.resource_id, "message": message}
            items.setdefault(sc_id, []).append(item)
    notices = []
    for sc_id, (first, *others) in items.items():
        more = f" There is news of {len(others):,} more." if others else ""
        notices.append(Notice(sc_id, kind, first["message"] + more, [first, *others]))
    notify(notices, now)


def _warn_of_present_periods(limits: Sequence[UseLimit], now: datetime) -> None:
    today = trade_date_of(now)
    warn({limit.resource_id for limit in limits}, today, today, now)


def _faults(plan: Sequence[SentRow], sc_id: str, beside: QuerySet[UseLimit]) -> list[PlanFault]:
    """`beside` has the rows that the plan may not overlap."""
    resource_ids = {sent.row.resource_id for sent in plan}
    others = beside.filter(resource__any=resource_ids)
    master_file = read_master_file(resource_ids, ramps=False)
    return rules.plan_faults(plan, master_file, sc_id, (limit.row for limit in others))


def draft_registration(sc_id: str, plan: Sequence[SentRow], basis: str, explanation: str, now: datetime) -> Draft:
    """U1, U2: raises RejectedRequestError for the first reason that applies to any row."""
    visible = limits_of(sc_id)  # F4: a rejection must not tell of a row on another SC's dates. Approval checks those.
    if faults := _faults(plan, sc_id, beside=visible.approved() | visible.with_status(PENDING)):
        reason = faults[0].reason
        causes = [f"Row {fault.line}: {fault.cause}" for fault in faults if fault.reason == reason]
        raise RejectedRequestError(reason, *causes[:MOST_FAULTS])
    registration = UseLimitRegistration(
        sc_id=sc_id,
        resource_ids=sorted({sent.row.resource_id for sent in plan}),
        basis=basis,
        explanation=explanation,
        received_at=now,
        overdue_at=answer_due(now, rules.ANSWER_DAYS),
    )
    limits = [UseLimit(registration=registration, **sent.row._asdict()) for sent in plan]
    limits[0].id = registration.id
    return Draft(registration, limits)


@transaction.atomic
def register(draft: Draft, evidence: Document) -> None:
    """Store what `draft_registration` gave. It takes no lock, since approval checks again."""
    draft.registration.evidence = requests.keep_evidence(draft.registration.sc_id, evidence)
    requests.receive(draft.registration)
    UseLimit.objects.bulk_create(draft.limits)


def approval_faults(registration: UseLimitRegistration) -> list[str]:
    """Why it could not be approved now: a sale or another approval may have come between."""
    plan = [SentRow(0, limit.row) for limit in registration.limits.all()]
    return list(dict.fromkeys(fault.cause for fault in _faults(plan, registration.sc_id, UseLimit.objects.approved())))


@retried()
@transaction.atomic
def approve_registration(
    request_id: int, answers: Answers, holds_from: date, reason: str, actor: str, now: datetime
) -> None:
    """U1: three yeses approve it, from a date that staff give."""
    lock_inputs()
    registration = requests.lock_pending(UseLimitRegistration, request_id)
    limits = list(registration.limits.all())
    if not all(answers):
        raise RuleError("Only three yeses approve it (U1). Otherwise decline it.")
    if faults := approval_faults(registration):
        raise RuleError(f"It cannot be approved. {' '.join(faults)}")
    if holds_from > (last := max(limit.end_date for limit in limits)):
        raise RuleError(f"Its rows end by {last}, so none would hold from {holds_from}.")
    registration.is_such_a_limit, registration.market_is_blind, registration.can_choose_hours = answers
    registration.holds_from = holds_from
    requests.approve(registration, reason, actor, now, effect=f"holds from {holds_from}")
    for limit in limits:
        limit.approve_from(holds_from, now)
    with changing_limits(limits, actor, f"{actor} approved {registration}.", now):
        UseLimit.objects.bulk_update(limits, ["holds_from", "approved_at", "remind_at"])
    _warn_of_present_periods(limits, now)


@transaction.atomic
def decline_registration(request_id: int, answers: Answers, reason: str, actor: str, now: datetime) -> None:
    requests.decline(UseLimitRegistration, request_id, reason, actor, now)
    UseLimitRegistration.objects.filter(pk=request_id).update(**answers._asdict())


def revise(plan: Sequence[SentRow]) -> tuple[list[Revised], list[PlanFault]]:
    """U1, U2: what a staff file would do, and its faults."""
    resource_ids = {sent.row.resource_id for sent in plan}
    approved = UseLimit.objects.approved().filter(resource__any=resource_ids)
    others = {(limit.row.series, limit.start_date): limit for limit in approved}
    revised = [Revised(row, others.pop((row.series, row.start_date), None)) for _, row, _ in plan]
    master_file = read_master_file(resource_ids, ramps=False)
    return revised, rules.plan_faults(plan, master_file, None, (limit.row for limit in others.values()))


def store_revised(revised: Sequence[Revised], load: Load) -> None:
    """U1: staff's rows are approved as they load. Call it under the inputs' lock."""
    now = load.loaded_at
    new, corrected, changes, news = [], [], [], []
    for each in revised:
        if each.stored is None:
            limit = UseLimit(load=load, **each.row._asdict())
            limit.approve_from(limit.start_date, now)
            new.append(limit)
            news.append((limit, f"Market staff have registered {limit}."))
        elif differences := each.differences:
            limit = each.stored
            changes.append(note_change(limit, f"Corrected by {load}: {differences}.", load.reason, load.actor, now))
            news.append((limit, f"Market staff have corrected {limit}: {differences}."))
            if limit.end_date != each.row.end_date:
                limit.remind_at = rules.reminder_time(each.row)
            for name, value in each.row._asdict().items():
                setattr(limit, name, value)
            limit.load = load
            corrected.append(limit)
    with changing_limits(new + corrected, load.actor, load.cause, now):
        UseLimit.objects.bulk_create(new)
        UseLimit.objects.bulk_update(corrected, ["end_date", "limitation", "dynamic", "document", "remind_at", "load"])
    UseLimitChange.objects.bulk_create(changes)
    tell_owners(news, "use_limit", now)
    _warn_of_present_periods(new + corrected, now)


def lock_approved(limit_id: int) -> UseLimit:
    lock_inputs()
    limit = UseLimit.objects.get(pk=limit_id)
    if limit.status != APPROVED:
        raise ConflictError(f"The limit is {limit.status.lower()}, not approved.")
    return limit


@retried()
@transaction.atomic
def withdraw_limit(limit_id: int, reason: str, actor: str, now: datetime) -> None:
    """The row then holds on no date, and makes room for a new registration (U3)."""
    limit = lock_approved(limit_id)
    record_with_reason(actor, "withdrew a use limit", limit, now, reason)
    note_change(limit, "Withdrawn.", reason, actor, now).save()
    with changing_limits([limit], actor, f"{actor} withdrew {limit}.", now):
        limit.withdrawn = True
        limit.save()
    tell_owners([(limit, f"Market staff have withdrawn {limit}: {reason.strip()}")], "use_limit", now)
