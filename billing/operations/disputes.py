"""L7, L8: how a dispute ends. Its SC withdraws it, or staff decide it. `claims` opens them."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction

from billing.models import Adjustment, Decision, Dispute, Run
from billing.operations import changes, disputed_lines, upstream
from billing.rules import charges
from billing.rules import disputes as rules
from billing.rules.lines import Line, decided_line_id
from billing.rules.packing import CompactLines
from compliance.operations import verification
from compliance.operations.exemptions import exempt_lines
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import CENTS, dollars, fixed
from market.rules.errors import ConflictError, RuleError
from market.rules.terms import plural


class _Answer(NamedTuple):
    outcome: str
    words: str
    amount: int | None
    """In cents, what it credits the SC."""
    credits: Mapping[str, int] | None = None
    """By line id. None where it is about the dispute's lines as a whole."""


def _locked(dispute: Dispute) -> Dispute:
    return Dispute.objects.select_for_update(no_key=True).get(pk=dispute.pk)


def lock_with_status(dispute: Dispute, status: str) -> Dispute:
    """Of two decisions, or of a decision and a withdrawal, only the first then succeeds."""
    dispute = _locked(dispute)
    if dispute.status != status:
        raise ConflictError(f"This dispute is {dispute.status.lower()}, not {status.lower()}.")
    return dispute


@transaction.atomic
def withdraw(dispute: Dispute, now: datetime) -> Dispute:
    """Take back an open dispute. Withdrawing it again changes nothing."""
    if (found := _locked(dispute)).status == rules.WITHDRAWN:
        return found
    dispute = lock_with_status(dispute, rules.OPEN)
    dispute.status, dispute.decided_at = rules.WITHDRAWN, now
    dispute.save()
    return dispute


def _own_verdict(dispute: Dispute) -> str:
    """What its test's verdict is now. F4: blank if the test has gone to another SC."""
    test = dispute.verification
    return test.verdict if test and test.sc_id == dispute.sc_id else ""


def _refuse_if_void(dispute: Dispute) -> None:
    if dispute.is_of_void_test:
        raise RuleError("That test or audit is void (C15). Answer that the data is corrected, or restore it first.")


def _record(dispute: Dispute, answer: _Answer, reason: str, actor: str, now: datetime) -> None:
    credits = dict.fromkeys(dispute.lines) if answer.credits is None else answer.credits
    Decision.objects.create(
        dispute=dispute,
        outcome=answer.outcome,
        amount=answer.amount,
        lines=[{"id": line_id, "credit": credit} for line_id, credit in credits.items()],
        verdict=_own_verdict(dispute),
        reason=reason,
        actor=actor,
        decided_at=now,
    )


def _notification(dispute: Dispute, answer: _Answer) -> Notice:
    """Each kind of notification keeps the statuses that its readers know."""
    short_status = rules.SHORT_STATUS[dispute.status]
    words = f" is {short_status.lower()}" if dispute.period else f": {answer.words}"
    message = f"Your dispute of {dispute.subject}{words}. {dispute.decision}"
    is_exemption = answer.outcome == rules.EXEMPTED
    item = {
        "id": str(dispute.id),
        "exempted_lines": len(answer.credits or ()) if is_exemption else 0,
        "exempted_amount": fixed(answer.amount or 0 if is_exemption else 0, CENTS),
        "message": message,
    }
    if dispute.about != rules.STATEMENT:
        return Notice(dispute.sc_id, "dispute", message, [item | {"status": short_status, "outcome": answer.outcome}])
    item |= {
        "status": dispute.status,
        "statement_id": str(dispute.statement_id),
        "trade_date": dispute.trade_date.isoformat(),
        "charge": dispute.charge,
        "amount": fixed(dispute.amount or 0, CENTS),
        "awarded": fixed(dispute.awarded, CENTS),
    }
    return Notice(dispute.sc_id, "statement_dispute", message, [item])


def _dates_to_run(dispute: Dispute, outcome: str) -> Collection[date]:
    if dispute.about == rules.VERDICT:
        return ()
    if not dispute.period:
        return [dispute.trade_date]
    # A period may be years long. An exemption queues the dates of its own lines, and a denial changes none.
    if outcome != rules.CORRECTED:
        return ()
    published = Run.objects.filter(trade_date__range=disputed_lines.date_range(dispute))
    return upstream.dates_of_resource(dispute.resource_id or "", dispute.sc_id, published.values("trade_date"))


def _answer(dispute: Dispute, answer: _Answer, reason: str, actor: str, now: datetime) -> None:
    """Store the answer, tell the SC, and queue the run that shows it."""
    record_with_reason(actor, "answered a dispute", f"{dispute}: {answer.words}", now, reason)
    dispute.status, dispute.decision, dispute.decided_at = answer.outcome, reason, now
    dispute.save()
    _record(dispute, answer, reason, actor, now)
    notify([_notification(dispute, answer)], now)
    changes.note(_dates_to_run(dispute, answer.outcome), now, urgent=True)


