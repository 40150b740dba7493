"""B1-B7: taking a batch of bids and cancellations, in a fixed number of queries for each market and trade date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from bidding.models import Bid
from bidding.operations import gates
from bidding.operations.generating import generated_bids
from bidding.operations.inputs import Inputs
from bidding.operations.journal import Journal
from bidding.rules import series, validation
from bidding.rules.content import Content, Row
from bidding.rules.differences import Difference, listed, removals
from bidding.rules.editing import merged
from bidding.rules.faults import Fault
from bidding.rules.submission import Key, Submission, assemble
from bidding.rules.terms import ACTIVE, CANCEL, CANCELLED, OBSOLETE, SUBMITTED
from bidding.rules.windows import Window, find_window
from market.db.locks import retried
from market.operations import clock
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import DAY, show_time, trade_date_of
from market.rules.versions import BEGINNING

# A bid outside its window is still checked in full, unless it is so far off that its day would be read for it alone.
_NEAR = 9 * DAY


@dataclass(slots=True)
class Outcome:
    """What became of one submission."""

    submission: Submission
    bid: Bid
    """The new bid, or the active one that it repeats or cancels."""
    message: str
    is_new: bool = True
    changed: bool = True
    removed: list[Difference] = field(default_factory=list)
    """B1: what the bid that it replaced had, and this one lacks."""
    stand_in: Bid | None = None
    """B15: after a cancellation, the bid that the close would generate."""
    replaced: Bid | None = None
    alike: list[Window] = field(default_factory=list)
    """The gates of the later bids of its series that were refused with it."""

    @property
    def accepted(self) -> bool:
        return not self.bid.faults


@dataclass(slots=True)
class _Item:
    submission: Submission
    window: Window | None
    content: Content
    faults: list[Fault]
    repeats: tuple[Window, ...] = ()
    """The gates of the later bids of its series, which are not checked until they have to be."""

    @property
    def windows(self) -> list[Window]:
        return [self.window, *self.repeats] if self.window else []

    def one_by_one(self) -> Iterator["_Item"]:
        yield self
        yield from (_item(series.in_hour(self.submission, window.hour)) for window in self.repeats if window.hour)

    @property
    def in_time(self) -> bool:
        return bool(self.window and self.window.opens_at <= self.submission.received_at < self.window.closes_at)


def _item(submission: Submission) -> _Item:
    """All that can be checked without the database."""
    key = submission.key
    window = find_window(key.market, key.trade_date, key.hour) if key.market and key.trade_date else None
    content, faults = assemble(submission)
    faults += validation.check_hours(submission)
    if window:
        faults += validation.check_window(submission, window)
    return _Item(submission, window, content, faults)


class _Run(NamedTuple):
    """Hours of a series that are all early, all in time or all late."""

    first_hour: int
    repeats: tuple[Window, ...]


@lru_cache(maxsize=256)  # The series of one file share their hours.
def _runs(market: str, trade_date: date, hours: tuple[int, ...], received_at: datetime) -> list[_Run]:
    windows = {hour: find_window(market, trade_date, hour) for hour in hours}

    def timing(hour: int) -> object:
        window = windows[hour]
        return (received_at < window.opens_at, received_at < window.closes_at) if window else hour

    return [
        _Run(first, tuple(window for hour in others if (window := windows[hour])))
        for _, (first, *others) in groupby(windows, timing)
    ]


def _items(submission: Submission) -> Iterator[_Item]:
    """A series gives one for each run of its hours."""
    key = submission.key
    if not submission.other_hours or key.trade_date is None:
        yield _item(submission)
        return
    # As cache keys, the autumn's two local 01:30s would be equal.
    for run in _runs(key.market, key.trade_date, submission.series_hours, submission.received_at.astimezone(UTC)):
        item = _item(series.in_hour(submission, run.first_hour))
        item.repeats = run.repeats
        yield item


def _stand_for(outcome: Outcome, windows: Sequence[Window]) -> None:
    outcome.alike += windows
    outcome.bid.other_hours |= sum(1 << window.hour for window in windows if window.hour)


class _Batch:
    def __init__(self, items: list[_Item], journal: Journal, merge: bool) -> None:
        self._items = items
        self._merge = merge
        self._journal = journal
        resource_ids = {item.submission.key.resource_id for item in items}
        gate_ids = {window.id for item in items for window in item.windows}
        dates = {item.window.trade_date for item in items if item.window} or {BEGINNING}
        self._master_file = read_master_file(resource_ids, min(dates), max(dates), ramps=False)
        self._inputs = self._read_inputs()
        self._closed = gates.closed_among(gate_ids)
        earliest = min(item.submission.received_at for item in items)
        standing = Q(status__in=ACTIVE) | Q(latest_receipt_at__gt=earliest)
        bids = Bid.objects.filter(standing, gate__any=gate_ids, resource_id__any=resource_ids)
        # For each gate and resource, the bid that its latest submission made, repeated or cancelled.
        in_order = sorted(bids, key=lambda bid: (bid.status in ACTIVE, bid.latest_receipt_at))
        self._latest = {(bid.gate_id, bid.resource_id): bid for bid in in_order}

    def _read_inputs(self) -> dict[tuple[str, date], Inputs]:
        by_day: dict[tuple[str, date], list[_Item]] = defaultdict(list)
        for item in self._items:
            if item.window and abs(item.window.trade_date - trade_date_of(item.submission.received_at)) <= _NEAR:
                by_day[item.window.market, item.window.trade_date].append(item)
        return {
            (market, trade_date): Inputs(
                self._master_file,
                {item.submission.key.resource_id for item in items},
                market,
                trade_date,
                {window.hour for item in items for window in item.windows if window.hour},
                now=items[0].submission.received_at,
            )
            for (market, trade_date), items in by_day.items()
        }

    @cached_property
    def _generation(self) -> gates.Generation:
        return gates.Generation()

    def _merged(self, item: _Item) -> _Item:
        """B1. A cancellation has nothing to merge, and another SC's rows must not show in a refused bid."""
        sent = item.submission
        active = item.window and self._latest.get((item.window.id, sent.key.resource_id))
        cancels = any(row.component == CANCEL for row in sent.rows)
        if not active or active.status not in ACTIVE or active.sc_id != sent.submitter or cancels:
            return item
        return _item(merged(sent, active.submitted))

    def _faults(self, item: _Item) -> Iterator[Fault]:
        """Those that only the database can tell."""
        submission, window = item.submission, item.window
        resource_id = submission.key.resource_id
        if window is None or not resource_id or not submission.submitter:
            return
        if not self._generation.takes_bids(window):
            yield validation.bidding_off(window)
        # The close has run, though this came in time. To accept it now would leave it out of the close.
        if item.in_time and window.id in self._closed:
            yield validation.window_closed(window)
        registered = self._master_file.unit(resource_id, window.trade_date)
        if fault := validation.check_resource(resource_id, registered, submission.submitter, window):
            yield fault
        elif submission.cancels:
            latest = self._latest.get((window.id, resource_id))
            if latest is None or latest.status not in ACTIVE or submission.bid_id not in (None, latest.id):
                problem = "That bid is not active" if submission.bid_id else f"{resource_id} has no active bid"
                yield Fault("nothing_to_cancel", f"{problem} for {window}.")
        elif inputs := self._inputs.get((window.market, window.trade_date)):
            yield from inputs.check(item.content, resource_id, window)

    def _new_bid(self, item: _Item) -> Bid:
        submission = item.submission
        return Bid(
            **submission.key._asdict(),
            sc_id=submission.submitter,
            origin=SUBMITTED,
            received_at=submission.received_at,
            source=submission.source,
            is_cancellation=submission.cancels,
            submitted=item.content,
        )

    def _refuse(self, item: _Item, faults: list[Fault]) -> Outcome:
        bid = self._new_bid(item)
        bid.id -= bid.id % series.IDS_OF_A_SERIES
        bid.take_faults(validation.as_reported(faults, item.submission.rows))
        # T4: it may have overtaken the bid that it was meant for, which must then not stand.
        if item.window and bid.reason == "nothing_to_cancel" and not item.submission.bid_id:
            bid.gate_id = item.window.id
            bid.latest_receipt_at = bid.received_at
        self._journal.add(bid)
        self._journal.record(bid, bid.faults[0].rule, bid.summary, bid.received_at)
        return Outcome(item.submission, bid, bid.summary)

    def _cancel(self, submission: Submission, bid: Bid) -> Outcome:
        if message := _overtaken(submission, bid):
            return Outcome(submission, bid, message, is_new=False, changed=False)
        bid.latest_receipt_at = submission.received_at
        self._journal.move(bid, CANCELLED)
        self._journal.record(bid, "B7", "It was cancelled.", submission.received_at)
        outcome = Outcome(submission, bid, "The bid is cancelled.", is_new=False, replaced=bid)
        if self._generation.applies_to(bid.window):
            inputs = self._inputs[bid.market, bid.window.trade_date]
            for generated in generated_bids([bid.resource_id], bid.window, inputs):
                self._journal.stand_in(generated)
                outcome.stand_in = generated
                outcome.message += " Unless another is sent, the close generates one (B14)."
        return outcome

    def _repeat(self, submission: Submission, bid: Bid) -> Outcome:
        if not _overtaken(submission, bid):
            bid.latest_receipt_at = submission.received_at
            self._journal.move(bid, bid.status)
        message = "The active bid has these values already, so it stays as it is (B7)."
        return Outcome(submission, bid, message, is_new=False, changed=False)

    def _accept(self, item: _Item, window: Window, earlier: Bid | None) -> Outcome:
        bid = self._new_bid(item)
        bid.gate_id = window.id
        self._inputs[window.market, window.trade_date].process(bid)
        removed = []
        replaced = None
        if message := _overtaken(item.submission, earlier):
            bid.status = OBSOLETE
            bid.needs_attention = False
        else:
            message = bid.summary
            bid.latest_receipt_at = bid.received_at
            self._latest[window.id, bid.resource_id] = bid
            if earlier and earlier.status in ACTIVE:
                replaced = earlier
                self._journal.move(earlier, OBSOLETE)
                self._journal.record(earlier, "B1", f"Bid {bid.id} replaced it.", bid.received_at)
                if removed := removals(earlier.submitted, bid.submitted, bid.hour):
                    message += f" It replaces the earlier bid, and removes {listed([each.place for each in removed])}."
        self._journal.add(bid)
        self._journal.record(bid, "B7", message, bid.received_at)
        return Outcome(item.submission, bid, message, removed=removed, replaced=replaced)

    def _take(self, item: _Item, faults: list[Fault]) -> Outcome:
        if faults:
            return self._refuse(item, faults)
        assert item.window
        latest = self._latest.get((item.window.id, item.submission.key.resource_id))
        if latest and item.submission.cancels:
            return self._cancel(item.submission, latest)
        if latest and latest.status in ACTIVE and latest.submitted == item.content:
            return self._repeat(item.submission, latest)
        return self._accept(item, item.window, latest)

    def _fails_in_every_hour(self, item: _Item, bid: Bid) -> bool:
        """Whether checking stopped before anything that can differ between the hours of its series."""
        if bid.gate_id or (item.in_time and any(window.id in self._closed for window in item.windows)):
            return False
        if any(fault.reason in ("not_resource_sc", "bad_resource") for fault in bid.faults):
            return True
        is_far_off = (bid.market, bid.trade_date) not in self._inputs
        return is_far_off and not bid.is_cancellation

    def _take_series(self, first: _Item) -> Iterator[Outcome]:
        refused: Outcome | None = None
        for sent in first.one_by_one():
            item = self._merged(sent) if self._merge else sent
            faults = [*item.faults, *self._faults(item)]
            if refused and item is sent and item.window:
                reported = validation.as_reported(faults, item.submission.rows)
                if reported == series.faults_in(refused.bid.faults, item.window):
                    _stand_for(refused, [item.window])
                    continue
            outcome = self._take(item, faults)
            yield outcome
            refused = outcome if faults and item is sent else None
            if refused and item is first and first.repeats and self._fails_in_every_hour(first, refused.bid):
                _stand_for(refused, first.repeats)
                return

    def take_all(self) -> list[Outcome]:
        return [outcome for item in self._items for outcome in self._take_series(item)]


