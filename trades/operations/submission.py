"""S1-S6, M1-M2: taking a batch of submissions, in a fixed number of queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from django.db import IntegrityError, transaction

from market.db import bulk
from market.db.locks import retried
from market.rules.amounts import mw_text
from market.rules.calendar import MINUTE, iso
from trades.models import Gate, RejectedSubmission
from trades.operations import store, totals
from trades.operations.gates import add_tallies, hold_for_submissions, tallies
from trades.operations.ordering import LaterReceipts
from trades.operations.reference import References
from trades.rules import identity, retries, validation
from trades.rules.book import Book, Step
from trades.rules.displacement import Row, displacements, explain_displacement
from trades.rules.matching import explain_match
from trades.rules.state import Side, TradeState
from trades.rules.terms import APN, OPEN, PHY
from trades.rules.validation import Rejection, Submission
from trades.rules.windows import REMINDER, Window, find_window

SWEEP_AFTER = 10 * MINUTE
_AUDITED = (
    "market",
    "trade_date",
    "hour",
    "product",
    "from_sc",
    "to_sc",
    "location",
    "mw",
    "name",
    "depends_on",
    "external_id",
    "cancel",
    "propose",
    "resume",
)
# Steps that are kept in the history, but that the counterparty need not hear of.
_QUIET_STEPS = ("relabelled", "overtaken")
_stamp = lru_cache(maxsize=16)(iso)


@dataclass(slots=True)
class Outcome:
    """What became of one submission, as things stood just after it."""

    submission: Submission
    trade: TradeState | None
    """None if it was rejected."""
    status: str
    reason: str
    message: str
    version: int = 0
    changed: bool = False
    displaced_by: int | None = None
    """S2: a later row of the same request or file that gave this side other terms."""
    replaced: Side | None = None
    """S5: the submitter's side that it replaced, relabelled or cancelled."""
    held: bool = False
    """D5: it came from a deal, and was passed over since the side is held."""
    repeated: TradeState | None = None
    """S5: it was rejected as late, but this trade already has the side that it gives."""


class _Target(NamedTuple):
    """The trade that a submission names."""

    window: Window
    key: str
    location: str


class _Change(NamedTuple):
    """A step, with its trade's values just after it."""

    trade: TradeState
    step: Step
    received_at: datetime
    side: Side
    version: int
    status: str
    reason: str


class _Event(NamedTuple):
    trade_id: int
    recorded_at: datetime
    actor: str
    kind: str
    rule: str
    message: str
    version: int
    status: str
    reason: str
    mw: int
    side: Side


class _Rejected(NamedTuple):
    submitter: str
    actor: str
    token_label: str | None
    received_at: datetime
    source: str
    row: int
    reason: str
    rule: str
    message: str
    submitted: dict[str, str]
    missed_key: str | None


