"""L7: an SC opens a dispute, and attaches its evidence. `disputes` has the ways in which one ends.

Sending the same dispute again, while it is open, returns the first.
"""

from collections.abc import Collection, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Q

from billing import queries
from billing.models import Attachment, Dispute, Statement
from billing.operations.disputed_lines import exemptable_lines, lines_now
from billing.operations.disputes import lock_with_status
from billing.operations.ledger import as_statement_lines
from billing.rules import disputes as rules
from billing.rules import timetable
from billing.rules.charges import CHARGES
from billing.rules.lines import Line, NoPayLine
from compliance.models import Rescission, Verification
from compliance.queries import rescissions_for
from compliance.rules.terms import JUDGED, RESCINDED, VOID
from market.db.locks import hold
from market.files.faults import quoted
from market.operations.requests import keep_evidence
from market.operations.settings import Settings
from market.queries import Caller
from market.rules.calendar import INTERVAL, pacific, trade_date_of
from market.rules.errors import ConflictError, RuleError
from market.rules.evidence import Document

_MOST_ATTACHMENTS = 10
# Two disputes that agree in these, and in their lines and whole charges, are the same.
_TERMS = ("statement_id", "verification_id", "resource_id", "service", "starts_at", "ends_at", "amount", "reason")


def last_dispute_date(statement: Statement, settings: Settings | None = None) -> date:
    """L7: a later setting can give the SC longer than it was told, but never less."""
    dispute_days = (settings or Settings()).whole_number("dispute_days", statement.trade_date)
    by_setting = timetable.last_dispute_date(statement.published_at, dispute_days)
    return max(by_setting, statement.told_dispute_date or by_setting)


def _sent_before(new: Dispute) -> Dispute | None:
    """From here until the commit, its SC can open no other dispute."""
    hold([f"disputes of {new.sc_id}"])
    alike = Dispute.objects.filter(sc=new.sc_id, status=rules.OPEN, **{name: getattr(new, name) for name in _TERMS})
    return next((each for each in alike if each.scope == new.scope), None)


def _refuse_overlap(new: Dispute, lines: Sequence[Line]) -> None:
    """L7: a line is in one open dispute at a time."""
    that_day = Q(trade_date=new.trade_date) | queries.period_touches(new.trade_date, new.trade_date)
    for other in Dispute.objects.filter(that_day, sc=new.sc_id, status=rules.OPEN).order_by("recorded_at", "id"):
        # A whole charge also has the lines that are on another version of the statement, or on none yet.
        shared = [line.id for line in other.scope.among(lines)]
        shared += [charge for charge in new.whole_charges if charge in other.charges]
        if shared:
            raise ConflictError(
                f"{shared[0]} is already in your open dispute {other.id}. Leave it out, or withdraw that dispute (L7)."
            )


def _name_lines(dispute: Dispute, lines: Sequence[Line], whole_charges: Collection[str] = ()) -> None:
    touched = {line.charge for line in lines} | set(whole_charges)
    dispute.lines = sorted(line.id for line in lines)
    dispute.charges = [charge for charge in CHARGES if charge in touched]
    dispute.whole_charges = [charge for charge in CHARGES if charge in whole_charges]
    dispute.charge = dispute.charges[0]


def _check_amount(amount: int | None) -> None:
    if amount is not None and amount <= 0:
        raise RuleError("amount must be above $0: it is what you ask to be credited.")


def _named_lines(statement: Statement, charges: Collection[str], line_ids: Collection[str]) -> list[Line]:
    if not line_ids:
        return []
    known = {line.id: line for line in queries.disputable_lines(statement) if not charges or line.charge in charges}
    if unknown := [line_id for line_id in line_ids if line_id not in known]:
        of_charges = f" of {' or '.join(charges)}" if charges else ""
        raise RuleError(f"{quoted(unknown[0])} is no line{of_charges} on this statement.")
    return [known[line_id] for line_id in set(line_ids)]


def dispute_statement(
    statement: Statement,
    charges: Collection[str],
    line_ids: Collection[str],
    amount: int,
    reason: str,
    now: datetime,
    may_overlap: bool = False,
) -> Dispute:
    """L7: dispute charges or lines of a statement. A charge of which no line is named is disputed whole."""
    _check_amount(amount)
    if not (charges or line_ids):
        raise RuleError("Give the charges or the lines that you dispute.")
    shown = {each.charge for each in statement.charges.all()}
    if missing := [charge for charge in charges if charge not in shown]:
        raise RuleError(f"The statement has no charge {missing[0]}.")
    named = _named_lines(statement, charges, line_ids)
    dispute = Dispute(
        statement=statement,
        sc_id=statement.sc_id,
        trade_date=statement.trade_date,
        amount=amount,
        reason=reason,
        recorded_at=now,
    )
    _name_lines(dispute, named, whole_charges=set(charges) - {line.charge for line in named})
    with transaction.atomic():
        if earlier := _sent_before(dispute):
            return earlier
        if now >= timetable.end_of(last_date := last_dispute_date(statement)):
            raise RuleError(f"This statement could be disputed until the end of {last_date} (L7).")
        if not may_overlap:
            covered = dispute.scope.among(queries.disputable_lines(statement)) if dispute.whole_charges else named
            _refuse_overlap(dispute, covered)
        dispute.save(force_insert=True)
    return dispute


