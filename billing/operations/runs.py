"""L2-L5: publishing a trade date.

A run first does the date's due work. All reading and working out then happens in a snapshot, for which nobody waits.
One short transaction stores the whole run, so one that is killed leaves nothing and is due again. Of two that meet, the
slower finds that the date's `revision` has moved, and starts afresh.
"""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from django.db import transaction

from billing.models import BillingDay, Change, Charge, Dispute, InvoiceItem, Run, Statement, StoredLines
from billing.operations import days, disputes, upstream
from billing.operations.drafts import StatementDraft, read_drafts
from billing.operations.previews import MONEY_READER
from billing.rules import charges, timetable
from billing.rules.versions import Causes
from market.db import bulk, private
from market.db.fields import random_id
from market.db.locks import retried
from market.operations.audit import record_with_reason
from market.operations.dry_runs.previews import Dates
from market.operations.feed.notifications import Notice, notify
from market.operations.settings import Settings
from market.rules.amounts import CENTS, dollars, fixed
from market.rules.calendar import show_time
from market.rules.errors import RuleError
from market.rules.terms import SYSTEM

log = logging.getLogger(__name__)

_TRIES_TO_CATCH_UP = 3


class _OvertakenError(RuleError):
    def __init__(self) -> None:
        super().__init__("Other work on this date kept finishing first, so nothing was published. Try again.")


class Published(NamedTuple):
    run: Run
    statements: list[Statement]


class _Order(NamedTuple):
    """Why a run is made."""

    due_at: datetime
    reason: str
    actor: str = SYSTEM
    by_staff: bool = False


@dataclass
class _View:
    """A trade date at one moment."""

    day: BillingDay
    changes: list[Change]
    drafts: list[StatementDraft] = field(default_factory=list)
    packed: dict[str, bytes] = field(default_factory=dict)
    """By SC, the lines that its new statement would store."""
    changed_awards: list[Dispute] = field(default_factory=list)
    began: float = field(default_factory=time.monotonic)

    @property
    def new_drafts(self) -> list[StatementDraft]:
        return [draft for draft in self.drafts if draft.is_new]


def _read(trade_date: date) -> _View:
    changes = list(Change.objects.filter(trade_date=trade_date).order_by("id"))
    causes = Causes()
    for change in changes:
        causes.add(change.cause, change.subjects)
    view = _View(BillingDay.objects.get(trade_date=trade_date), changes)
    awards = disputes.unflagged_awards(trade_date)
    for each in read_drafts(trade_date, causes):
        draft = each.draft
        view.drafts.append(draft)
        if draft.is_new:
            view.packed[draft.sc_id] = each.packed()
        view.changed_awards += disputes.changed_awards(awards, draft.sc_id, each.lines)
    return view


def _settled_view(trade_date: date, now: datetime) -> _View:
    """L2: a load that is only half worked out is no consistent view. Work that keeps failing is named as pending."""
    for _ in range(_TRIES_TO_CATCH_UP):
        if not upstream.catch_up(trade_date, now):
            break
        with private.snapshot():
            if not upstream.dates_with_work(now, trade_date, trade_date):
                return _read(trade_date)
    with private.snapshot():
        return _read(trade_date)


def _claim(seen: BillingDay) -> BillingDay:
    """Lock the date, unless a run or review has finished since it was seen."""
    day = BillingDay.objects.select_for_update().get(pk=seen.pk)
    if day.revision != seen.revision:
        raise _OvertakenError
    day.revision += 1
    return day


def _plan(day: BillingDay) -> None:
    day.due_at, _ = days.next_run(day)
    day.save()


def _check_publishable(trade_date: date, now: datetime) -> None:
    if now < timetable.end_of(trade_date):
        raise RuleError(f"{trade_date} is not over until {show_time(timetable.end_of(trade_date))} (L2).")
    if why := days.why_not_billed(trade_date, Settings()):
        raise RuleError(f"{trade_date} {why}.")


def try_run(trade_date: date, now: datetime) -> list[StatementDraft]:
    """The statements that a run would publish now. Nothing is kept."""
    _check_publishable(trade_date, now)
    with private.private_copy(partial(MONEY_READER.rows_of, Dates(trade_date, trade_date))):
        upstream.catch_up(trade_date, now)
        drafts = [each.draft for each in read_drafts(trade_date)]
    charges.check_balance(draft.published_charges() for draft in drafts)
    return [draft for draft in drafts if draft.is_new]


@retried(_OvertakenError)
def publish(trade_date: date, reason: str, actor: str, now: datetime) -> Published:
    """L2: a run that staff add."""
    _check_publishable(trade_date, now)
    if not reason.strip():
        raise RuleError("Give a reason.")
    days.billing_day(trade_date, now)
    return _run(_settled_view(trade_date, now), _Order(now, reason, actor, by_staff=True), now)


def _run(view: _View, order: _Order, now: datetime) -> Published:
    charges.check_balance(draft.published_charges() for draft in view.drafts)
    drafts = view.new_drafts
    with transaction.atomic():
        days.hold_timetable(shared=True)
        day = _claim(view.day)
        _check_publishable(day.trade_date, now)
        if order.by_staff:
            record_with_reason(order.actor, "published statements", day.trade_date, now, order.reason)
        run = _record_run(day, len(drafts), order, now)
        statements = _store(run, drafts, view.packed)
        disputes.flag(view.changed_awards, now)
        Change.objects.filter(id__any=[change.id for change in view.changes]).delete()
        day.changed_at, day.outdated = None, 0
        _plan(day)
    log.info("%s published %d statements in %.1f s", run, run.published, time.monotonic() - view.began)
    return Published(run, statements)