class _Batch:
    """It is checked as far as it can be before any lock is taken. Then `apply` it, and `save` it."""

    def __init__(self, submissions: Sequence[Submission], after_close: bool) -> None:
        self._after_close = after_close
        self._submissions = submissions
        self._references = References(submissions)
        self._checked = [self._check(item) for item in submissions]
        self._passed = [
            (item, found) for item, found in zip(submissions, self._checked, strict=True) if isinstance(found, _Target)
        ]
        self._gate_ids = {target.window.id for _, target in self._passed}
        self._changes: list[_Change] = []

    def _check(self, item: Submission) -> _Target | Rejection:
        reference = self._references.undated
        window = validation.check_envelope(item, reference)
        if self._after_close and isinstance(window, Rejection) and window.reason == "window_closed":
            window = find_window(item.market, item.trade_date, item.hour) or window
        if isinstance(window, Rejection):
            return window
        return self._target(item, window)

    def _target(self, item: Submission, window: Window) -> _Target:
        locations = self._references.undated.locations
        location = locations.get(item.location, item.location) if item.product == APN else item.location
        name = item.name if item.product == PHY else ""
        key = identity.trade_key(window.id, item.product, item.from_sc, item.to_sc, location, name)
        return _Target(window, key, location)

    def lock(self) -> None:
        parties = {
            (item.submitter, item.to_sc if item.submitter == item.from_sc else item.from_sc) for item, _ in self._passed
        }
        hold_for_submissions(self._gate_ids, parties)

    def _open_book(self) -> Book:
        keys = {target.key for item, target in self._passed if item.product != PHY}
        names = {identity.name_key(target.window.id, item.name) for item, target in self._passed if item.product == PHY}
        submitters = {item.submitter for item, _ in self._passed}
        same_name = [
            (key, trade)
            for key, trade in store.find("name_key", names)
            if trade.from_sc in submitters or trade.to_sc in submitters
        ]
        return Book(store.find("key", keys) + same_name)

    def apply(self, in_order: bool) -> list[Outcome]:
        self._gates = tallies(self._gate_ids)
        self._book = self._open_book()
        self._later = LaterReceipts(self._submissions, in_order)
        self._before = {trade.id: (trade.sides, trade.proposal) for trade in self._book.trades.values()}
        sums_before = totals.sums_of(self._book.trades.values())
        outcomes = [self._outcome(item, found) for item, found in zip(self._submissions, self._checked, strict=True)]
        totals.shift(self._gates, sums_before, totals.sums_of(self._book.trades.values()))
        if len({target.key for _, target in self._passed}) < len(self._passed):
            _point_out_displaced(outcomes, self._checked)
        self._point_out_repeats([outcome for outcome in outcomes if outcome.reason == "window_closed"])
        return outcomes

    def _point_out_repeats(self, late: Sequence[Outcome]) -> None:
        """S5: a retry that comes after the close learns that its first try stands."""
        windows = [
            find_window(each.submission.market, each.submission.trade_date, each.submission.hour) for each in late
        ]
        targets = [self._target(each.submission, window) for each, window in zip(late, windows, strict=True) if window]
        trades = dict(store.find("key", {target.key for target in targets}))
        for outcome, target in zip(late, targets, strict=True):
            trade = trades.get(target.key)
            if trade and retries.repeats_side(outcome.submission, target.location, trade):
                outcome.repeated = trade
                outcome.message += f" {retries.explain_late_repeat(outcome.submission, trade)}"

    def _held_trade(self, item: Submission, target: _Target) -> TradeState | None:
        """D5: the trade, if the submitter's side of it is held."""
        trade = self._book.trades.get(target.key)
        side = trade.side_of(item.submitter) if trade else None
        return trade if side and side.is_held else None

    def _outcome(self, item: Submission, found: _Target | Rejection) -> Outcome:
        if item.by_deal and isinstance(found, _Target) and (held := self._held_trade(item, found)):
            message = f"{item.submitter}'s side is held, so its deals leave it alone (D5)."
            return Outcome(item, held, held.status, held.reason, message, held.version, held=True)
        changes_before = len(self._changes)
        trade = found if isinstance(found, Rejection) else self._take(item, found)
        if isinstance(trade, Rejection):
            return Outcome(item, None, status="", reason=trade.reason, message=item.where + trade.message)
        changed = len(self._changes) > changes_before
        message = explain_match(trade, item.submitter)
        replaced = None
        if changed:
            replaced = self._changes[changes_before].step.replaced
            step = self._changes[-1].step
            if step.rule == "T4":
                message = f"{step.message} {message}"
            elif step.rule in ("S6", "D5"):
                message = step.message
        return Outcome(item, trade, trade.status, trade.reason, message, trade.version, changed, replaced=replaced)

    def _take(self, item: Submission, target: _Target) -> TradeState | Rejection:
        # Under `serve` a close waits for every receipt before it, so this needs a dead process or a rewound sandbox.
        if self._gates[target.window.id].stage != OPEN and not self._after_close:
            return validation.window_closed(target.window)
        mw = 0 if item.cancel or item.resume else validation.check_terms(item, self._references.on(item.trade_date))
        if isinstance(mw, Rejection):
            return mw
        if (item.if_version is not None or item.propose) and (rejection := self._check_standing(item, target)):
            return rejection
        if item.resume:
            return self._resume(item, target)
        return self._cancel(item, target) if item.cancel else self._submit(item, target, mw)

    def _check_standing(self, item: Submission, target: _Target) -> Rejection | None:
        """S1 puts `name_in_use` and `nothing_to_cancel` before the reasons of S5 and S6."""
        trade = self._book.trades.get(target.key)
        if item.cancel and not (trade and trade.live_side(item.submitter)):
            return None
        takes_a_name = item.product == PHY and not (item.cancel or item.resume)
        in_use = takes_a_name and self._book.check_name(target.key, target.window.id, item.name, item.submitter)
        return in_use or retries.check_version(item, trade)

    def _submit(self, item: Submission, target: _Target, mw: int) -> TradeState | Rejection:
        side = Side(
            sc_id=item.submitter,
            from_sc=item.from_sc,
            to_sc=item.to_sc,
            mw=mw,
            location=target.location,
            depends_on=item.depends_on,
            external_id=item.external_id,
            submitted_at=_stamp(item.received_at),
            held=not item.by_deal,
        )
        stored = self._book.trades.get(target.key)
        if stored and self._later.has_overtaken(item, stored):
            return self._overtaken(
                item, stored, side, f"{'proposal' if item.propose else 'submission'} of {mw_text(mw)} MW"
            )
        if item.propose:
            result = self._book.propose(target.key, side)
        else:
            result = self._book.submit(target.key, target.window.id, item.product, item.name, side, item.by_deal)
        if isinstance(result, Rejection):
            return result
        trade, step = result
        if step:
            self._record(trade, step, item.submitter, item.received_at, side if step.kind == "proposed" else None)
        if cancelled_at := self._later.cancelled_at(item, target.key):
            self._book.cancel(target.key, item.submitter, _stamp(cancelled_at))
            message = f"{item.submitter}'s cancellation was received later, though handled first, so it stands."
            self._record(trade, Step("cancelled", "T4", message), item.submitter, cancelled_at)
        return trade

    def _cancel(self, item: Submission, target: _Target) -> TradeState | Rejection:
        stored = self._book.trades.get(target.key)
        if stored and (side := stored.live_side(item.submitter)) and self._later.has_overtaken(item, stored):
            return self._overtaken(item, stored, side, "cancellation")
        result = self._book.cancel(target.key, item.submitter, _stamp(item.received_at))
        if isinstance(result, Rejection):
            return result
        trade, step = result
        self._record(trade, step, item.submitter, item.received_at)
        return trade

    def _resume(self, item: Submission, target: _Target) -> TradeState | Rejection:
        """D5, for a side that no deal covers: a held one is cancelled, and any other stays."""
        trade = self._book.trades.get(target.key)
        return trade if trade and not self._held_trade(item, target) else self._cancel(item, target)

    def _overtaken(self, item: Submission, trade: TradeState, side: Side, what: str) -> TradeState:
        message = f"{item.submitter}'s {what} changes nothing: a request of its own that was received later stands."
        step = Step("overtaken", "T4", message)
        self._changes.append(_Change(trade, step, item.received_at, side, trade.version, trade.status, trade.reason))
        return trade

    def _record(
        self, trade: TradeState, step: Step, submitter: str, received_at: datetime, proposed: Side | None = None
    ) -> None:
        side = proposed or trade.side_of(submitter)
        assert side is not None
        self._changes.append(_Change(trade, step, received_at, side, trade.version, trade.status, trade.reason))
        _make_work_due(self._gates[trade.gate_id], trade, received_at)

    def save(self, outcomes: Sequence[Outcome], source: str, actor: str, token_label: str) -> None:
        trades = self._book.trades
        new = {key: trade for key, trade in trades.items() if not trade.id}
        stored = (trade for trade in trades.values() if trade.id)
        store.save_matches(trade for trade in stored if (trade.sides, trade.proposal) != self._before[trade.id])
        store.give_ids(list(new.values()))
        store.insert(new.items())
        store.write_events([_event(change, actor) for change in self._changes], token_label)
        journal = store.Journal("submission", actor, self._submissions[-1].received_at)
        latest = {change.trade.id: change for change in self._changes if change.step.kind not in _QUIET_STEPS}
        for change in latest.values():
            journal.tell(change.trade, change.step.message)
        journal.write("A submission changed {trades}.")
        rejected = [
            _rejected(outcome, found, source, actor, token_label)
            for outcome, found in zip(outcomes, self._checked, strict=True)
            if outcome.trade is None
        ]
        bulk.insert_named(RejectedSubmission, rejected)
        add_tallies([gate for gate in self._gates.values() if gate.sweep_at])


