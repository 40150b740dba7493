"""L7, L8: disputes of a statement's charges, and staff's answers."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction

from billing import queries
from billing.models import Adjustment, BillingDay, Dispute, Statement
from billing.operations import changes
from billing.operations.ledger import read_lines
from billing.rules import charges, timetable
from billing.rules import disputes as rules
from billing.rules.lines import CENT, Line, NoPayLine, ProvisionLine, decided_line_id
from billing.rules.packing import CompactLines
from compliance.operations.exemptions import exempt_lines
from compliance.rules.rescission import LineKey
from compliance.rules.terms import RESCINDED
from market.files.faults import quoted
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.settings import Settings
from market.rules.amounts import CENTS, divide, dollars, fixed
from market.rules.errors import ConflictError, RuleError
from market.rules.terms import plural


def last_dispute_date(statement: Statement) -> date:
    """L7: a later setting can give the SC longer than it was told, but never less."""
    dispute_days = Settings().whole_number("dispute_days", statement.trade_date)
    by_setting = timetable.last_dispute_date(statement.published_at, dispute_days)
    return max(by_setting, statement.told_dispute_date or by_setting)


def _check_subject(statement: Statement, charge: str, line_ids: Collection[str]) -> None:
    if not statement.charges.filter(charge=charge).exists():
        raise RuleError(f"The statement has no charge {charge}.")
    if line_ids:
        known = {line.id for line in queries.disputable_lines(statement) if line.charge == charge}
        if unknown := [line_id for line_id in line_ids if line_id not in known]:
            raise RuleError(f"{quoted(unknown[0])} is no line of {charge} on this statement.")


def open_dispute(
    statement: Statement, charge: str, line_ids: Collection[str], amount: int, reason: str, now: datetime
) -> Dispute:
    """L7: dispute a statement's charge. Sending the same dispute again, while it is open, returns the first."""
    if amount <= 0:
        raise RuleError("amount must be above $0: it is what you ask to be credited.")
    _check_subject(statement, charge, line_ids)
    lines = sorted(set(line_ids))
    terms = {"statement": statement, "charge": charge, "amount": amount, "reason": reason}
    with transaction.atomic():
        BillingDay.objects.select_for_update().get(trade_date=statement.trade_date)  # So that a repeat finds the first.
        for earlier in Dispute.objects.filter(status=rules.OPEN, **terms):
            if earlier.lines == lines:
                return earlier
        if now >= timetable.end_of(last_date := last_dispute_date(statement)):
            raise RuleError(f"This statement could be disputed until the end of {last_date} (L7).")
        return Dispute.objects.create(
            sc_id=statement.sc_id, trade_date=statement.trade_date, lines=lines, recorded_at=now, **terms
        )


def _locked(dispute: Dispute) -> Dispute:
    return Dispute.objects.select_for_update(no_key=True).get(pk=dispute.pk)


def _still(dispute: Dispute, status: str) -> Dispute:
    dispute = _locked(dispute)
    if dispute.status != status:
        raise ConflictError(f"This dispute is {dispute.status.lower()}, not {status.lower()}.")
    return dispute


@transaction.atomic
def withdraw(dispute: Dispute, now: datetime) -> Dispute:
    """Take back an open dispute. Withdrawing it again changes nothing."""
    if (found := _locked(dispute)).status == rules.WITHDRAWN:
        return found
    dispute = _still(dispute, rules.OPEN)
    dispute.status, dispute.decided_at = rules.WITHDRAWN, now
    dispute.save()
    return dispute


def _answer(
    dispute: Dispute, status: str, outcome: str, reason: str, actor: str, now: datetime, exempted: int = 0
) -> None:
    """Store the answer, tell the SC, and queue the run that shows it."""
    record_with_reason(actor, "answered a dispute", f"{dispute}: {outcome}", now, reason)
    dispute.status, dispute.decision, dispute.decided_at = status, reason, now
    dispute.save()
    message = f"Your dispute of {charges.LABELS[dispute.charge]} for {dispute.trade_date}: {outcome}. {reason}"
    item = {
        "id": str(dispute.id),
        "statement_id": str(dispute.statement_id),
        "trade_date": dispute.trade_date.isoformat(),
        "charge": dispute.charge,
        "status": status,
        "amount": fixed(dispute.amount, CENTS),
        "awarded": fixed(dispute.awarded, CENTS),
        "exempted_amount": fixed(exempted, CENTS),
        "message": message,
    }
    notify([Notice(dispute.sc_id, "statement_dispute", message, [item])], now)
    changes.note([dispute.trade_date], now, urgent=True)