def open_dispute(
    statement: Statement, charge: str, line_ids: Collection[str], amount: int, reason: str, now: datetime
) -> Dispute:
    """L7: release 2's form, with one charge. It is accepted even where another dispute has its lines."""
    return dispute_statement(statement, [charge], line_ids, amount, reason, now, may_overlap=True)


def _rescinded_rows(sc_id: str, rescission_ids: Collection[int]) -> list[Rescission]:
    rows = {row.id: row for row in rescissions_for(Caller("", sc_id)).filter(id__any=rescission_ids)}
    for row_id in rescission_ids:
        if row_id not in rows:
            raise RuleError(f"{row_id} is none of your current rescission lines. A line that changes gets a new id.")
        if rows[row_id].status != RESCINDED:
            raise RuleError(f"Line {row_id} is {rows[row_id].status}, so it charges you nothing.")
    if len({trade_date_of(row.interval_start) for row in rows.values()}) != 1:
        raise RuleError("Give lines of one trade date.")
    return list(rows.values())


def _refuse_published(dispute: Dispute, lines: Sequence[Line]) -> None:
    latest = Statement.objects.filter(sc=dispute.sc_id, trade_date=dispute.trade_date).order_by("version").last()
    if latest is None:
        return
    published = set(queries.lines_of(latest))
    for line in lines:
        if isinstance(line, NoPayLine) and line in published:
            raise RuleError(f"{line.id} is on statement {latest.id}. Dispute it there, with statement_id and lines.")


def _span(dispute: Dispute, rows: Sequence[Rescission]) -> None:
    """So that `disputes/` lists it too, if its lines are of one resource."""
    if len({row.resource_id for row in rows}) == 1:
        services = {row.service for row in rows}
        dispute.resource_id = rows[0].resource_id
        dispute.service = services.pop() if len(services) == 1 else ""
        dispute.starts_at = min(row.interval_start for row in rows)
        dispute.ends_at = max(row.interval_start for row in rows) + INTERVAL


@transaction.atomic
def dispute_rescissions(
    sc_id: str, rescission_ids: Collection[int], amount: int | None, reason: str, now: datetime
) -> Dispute:
    """L7: dispute rescission lines that no statement has yet. Without an amount, for all that they cost."""
    _check_amount(amount)
    rows = _rescinded_rows(sc_id, rescission_ids)
    trade_date = trade_date_of(rows[0].interval_start)
    chosen = rescissions_for(Caller("", sc_id), trade_date).filter(id__any=rescission_ids)
    lines = [line for _, line in as_statement_lines(chosen, pacific(trade_date), timetable.end_of(trade_date))]
    if not lines:
        raise ConflictError("Those lines have just changed. Look at them again.")
    cost = rules.cents_of(lines)
    claimed = amount or cost or None
    dispute = Dispute(
        sc_id=sc_id, trade_date=trade_date, amount=claimed, rescinded=cost, reason=reason, recorded_at=now
    )
    _name_lines(dispute, lines)
    _span(dispute, rows)
    if earlier := _sent_before(dispute):
        return earlier
    _refuse_published(dispute, lines)
    _refuse_overlap(dispute, lines)
    dispute.save(force_insert=True)
    return dispute


@transaction.atomic
def dispute_period(
    resource_id: str, service: str, starts_at: datetime, ends_at: datetime, reason: str, sc_id: str, now: datetime
) -> Dispute:
    """R8: the form of `disputes/`. It has no deadline, and is accepted even where another dispute has its lines."""
    if ends_at <= starts_at:
        raise RuleError("ends_at must be after starts_at.")
    dispute = Dispute(
        sc_id=sc_id,
        trade_date=trade_date_of(starts_at),
        resource_id=resource_id,
        service=service,
        starts_at=starts_at,
        ends_at=ends_at,
        reason=reason,
        recorded_at=now,
    )
    if not exemptable_lines(dispute):
        raise RuleError("You have no rescinded line for that resource, service and period.")
    dispute.rescinded = rules.cents_of(lines_now(dispute))
    if earlier := _sent_before(dispute):
        return earlier
    dispute.save(force_insert=True)
    return dispute


@transaction.atomic
def dispute_verdict(test: Verification, reason: str, now: datetime) -> Dispute:
    """L7, C2: dispute the verdict on a test or an audit."""
    if test.state == VOID:
        raise RuleError("That test or audit is void, and counts in no rule (C15).")
    if test.state != JUDGED or test.sc_id is None:
        raise RuleError("That test or audit has no verdict yet.")
    dispute = Dispute(
        sc_id=test.sc_id,
        trade_date=trade_date_of(test.issued_at),
        verification=test,
        verdict=test.verdict,
        reason=reason,
        recorded_at=now,
    )
    if earlier := _sent_before(dispute):
        return earlier
    if other := Dispute.objects.filter(sc=test.sc_id, verification=test, status=rules.OPEN).first():
        raise ConflictError(f"That verdict is already in your open dispute {other.id} (L7).")
    dispute.save(force_insert=True)
    return dispute


@transaction.atomic
def attach(dispute: Dispute, document: Document, now: datetime) -> None:
    """Add evidence to an open dispute. Sending the same file again adds nothing."""
    attached = lock_with_status(dispute, rules.OPEN).attachments
    if attached.filter(evidence__name=document.name, evidence__content=document.content).exists():
        return
    if attached.count() >= _MOST_ATTACHMENTS:
        raise RuleError(f"A dispute takes at most {_MOST_ATTACHMENTS} files.")
    Attachment.objects.create(dispute=dispute, evidence=keep_evidence(dispute.sc_id, document), attached_at=now)