def _make_work_due(gate: Gate, trade: TradeState, received_at: datetime) -> None:
    if not gate.has_trades:
        gate.has_trades = True
        gate.reminded = received_at >= gate.closes_at - REMINDER
    if not gate.sweep_at:
        gate.sweep_at = received_at + SWEEP_AFTER
    if trade.product == PHY and not gate.has_phys:
        gate.has_phys = True
        gate.cycle_at = gate.window.next_cycle(received_at)
        gate.revision = 1


def _point_out_displaced(outcomes: Sequence[Outcome], targets: Sequence[_Target | Rejection]) -> None:
    rows = [
        Row(position, outcome.submission, target.key, target.location)
        for position, (outcome, target) in enumerate(zip(outcomes, targets, strict=True))
        if outcome.trade and isinstance(target, _Target) and not outcome.held
    ]
    for earlier, later in displacements(rows):
        outcomes[earlier.position].displaced_by = later.submission.row
        outcomes[earlier.position].message = explain_displacement(earlier.submission, later.submission)


def _event(change: _Change, actor: str) -> _Event:
    return _Event(
        trade_id=change.trade.id,
        recorded_at=change.received_at,
        actor=actor or change.side.sc_id,
        kind=change.step.kind,
        rule=change.step.rule,
        message=change.step.message,
        version=change.version,
        status=change.status,
        reason=change.reason,
        mw=change.side.mw,
        side=change.side,
    )