@transaction.atomic
def deny(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    _answer(_still(dispute, rules.OPEN), rules.DENIED, "it is denied", reason, actor, now)


@transaction.atomic
def close_as_corrected(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    """Answer a dispute whose data staff have corrected, by a load or a rerun."""
    _answer(_still(dispute, rules.OPEN), rules.CORRECTED, "the data is corrected", reason, actor, now)


def _live_lines(dispute: Dispute) -> Iterable[Line]:
    return read_lines(dispute.trade_date, dispute.sc_id)[dispute.sc_id]


def lines_now(dispute: Dispute) -> list[Line]:
    """The disputed lines, as they stand now."""
    return rules.disputed_lines(_live_lines(dispute), dispute.charge, dispute.lines)


def lines_as_published(dispute: Dispute) -> list[Line]:
    return rules.disputed_lines(queries.lines_of(dispute.statement), dispute.charge, dispute.lines)


class Exemptable(NamedTuple):
    line: NoPayLine | ProvisionLine
    credit: int
    """Exempting either takes away both an interval's No Pay and its lost self-provision."""


def _key(line: NoPayLine | ProvisionLine) -> LineKey:
    return LineKey(line.resource_id, datetime.fromisoformat(line.starts_at), line.service)


def exemptable_lines(dispute: Dispute) -> list[Exemptable]:
    """L8: the disputed lines that are rescinded now."""
    rescinded = [
        line
        for line in _live_lines(dispute)
        if isinstance(line, ProvisionLine) or (isinstance(line, NoPayLine) and line.status == RESCINDED)
    ]
    credits: Counter[LineKey] = Counter()
    for line in rescinded:
        credits[_key(line)] += line.amount or 0
    disputed = rules.disputed_lines(rescinded, dispute.charge, dispute.lines)
    return [Exemptable(line, credits[_key(line)]) for line in sorted(disputed, key=queries.line_order)]


def credit_of(lines: Iterable[Exemptable]) -> int:
    """What exempting these lines gives back, in cents."""
    return divide(sum(each.credit for each in lines), CENT)


@transaction.atomic
def exempt(dispute: Dispute, line_ids: Collection[str], reason: str, actor: str, now: datetime) -> None:
    """L8: answer a dispute by exempting the lines that staff chose, and none that is found later."""
    dispute = _still(dispute, rules.OPEN)
    offered = {each.line.id: each for each in exemptable_lines(dispute)}
    if not line_ids:
        raise RuleError("Choose at least one line.")
    if not set(line_ids) <= offered.keys():
        raise ConflictError("A chosen line is not one of this dispute's rescinded lines. Look at them again.")
    chosen = [offered[line_id] for line_id in set(line_ids)]
    credit = credit_of(chosen)
    outcome = f"{dollars(credit)} is exempted, on {plural(len(chosen), 'line')}"
    _answer(dispute, rules.EXEMPTED, outcome, reason, actor, now, credit)
    exempt_lines([_key(each.line) for each in chosen], dispute.sc_id, reason, actor, now)


def _fingerprint(dispute: Dispute, lines: Iterable[Line]) -> str:
    """A dispute of the awards themselves is not changed by its own."""
    disputed = rules.disputed_lines(lines, dispute.charge, dispute.lines)
    its_awards = {decided_line_id(charges.ADJUSTMENT, each.id) for each in dispute.adjustments.all()}
    return rules.fingerprint(line for line in disputed if line.id not in its_awards)


@transaction.atomic
def award(dispute: Dispute, amount: int, reason: str, actor: str, now: datetime) -> None:
    """The SC is credited on the disputed date. No other SC is charged."""
    dispute = _still(dispute, rules.OPEN)
    if not 0 < amount <= dispute.amount:
        raise RuleError(f"Award more than $0, and at most the {dollars(dispute.amount)} that is claimed (L7).")
    dispute.awarded = amount
    dispute.fingerprint = _fingerprint(dispute, _live_lines(dispute))
    _answer(dispute, rules.AWARDED, f"{dollars(amount)} is awarded", reason, actor, now)
    Adjustment.objects.create(dispute=dispute, amount=-amount, actor=actor, reason=reason, recorded_at=now)


@transaction.atomic
def reverse_award(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    dispute = _still(dispute, rules.AWARDED)
    amount = dispute.awarded
    dispute.awarded, dispute.flagged_at = 0, None
    _answer(dispute, rules.REVERSED, f"the award of {dollars(amount)} is reversed", reason, actor, now)
    Adjustment.objects.create(dispute=dispute, amount=amount, actor=actor, reason=reason, recorded_at=now)


@transaction.atomic
def keep_award(dispute: Dispute, reason: str, actor: str, now: datetime) -> None:
    """Clear its flag. It is flagged anew if its lines change again."""
    dispute = _still(dispute, rules.AWARDED)
    record_with_reason(actor, "kept a flagged award", dispute, now, reason)
    dispute.fingerprint, dispute.flagged_at = _fingerprint(dispute, _live_lines(dispute)), None
    dispute.save()


def unflagged_awards(trade_date: date) -> list[Dispute]:
    return list(Dispute.objects.filter(trade_date=trade_date, status=rules.AWARDED, flagged_at=None))


def changed_awards(awards: Iterable[Dispute], sc_id: str, lines: CompactLines) -> list[Dispute]:
    """Those of the SC whose lines, among these, are no longer what staff judged."""
    return [each for each in awards if each.sc_id == sc_id and _fingerprint(each, lines) != each.fingerprint]


def flag(awards: Iterable[Dispute], now: datetime) -> None:
    for each in awards:  # Staff may have judged it again since it was read.
        Dispute.objects.filter(pk=each.pk, status=rules.AWARDED, fingerprint=each.fingerprint).update(flagged_at=now)
