"""K20: staff audit an SC's automated requests, and a failure bars them for a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime

from django.db import transaction

from costs.models import ReferenceAudit
from costs.rules.audits import ANSWER_DAYS, ANSWERED, FAILED, OPEN, PASSED, UNDECIDED, barred_through
from costs.rules.reference_requests import TOO_LATE
from market.db.locks import lock_inputs, retried
from market.models import Coordinator
from market.operations.audit import record_with_reason
from market.operations.deadlines.receipts import require_settled
from market.operations.feed.notifications import Notice, notify
from market.operations.requests import keep_evidence
from market.rules.calendar import iso, show_time, trade_date_of
from market.rules.errors import ConflictError, RuleError
from market.rules.evidence import Document
from market.rules.requests import BAD_FIELD, RejectedRequestError, answer_due
from market.rules.terms import SYSTEM
from market.signals import EditedRow, InputsEvent, inputs_changed, inputs_changing

_NO_ANSWER = "No answer came in five business days."


def _save_and_tell(audit: ReferenceAudit, news: str, now: datetime) -> None:
    audit.save()
    message = f"The audit of your automated requests for {audit.from_date} to {audit.to_date} {news}"
    item = {
        "id": str(audit.id),
        "status": audit.status,
        "answer_due_at": iso(audit.answer_due_at),
        "barred_from": audit.barred_from and str(audit.barred_from),
        "barred_through": audit.barred_through and str(audit.barred_through),
        "lifted": audit.lifted_at is not None,
        "message": message,
    }
    notify([Notice(audit.sc_id, "reference_audit", message, [item])], now)


def _locked(audit_id: int) -> ReferenceAudit:
    """The inputs' lock comes first, so that of two failures at once the second knows of the first."""
    lock_inputs()
    return ReferenceAudit.objects.select_for_update().get(pk=audit_id)


@contextmanager
def _changing_bar(audit: ReferenceAudit, actor: str, now: datetime) -> Iterator[None]:
    cause = "A bar on automated requests began or was lifted."
    event = InputsEvent(now=now, actor=actor, cause=cause, touched={EditedRow(audit.pk)})
    inputs_changing.send(ReferenceAudit, **event)
    yield
    inputs_changed.send(ReferenceAudit, **event)


@transaction.atomic
def open_audit(sc_id: str, from_date: date, to_date: date, question: str, actor: str, now: datetime) -> ReferenceAudit:
    if not Coordinator.objects.filter(pk=sc_id).exists():
        raise RuleError(f"There is no SC {sc_id}.")
    if to_date < from_date:
        raise RuleError("The last trade date is before the first.")
    due_at = answer_due(now, ANSWER_DAYS)
    audit = ReferenceAudit(
        sc_id=sc_id,
        from_date=from_date,
        to_date=to_date,
        question=question.strip(),
        opened_at=now,
        answer_due_at=due_at,
        due_at=due_at,
    )
    record_with_reason(actor, "opened an audit of automated requests", audit, now, question)
    _save_and_tell(audit, f"needs your answer before {show_time(due_at)}, or it fails: {audit.question}", now)
    return audit


def _is_the_answer(audit: ReferenceAudit, explanation: str, evidence: Document | None) -> bool:
    kept = audit.evidence and Document(audit.evidence.name, bytes(audit.evidence.content))
    return (audit.explanation, kept) == (explanation, evidence)


@retried()
@transaction.atomic
def answer_audit(audit_id: int, explanation: str, evidence: Document | None, received_at: datetime) -> ReferenceAudit:
    """T4: the time of receipt decides. The same answer again changes nothing."""
    if not explanation and not evidence:
        raise RejectedRequestError(BAD_FIELD, "Give an explanation, evidence, or both.")
    audit = ReferenceAudit.objects.select_for_update().get(pk=audit_id)
    if _is_the_answer(audit, explanation, evidence):
        return audit
    if audit.answered_at is None and received_at >= audit.answer_due_at:
        raise RejectedRequestError(TOO_LATE, f"The answer was due before {show_time(audit.answer_due_at)}.")
    if audit.status != OPEN:
        raise ConflictError("The audit has already been answered or decided.")
    audit.status = ANSWERED
    audit.answered_at = received_at
    audit.due_at = None
    audit.explanation = explanation
    audit.evidence = keep_evidence(audit.sc_id, evidence) if evidence else None
    _save_and_tell(audit, "has your answer, and waits for market staff.", received_at)
    return audit