def _rejected(outcome: Outcome, found: _Target | Rejection, source: str, actor: str, token_label: str) -> _Rejected:
    item = outcome.submission
    return _Rejected(
        submitter=item.submitter,
        actor=actor or item.submitter,
        token_label=token_label or None,
        received_at=item.received_at,
        source=item.file or source,
        row=item.row,
        reason=outcome.reason,
        rule=validation.RULE_OF_REASON.get(outcome.reason, "S1"),
        message=outcome.message,
        submitted={name: str(value)[:200] for name in _AUDITED if (value := getattr(item, name))},
        missed_key=found.key if isinstance(found, _Target) and outcome.reason == "nothing_to_cancel" else None,
    )


@retried(IntegrityError)  # A new trade's random id may be in use.
def submit(
    submissions: Sequence[Submission],
    source: str,
    *,
    actor: str = "",
    dry_run: bool = False,
    in_order: bool = False,
    after_close: bool = False,
    token_label: str = "",
) -> list[Outcome]:
    """Accept or reject each submission, in order. The batch is stored whole or, after a crash, not at all.

    `actor` names staff who submit on the SCs' behalf. In a dry run, a trade that would be new has the id 0.
    `in_order` promises that nothing received later from these SCs has been handled yet.
    `after_close` is for `reentry`, which goes on to make the trades final.
    """
    if not submissions:
        return []
    batch = _Batch(submissions, after_close)
    if dry_run:
        return batch.apply(in_order)
    with transaction.atomic():
        batch.lock()
        outcomes = batch.apply(in_order)
        batch.save(outcomes, source, actor, token_label)
    return outcomes