def _record_run(day: BillingDay, published: int, order: _Order, now: datetime) -> Run:
    last = days.last_run(day.trade_date)
    return Run.objects.create(
        trade_date=day.trade_date,
        number=last.number + 1 if last else 1,
        # Invoices go by this time, and must take no version before an earlier one (L6).
        due_at=max(order.due_at, last.due_at) if last else order.due_at,
        ran_at=now,
        actor=order.actor,
        reason=order.reason,
        published=published,
    )


def _store(run: Run, drafts: list[StatementDraft], packed: dict[str, bytes]) -> list[Statement]:
    last_date = timetable.last_dispute_date(run.ran_at, Settings().whole_number("dispute_days", run.trade_date))
    statements = Statement.objects.bulk_create(_statement(run, draft, last_date) for draft in drafts)
    Charge.objects.bulk_create(
        Charge(statement=statement, **amounts._asdict())
        for statement, draft in zip(statements, drafts, strict=True)
        for amounts in draft.charges
    )
    bulk.insert(StoredLines, ("statement", "packed"), ((each.id, packed[each.sc_id]) for each in statements))
    invoice_at = timetable.next_invoice_time(run.due_at)
    InvoiceItem.objects.bulk_create(InvoiceItem(statement=statement, due_at=invoice_at) for statement in statements)
    notify((_notification(statement, last_date) for statement in statements), run.ran_at)
    return statements


def _statement(run: Run, draft: StatementDraft, last_dispute_date: date) -> Statement:
    return Statement(
        id=random_id(),
        run=run,
        sc_id=draft.sc_id,
        trade_date=run.trade_date,
        version=draft.version,
        published_at=run.ran_at,
        complete=draft.complete,
        pending=draft.pending,
        previous=draft.previous,
        current=draft.current,
        line_count=draft.line_count,
        changed_count=draft.changed_count,
        told_dispute_date=last_dispute_date,
    )


def _notification(statement: Statement, last_dispute_date: date) -> Notice:
    message = f"{statement} is published: {dollars(statement.current)}"
    message += f", from {dollars(statement.previous)}." if statement.version > 1 else "."
    message += "" if statement.complete else " It is incomplete."
    item = {
        "id": str(statement.id),
        "trade_date": statement.trade_date.isoformat(),
        "version": statement.version,
        "complete": statement.complete,
        "previous": fixed(statement.previous, CENTS),
        "current": fixed(statement.current, CENTS),
        "net": fixed(statement.net, CENTS),
        "last_dispute_date": last_dispute_date.isoformat(),
        "message": message,
    }
    return Notice(statement.sc_id, "statement", message, [item])


def _review(day: BillingDay, now: datetime) -> None:
    """Find out what the changes since the last run have outdated, and when the next run therefore falls."""
    unreviewed = Change.objects.filter(trade_date=day.trade_date, reviewed=False)
    seen = list(unreviewed.values_list("id", flat=True))
    view = _settled_view(day.trade_date, now) if seen and days.last_run(day.trade_date) else None
    if view:
        seen = [change.id for change in view.changes]
    elif seen:  # X1: it may never have a run.
        disputes.flag(disputes.changed_awards_on(day.trade_date), now)
    with transaction.atomic():
        day = _claim(view.day if view else day)
        if view:
            _take_in(day, view, now)
        unreviewed.filter(id__any=seen).update(reviewed=True)
        _plan(day)


def _take_in(day: BillingDay, view: _View, now: datetime) -> None:
    drafts = view.new_drafts
    day.outdated = len(drafts)
    # A gate that is merely flagged changes no line, so it queues no run.
    if any(draft.differing or draft.complete for draft in drafts):
        news = (change.recorded_at for change in view.changes if not change.reviewed)
        day.changed_at = day.changed_at or min(news, default=now)
    else:
        day.changed_at = None
    disputes.flag(view.changed_awards, now)


def _run_if_due(trade_date: date, now: datetime) -> bool:
    day = days.billing_day(trade_date, now)
    due_at, reason = days.next_run(day)
    if due_at is None or now < due_at:
        return False
    view = _settled_view(trade_date, now)
    if view.day.revision != day.revision:  # Another worker may just have made this very run.
        raise _OvertakenError
    # A run that a new setting has made overdue was not missed, so it gets no invoice before the next first (L6).
    due_at = min(max(due_at, days.timetable_set_at() or due_at), now)
    _run(view, _Order(due_at, reason), now)
    return True


@retried(_OvertakenError)
def _advance(trade_date: date, now: datetime) -> None:
    if not _run_if_due(trade_date, now):
        _review(days.billing_day(trade_date, now), now)
        _run_if_due(trade_date, now)


def advance(trade_dates: Sequence[date], now: datetime) -> None:
    """Bring dates up to the clock. It does no harm to call it twice, or in two places at once."""
    for trade_date in trade_dates:
        _advance(trade_date, now)