def _decide(audit: ReferenceAudit, status: str, reason: str, actor: str, now: datetime) -> None:
    if audit.status not in UNDECIDED:
        raise ConflictError(f"The audit has already {audit.status.lower()}.")
    record_with_reason(actor, f"{status.lower()} an audit of automated requests", audit, now, reason)
    if status == FAILED:
        audit.barred_through = last_barred_date(audit, now)
    audit.status = status
    audit.decided_at = now
    audit.decision_reason = reason.strip()
    audit.due_at = None


def last_barred_date(audit: ReferenceAudit, now: datetime) -> date:
    """Where its bar ends, or would if it failed now."""
    has_failed_before = ReferenceAudit.objects.filter(sc=audit.sc_id, status=FAILED).exists()
    return audit.barred_through or barred_through(trade_date_of(now), has_failed_before)


def _start_bar(audit: ReferenceAudit, first_date: date, actor: str, now: datetime) -> None:
    today = trade_date_of(now)
    if not today <= first_date <= last_barred_date(audit, now):
        raise RuleError(f"The bar must start from today, {today}, to its last date, {audit.barred_through}.")
    news = f"has failed: {audit.decision_reason} You may make none for {first_date} through {audit.barred_through}."
    with _changing_bar(audit, actor, now):
        audit.barred_from = first_date
        audit.barred_at = now
        _save_and_tell(audit, news, now)


@retried()
@transaction.atomic
def pass_audit(audit_id: int, reason: str, actor: str, now: datetime) -> None:
    audit = _locked(audit_id)
    if audit.due_at and audit.due_at <= now:
        raise ConflictError(f"The audit has failed. {_NO_ANSWER}")
    _decide(audit, PASSED, reason, actor, now)
    _save_and_tell(audit, f"has passed: {audit.decision_reason}", now)


@retried()
@transaction.atomic
def fail_audit(audit_id: int, barred_from: date, reason: str, actor: str, now: datetime) -> None:
    audit = _locked(audit_id)
    _decide(audit, FAILED, reason, actor, now)
    _start_bar(audit, barred_from, actor, now)


@retried()
@transaction.atomic
def fail_unanswered(audit_ids: Sequence[int], now: datetime) -> None:
    """The due work. Its bar waits for the first date that staff give."""
    for audit in map(_locked, audit_ids):
        if audit.due_at and audit.due_at <= now:
            require_settled(audit.due_at)  # T4: an answer that came in time may still be in hand.
            _decide(audit, FAILED, _NO_ANSWER, SYSTEM, now)
            news = f"Staff will tell you from which date you may make none, through {audit.barred_through}."
            _save_and_tell(audit, f"has failed: {_NO_ANSWER} {news}", now)


@retried()
@transaction.atomic
def set_bar(audit_id: int, barred_from: date, reason: str, actor: str, now: datetime) -> None:
    audit = _locked(audit_id)
    if not audit.awaits_bar_date:
        raise ConflictError("The audit has no bar that waits for its first date.")
    record_with_reason(actor, "barred automated requests", audit, now, reason)
    _start_bar(audit, barred_from, actor, now)


@retried()
@transaction.atomic
def lift_bar(audit_id: int, reason: str, actor: str, now: datetime) -> None:
    audit = _locked(audit_id)
    if audit.status != FAILED or audit.lifted_at:
        raise ConflictError("The audit has no bar to lift.")
    record_with_reason(actor, "lifted a bar on automated requests", audit, now, reason)
    with _changing_bar(audit, actor, now):
        audit.lifted_at = now
        audit.lift_reason = reason.strip()
        _save_and_tell(audit, f"no longer bars you: {audit.lift_reason}", now)