@transaction.atomic
def deny(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    dispute = lock_with_status(dispute, rules.OPEN)
    _refuse_if_void(dispute)
    if dispute.about == rules.VERDICT:
        _answer(dispute, _Answer(rules.DENIED, "the verdict stands", None), reason, actor, now)
    else:
        _answer(dispute, _Answer(rules.DENIED, "it is denied", 0), reason, actor, now)


def _correction(dispute: Dispute) -> _Answer:
    answer = _Answer(rules.CORRECTED, "the data is corrected", None)
    if (before := disputed_lines.cents_when_raised(dispute)) is None:
        return answer
    lines = disputed_lines.lines_now(dispute)
    credits = rules.credits_between(disputed_lines.lines_as_published(dispute), lines) if dispute.statement else None
    return answer._replace(amount=before - rules.cents_of(lines), credits=credits)


def close_as_corrected(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    """Answer a dispute whose data staff have corrected, by a load or a rerun."""
    # The decision says what the correction gave, so that must be worked out first.
    if dispute.about == rules.VERDICT:
        upstream.judge(now)
    else:
        for trade_date in sorted(upstream.dates_with_work(now, *disputed_lines.date_range(dispute))):
            upstream.catch_up(trade_date, now)
    with transaction.atomic():
        dispute = lock_with_status(dispute, rules.OPEN)
        _answer(dispute, _correction(dispute), reason, actor, now)


@transaction.atomic
def exempt(dispute: Dispute, line_ids: Collection[str], reason: str, actor: str, now: datetime) -> None:
    """L8: answer a dispute by exempting the lines that staff chose, and none that is found later."""
    dispute = lock_with_status(dispute, rules.OPEN)
    if not (wanted := set(line_ids)):
        raise RuleError("Choose at least one line.")
    chosen = [each for each in disputed_lines.exemptable_lines(dispute) if each.line.id in wanted]
    if len(chosen) != len(wanted):
        raise ConflictError("A chosen line is not one of this dispute's rescinded lines. Look at them again.")
    credit = disputed_lines.credit_of(chosen)
    words = f"{dollars(credit)} is exempted, on {plural(len(chosen), 'line')}"
    credits = {each.line.id: each.credit for each in chosen}
    _answer(dispute, _Answer(rules.EXEMPTED, words, credit, credits), reason, actor, now)
    exempt_lines([each.key for each in chosen], dispute.sc_id, reason, actor, now)


@transaction.atomic
def overrule(dispute: Dispute, verdict: str, reason: str, actor: str, now: datetime) -> None:
    """C2: answer a dispute of a verdict with another, which staff may already have given on the test's own page."""
    dispute = lock_with_status(dispute, rules.OPEN)
    if (test := dispute.verification) is None:
        raise RuleError("This dispute is not of a verdict.")
    _refuse_if_void(dispute)
    if not (test.overruled and test.verdict == verdict != dispute.verdict):
        verification.overrule(test.pk, verdict, reason, actor, now)
        test.refresh_from_db()
    words = f"the verdict is now {verdict}" if _own_verdict(dispute) else "the verdict is overruled"
    _answer(dispute, _Answer(rules.OVERRULED, words, None), reason, actor, now)


def _fingerprint(dispute: Dispute, lines: Iterable[Line]) -> str:
    """A dispute of the awards themselves is not changed by its own."""
    its_awards = {decided_line_id(charges.ADJUSTMENT, each.id) for each in dispute.adjustments.all()}
    return rules.fingerprint(line for line in dispute.scope.among(lines) if line.id not in its_awards)


@transaction.atomic
def award(dispute: Dispute, amount: int, reason: str, actor: str, now: datetime) -> None:
    """The SC is credited on the disputed date. No other SC is charged."""
    dispute = lock_with_status(dispute, rules.OPEN)
    if dispute.amount is None:
        raise RuleError("This dispute claims no amount, so none can be awarded (L7).")
    if not 0 < amount <= dispute.amount:
        raise RuleError(f"Award more than $0, and at most the {dollars(dispute.amount)} that is claimed (L7).")
    dispute.awarded = amount
    dispute.fingerprint = _fingerprint(dispute, disputed_lines.live_lines(dispute))
    _answer(dispute, _Answer(rules.AWARDED, f"{dollars(amount)} is awarded", amount), reason, actor, now)
    Adjustment.objects.create(dispute=dispute, amount=-amount, actor=actor, reason=reason, recorded_at=now)


@transaction.atomic
def reverse_award(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    dispute = lock_with_status(dispute, rules.AWARDED)
    amount = dispute.awarded
    dispute.awarded, dispute.flagged_at = 0, None
    answer = _Answer(rules.REVERSED, f"the award of {dollars(amount)} is reversed", -amount)
    _answer(dispute, answer, reason, actor, now)
    Adjustment.objects.create(dispute=dispute, amount=amount, actor=actor, reason=reason, recorded_at=now)


@transaction.atomic
def keep_award(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    """Clear its flag. It is flagged anew if its lines change again."""
    dispute = lock_with_status(dispute, rules.AWARDED)
    record_with_reason(actor, "kept a flagged award", dispute, now, reason)
    dispute.fingerprint, dispute.flagged_at = _fingerprint(dispute, disputed_lines.live_lines(dispute)), None
    dispute.save()
    _record(dispute, _Answer(rules.KEPT, "the award stands", 0), reason, actor, now)


def unflagged_awards(trade_date: date) -> list[Dispute]:
    return list(Dispute.objects.filter(trade_date=trade_date, status=rules.AWARDED, flagged_at=None))


def changed_awards(awards: Iterable[Dispute], sc_id: str, lines: CompactLines) -> list[Dispute]:
    """Those of the SC whose lines, among these, are no longer what staff judged."""
    return [each for each in awards if each.sc_id == sc_id and _fingerprint(each, lines) != each.fingerprint]


def changed_awards_on(trade_date: date) -> list[Dispute]:
    """The same, on the lines as they stand, for a date that has no run to read them."""
    awards = unflagged_awards(trade_date)
    return [each for each in awards if _fingerprint(each, disputed_lines.live_lines(each)) != each.fingerprint]


def flag(awards: Iterable[Dispute], now: datetime) -> None:
    for each in awards:  # Staff may have judged it again since it was read.
        Dispute.objects.filter(pk=each.pk, status=rules.AWARDED, fingerprint=each.fingerprint).update(flagged_at=now)
