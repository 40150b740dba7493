"""S1-S6, M1-M2: taking a batch of submissions, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property, lru_cache
from operator import attrgetter

from django.db import IntegrityError, transaction

from market.db import bulk
from market.db.locks import retried
from market.rules.amounts import mw_text
from market.rules.calendar import MINUTE, iso
from trades.models import Gate, RejectedSubmission
from trades.operations import store, totals
from trades.operations.deals.store import nets_by_side
from trades.operations.gates import add_tallies, hold_for_submissions, tallies
from trades.operations.ordering import LaterReceipts
from trades.operations.outcomes import (
    Change,
    Outcome,
    Target,
    point_out_displaced,
    rejected_row,
    target_of,
    write_history,
)
from trades.operations.reference import References
from trades.rules import identity, resaving, retries, validation
from trades.rules.book import Book, Step
from trades.rules.deals import holding
from trades.rules.deals.netting import Net
from trades.rules.matching import explain_match
from trades.rules.state import Side, TradeState
from trades.rules.terms import CANCELLED, OPEN, PHY
from trades.rules.validation import Rejection, Submission
from trades.rules.windows import REMINDER, find_window

SWEEP_AFTER = 10 * MINUTE
# Steps that are kept in the history, but that the counterparty need not hear of.
_QUIET_STEPS = ("relabelled", "overtaken")
_sides_of = attrgetter("sides", "proposal")
_stamp = lru_cache(maxsize=16)(iso)


class _Batch:
    """It is checked as far as it can be before any lock is taken. Then `apply` it, and `save` it."""

    def __init__(self, submissions: Sequence[Submission], after_close: bool) -> None:
        self._after_close = after_close
        self._submissions = submissions
        self._references = References(submissions)
        self._checked = [self._check(item) for item in submissions]
        self._passed = [
            (item, found) for item, found in zip(submissions, self._checked, strict=True) if isinstance(found, Target)
        ]
        self._gate_ids = {target.window.id for _, target in self._passed}
        self._changes: list[Change] = []

    def _check(self, item: Submission) -> Target | Rejection:
        reference = self._references.undated
        window = validation.check_envelope(item, reference)
        if self._after_close and isinstance(window, Rejection) and window.reason == "window_closed":
            window = find_window(item.market, item.trade_date, item.hour) or window
        if isinstance(window, Rejection):
            return window
        return target_of(item, window, reference.locations)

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
        return Book(store.find("key", keys | self._keys_of_originals()) + same_name)

    def _keys_of_originals(self) -> set[str]:
        """The stored PHYs whose names a spreadsheet may have turned into those of this batch."""
        doubtful = [(item, target) for item, target in self._passed if item.name and resaving.may_be_resaved(item.name)]
        if not doubtful:
            return set()
        sc_ids = {sc_id for item, _ in doubtful for sc_id in (item.from_sc, item.to_sc)}
        stored: dict[str, resaving.Originals] = defaultdict(resaving.Originals)
        for key, name in store.phy_names({target.window.id for _, target in doubtful}, sc_ids):
            stored[key.removesuffix(name)].add(name)
        named = ((target.key.removesuffix(item.name), item.name) for item, target in doubtful)
        return {pair + original for pair, name in named for original in stored[pair].of(name)}

    def apply(self, in_order: bool) -> list[Outcome]:
        self._gates = tallies(self._gate_ids)
        self._book = self._open_book()
        self._later = LaterReceipts(self._submissions, in_order)
        self._stored = list(self._book.trades.values())
        self._sides_before = {trade.id: _sides_of(trade) for trade in self._stored}
        self._terms_before = {trade.id: trade.terms for trade in self._stored}
        sums_before = totals.sums_of(self._stored)
        outcomes = [self._outcome(item, found) for item, found in zip(self._submissions, self._checked, strict=True)]
        totals.shift(self._gates, sums_before, totals.sums_of(self._book.trades.values()))
        if len({(item.submitter, target.key) for item, target in self._passed}) < len(self._passed):
            point_out_displaced(outcomes, self._checked)
        self._point_out_repeats([outcome for outcome in outcomes if outcome.reason == "window_closed"])
        return outcomes

    def _point_out_repeats(self, late: Sequence[Outcome]) -> None:
        """S5: a retry that comes after the close learns that its first try stands."""
        windows = [
            find_window(each.submission.market, each.submission.trade_date, each.submission.hour) for each in late
        ]
        hubs = self._references.undated.locations
        targets = [
            target_of(each.submission, window, hubs) for each, window in zip(late, windows, strict=True) if window
        ]
        trades = dict(store.find("key", {target.key for target in targets}))
        for outcome, target in zip(late, targets, strict=True):
            trade = trades.get(target.key)
            if trade and retries.repeats_side(outcome.submission, target.location, trade):
                outcome.repeated = trade
                outcome.message += f" {retries.explain_late_repeat(outcome.submission, trade)}"

    def _held_trade(self, item: Submission, target: Target) -> TradeState | None:
        """D5: the trade, if the submitter's side of it is held."""
        trade = self._book.trades.get(target.key)
        side = trade.side_of(item.submitter) if trade else None
        return trade if side and side.is_held else None

    def _outcome(self, item: Submission, found: Target | Rejection) -> Outcome:
        if item.by_deal and isinstance(found, Target) and (held := self._held_trade(item, found)):
            message = f"{item.submitter}'s side is held, so its deals leave it alone (D5)."
            return Outcome(item, held, held.status, held.reason, message, held.version, held=True)
        changes_before = len(self._changes)
        self._resumed = ""
        trade = found if isinstance(found, Rejection) else self._take(item, found)
        if isinstance(trade, Rejection):
            return Outcome(item, None, status="", reason=trade.reason, message=item.where + trade.message)
        changed = len(self._changes) > changes_before
        if item.by_deal:  # A deal's result tells only of the sides that it could not set.
            return Outcome(item, trade, trade.status, trade.reason, "", trade.version, changed)
        message = explain_match(trade, item.submitter)
        replaced = None
        if changed:
            replaced = self._changes[changes_before].step.replaced
            step = self._changes[-1].step
            if step.rule == "T4":
                message = f"{step.message} {message}"
            elif step.rule in ("S6", "D5"):
                message = step.message
        if self._resumed:
            message = f"{self._resumed} {message}" if trade.sides else self._resumed
            changed = self._resumed != holding.NOTHING_HELD
        return Outcome(item, trade, trade.status, trade.reason, message, trade.version, changed, replaced=replaced)

    def _take(self, item: Submission, target: Target) -> TradeState | Rejection:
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
        if item.by_deal:
            return self._follow_deals(item, target, mw)
        return self._cancel(item, target) if item.cancel else self._submit(item, target, mw)

    def _check_standing(self, item: Submission, target: Target) -> Rejection | None:
        """S1 puts `name_in_use` and `nothing_to_cancel` before the reasons of S5 and S6."""
        trade = self._book.trades.get(target.key)
        if item.cancel and not (trade and trade.live_side(item.submitter)):
            return None
        takes_a_name = item.product == PHY and not (item.cancel or item.resume)
        in_use = takes_a_name and self._book.check_name(target.key, target.window.id, item.name, item.submitter)
        return in_use or retries.check_version(item, trade)

    def _submit(self, item: Submission, target: Target, mw: int) -> TradeState | Rejection:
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
        if stored and not item.by_deal and (earlier := stored.side_of(item.submitter)):
            if earlier.live and resaving.is_resaved(side.depends_on, earlier.depends_on):
                cause = resaving.explain_resaved("depends_on", side.depends_on, earlier.depends_on)
                return Rejection("bad_field", f"{cause}. If the change is meant, cancel the side first.")
            if resaving.is_resaved(side.external_id, earlier.external_id):
                side = side._replace(external_id=earlier.external_id)
        if stored and not item.by_deal and self._later.has_overtaken(item, stored):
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
            self._book.cancel(target.key, item.submitter, _stamp(cancelled_at), self._cancelling_holds(item, target))
            message = f"{item.submitter}'s cancellation was received later, though handled first, so it stands."
            self._record(trade, Step("cancelled", "T4", message), item.submitter, cancelled_at)
        return trade

    def _cancel(self, item: Submission, target: Target) -> TradeState | Rejection:
        stored = self._book.trades.get(target.key)
        side = stored.live_side(item.submitter) if stored else None
        if stored and side and not item.by_deal and self._later.has_overtaken(item, stored):
            return self._overtaken(item, stored, side, "cancellation")
        holds = side is not None and not item.by_deal and self._cancelling_holds(item, target)
        result = self._book.cancel(target.key, item.submitter, _stamp(item.received_at), holds)
        if isinstance(result, Rejection):
            return result
        trade, step = result
        self._record(trade, step, item.submitter, item.received_at)
        return trade

    @cached_property
    def _nets(self) -> dict[tuple[str, str], Net]:
        """What the submitters' deals come to. Only a cancellation or a RESUME needs to know."""
        items = [item for item, _ in self._passed]
        pairs = {(min(item.from_sc, item.to_sc), max(item.from_sc, item.to_sc)) for item in items}
        dates = {item.trade_date for item in items}
        return nets_by_side(pairs, {item.submitter for item in items}, min(dates), max(dates))

    def _cancelling_holds(self, item: Submission, target: Target) -> bool:
        """D5: it does if a deal covers the side, which would otherwise bring it back."""
        return item.by_deal or (item.submitter, target.key) in self._nets

    def _set_by_deals(self, item: Submission, target: Target, mw: int) -> TradeState | Rejection:
        trade = self._book.trades.get(target.key)
        if not item.cancel:
            return self._submit(item, target, mw)
        return (
            self._cancel(item, target)
            if trade and trade.live_side(item.submitter)
            else trade or _no_trade(item, target)
        )

    def _follow_deals(self, item: Submission, target: Target, mw: int) -> TradeState | Rejection:
        """D5: by hand wins, so what deals do overtakes no row by hand that is still on its way (T4)."""
        trade = self._book.trades.get(target.key)
        earlier = trade.side_of(item.submitter) if trade else None
        if earlier is None and item.received_at == target.window.opens_at:  # No row by hand can be earlier.
            return self._set_by_deals(item, target, mw)
        result = self._set_by_deals(item, target, mw)
        if isinstance(result, TradeState) and not self._held_trade(item, target):
            touched_at = earlier.touched_at or earlier.submitted_at if earlier else _stamp(target.window.opens_at)
            holding.give_to_deals(result, item.submitter, touched_at)
        return result

    def _resume(self, item: Submission, target: Target) -> TradeState | Rejection:
        """D5. Its history is that of any submission or cancellation, since the counterparty reads it."""
        trade = self._held_trade(item, target)
        side = trade.side_of(item.submitter) if trade else None
        if trade is None or side is None:
            self._resumed = holding.NOTHING_HELD
            return self._book.trades.get(target.key) or _no_trade(item, target)
        if self._later.has_overtaken(item, trade):
            return self._overtaken(item, trade, side, "request")
        net = self._nets.get((item.submitter, target.key))
        wanted = net.as_submission(item.received_at) if net else item._replace(cancel=True, by_deal=True)
        mw = 0 if wanted.cancel else validation.check_terms(wanted, self._resumed_references.on(wanted.trade_date))
        if isinstance(mw, Rejection):
            return mw._replace(message=f"The side stays held, since what its deals come to fails S1: {mw.message}")
        result = self._set_by_deals(wanted, target._replace(location=wanted.location), mw)
        if isinstance(result, TradeState):
            holding.give_to_deals(result, item.submitter, _stamp(item.received_at))
            self._resumed = holding.explain_resumed(net)
        return result

    @cached_property
    def _resumed_references(self) -> References:
        """A RESUME need not name its PHY's unit, so its deal must."""
        nets = (self._nets.get((item.submitter, target.key)) for item, target in self._passed if item.resume)
        return References([net.as_submission(net.window.opens_at) for net in nets if net])

    def _overtaken(self, item: Submission, trade: TradeState, side: Side, what: str) -> TradeState:
        message = f"{item.submitter}'s {what} changes nothing: a request of its own that was received later stands."
        step = Step("overtaken", "T4", message)
        self._changes.append(Change(trade, step, item.received_at, side, trade.version, trade.status, trade.reason))
        return trade

    def _record(
        self, trade: TradeState, step: Step, submitter: str, received_at: datetime, proposed: Side | None = None
    ) -> None:
        side = proposed or trade.side_of(submitter)
        assert side is not None
        self._changes.append(Change(trade, step, received_at, side, trade.version, trade.status, trade.reason))
        _make_work_due(self._gates[trade.gate_id], trade, received_at)

    def _save_stored(self) -> None:
        changed = [trade for trade in self._stored if _sides_of(trade) != self._sides_before[trade.id]]
        with_terms = any(trade.terms != self._terms_before[trade.id] for trade in changed)
        store.save_matches(changed, with_terms)

    def save(self, outcomes: Sequence[Outcome], source: str, actor: str, token_label: str) -> None:
        self._save_stored()
        new = {key: trade for key, trade in self._book.trades.items() if not trade.id}
        store.give_ids(list(new.values()))
        store.insert(new.items())
        write_history(self._changes, actor, token_label)
        journal = store.Journal("submission", actor, self._submissions[-1].received_at)
        latest = {change.trade.id: change for change in self._changes if change.step.kind not in _QUIET_STEPS}
        for change in latest.values():
            journal.tell(change.trade, change.step.message)
        journal.write("A submission changed {trades}.")
        rejected = [
            rejected_row(outcome, found, source, actor, token_label)
            for outcome, found in zip(outcomes, self._checked, strict=True)
            if outcome.trade is None
        ]
        bulk.insert_named(RejectedSubmission, rejected)
        add_tallies([gate for gate in self._gates.values() if gate.sweep_at])


def _no_trade(item: Submission, target: Target) -> TradeState:
    """What an accepted row that had nothing to do says of a trade that does not exist."""
    return TradeState(
        id=0,
        gate_id=target.window.id,
        product=item.product,
        name=item.name,
        from_sc=item.from_sc,
        to_sc=item.to_sc,
        location=target.location,
        depends_on="",
        mw=0,
        status=CANCELLED,
    )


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


@retried(IntegrityError)  # A new trade's random id may be in use.
def submit_batch(
    submissions: Sequence[Submission],
    source: str,
    *,
    actor: str = "",
    dry_run: bool = False,
    in_order: bool = False,
    after_close: bool = False,
    token_label: str = "",
) -> list[Outcome]:
    """`trades.operations.submission.submit`, for those who have seen to the openings that come before (D4)."""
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