def _overtaken(submission: Submission, latest: Bid | None) -> str:
    """T4: says so if something that was received later has been handled first."""
    other_at = latest.latest_receipt_at if latest else None
    # A receipt from the future was made before a sandbox's clock was set back.
    if other_at and submission.received_at < other_at <= clock.now():
        return f"A submission that was received later, at {show_time(other_at)}, stands instead (T4)."
    return ""


@retried()
def submit(
    submissions: Sequence[Submission],
    *,
    actor: str = "",
    token_label: str = "",
    dry_run: bool = False,
    merge: bool = False,
) -> list[Outcome]:
    """Accept or refuse each submission, in order. The batch is stored whole or, after a crash, not at all.

    `actor` names staff who submit on the SCs' behalf, of which those are then told.
    With `merge`, each keeps the active bid's rows for the hours, configurations and components that it does not name.
    The bids of a series that fail alike have one outcome, and one stored row.
    """
    if not submissions:
        return []
    items = [item for submission in submissions for item in _items(submission)]
    journal = Journal(actor, token_label)
    if dry_run:
        return _Batch(items, journal, merge).take_all()
    windows = {window for item in items if item.in_time for window in item.windows}
    gates.open_gates(windows)
    with transaction.atomic():
        gates.hold_for_submission([window.id for window in windows], {each.submitter for each in submissions})
        outcomes = _Batch(items, journal, merge).take_all()
        now = submissions[-1].received_at
        journal.save(f"A bid changed at {show_time(now)}.", now)
        for outcome in outcomes:
            if actor and outcome.accepted and outcome.changed:
                journal.tell(outcome.bid, outcome.message)
        journal.notify("bid_submission", "Staff submitted or cancelled {bids} for you.", now)
    return outcomes


def cancel(bid: Bid, received_at: datetime, *, token_label: str = "", dry_run: bool = False) -> Outcome:
    """Withdraw this bid, and not one that has replaced it meanwhile."""
    key = Key(bid.market, bid.trade_date, bid.hour, bid.resource_id)
    row = Row(hour=bid.hour, configuration="", component=CANCEL)
    cancellation = Submission(bid.sc_id, received_at, key, rows=[row], bid_id=bid.id)
    (outcome,) = submit([cancellation], token_label=token_label, dry_run=dry_run)
    return outcome
