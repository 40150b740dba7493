"""S1-S4, M1-M2: taking a batch of submissions, in a fixed number of queries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from market.db import bulk, reading
from market.db.locks import retried
from market.models import Configuration, Coordinator, Location
from market.rules.calendar import MINUTE, iso
from trades.models import Gate, RejectedSubmission, TradeEvent
from trades.operations import store, totals
from trades.operations.gates import blank_gate, locked
from trades.rules import identity, validation
from trades.rules.book import Book, Step
from trades.rules.matching import explain_match
from trades.rules.state import Side, TradeState
from trades.rules.terms import APN, OPEN, PHY
from trades.rules.validation import Reference, Rejection, Submission, Unit
from trades.rules.windows import REMINDER, Window

SWEEP_AFTER = 10 * MINUTE
_AUDITED = Submission._fields[2:14]
_stamp = lru_cache(maxsize=16)(iso)

_SCS, _UNITS = Coordinator.objects.filter(active=True).order_by(), Configuration.objects.filter(name="").order_by()
_UNIT_FIELDS = ("resource_id", "resource__sc_id", "resource__kind", "pmax_mw")
_NAMED_SCS = reading.Prepared(lambda ids: _SCS.filter(sc_id__any=ids), "sc_id")
_NAMED_UNITS = reading.Prepared(lambda ids: _UNITS.filter(resource__any=ids), *_UNIT_FIELDS)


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


def _reference(submissions: Sequence[Submission]) -> Reference:
    """Only what the submissions name is read, unless one names something unknown and needs a suggestion."""
    named_scs = {sc_id for item in submissions for sc_id in (item.from_sc, item.to_sc)}
    named_units = {item.location for item in submissions if item.product == PHY}
    scs, units = _NAMED_SCS(named_scs), _NAMED_UNITS(named_units)
    if len(scs) < len(named_scs):
        scs = reading.read(_SCS, "sc_id")
    if len(units) < len(named_units):
        units = reading.read(_UNITS, *_UNIT_FIELDS)
    any_apn = any(item.product == APN for item in submissions)
    places = reading.read(Location.objects.all(), "name", "short_name", "active") if any_apn else []
    return Reference(
        active_scs={sc_id for (sc_id,) in scs},
        locations={word: name for name, short, _ in places for word in (short, name) if word},
        active_locations={name for name, _, active in places if active},
        units={row[0]: Unit(*row[1:]) for row in units},
    )


class _Batch:
    def __init__(self, submissions: Sequence[Submission], actor: str) -> None:
        self.actor, self.reference = actor, _reference(submissions)
        self.checked = [self._check(item) for item in submissions]
        self.gate_ids = {found[0].id for _, found in self.checked if not isinstance(found, Rejection)}
        self.steps: list[tuple[TradeState, tuple[Any, ...]]] = []

    def _check(self, item: Submission) -> tuple[Submission, Rejection | tuple[Window, str, str]]:
        window = validation.check_envelope(item, self.reference)
        if isinstance(window, Rejection):
            return item, window
        location = self.reference.locations.get(item.location, item.location) if item.product == APN else item.location
        name = item.name if item.product == PHY else ""
        key = identity.trade_key(window.id, item.product, item.from_sc, item.to_sc, location, name)
        return item, (window, key, location)

    def open_book(self) -> Book:
        keys, names = set(), set()
        for item, found in self.checked:
            if isinstance(found, Rejection):
                continue
            if item.product == PHY:
                names.add(identity.name_key(found[0].id, item.name))
            else:
                keys.add(found[1])
        parties = {item.submitter for item, _ in self.checked}
        same_name = [
            row for row in store.find("name_key", names) if row[1].from_sc in parties or row[1].to_sc in parties
        ]
        return Book(store.find("key", keys) + same_name)

    def apply(self, book: Book, gates: Mapping[int, Gate]) -> list[Outcome]:
        outcomes = []
        for item, found in self.checked:
            result = found if isinstance(found, Rejection) else self._apply(item, *found, book, gates[found[0].id])
            if isinstance(result, Rejection):
                outcomes.append(Outcome(item, None, "", result.reason, item.where + result.message))
                continue
            trade, step = result
            message = explain_match(trade, item.submitter)
            outcomes.append(Outcome(item, trade, trade.status, trade.reason, message, trade.version, bool(step)))
            if step:
                self._record(item, trade, step, gates[trade.gate_id])
        return outcomes

    def _apply(
        self, item: Submission, window: Window, key: str, location: str, book: Book, gate: Gate
    ) -> Rejection | tuple[TradeState, Step | None]:
        # It came in time but lost the race for the lock. Accepting it now would leave it out of the close.
        if gate.stage != OPEN:
            return validation.window_closed(window)
        if item.cancel:
            return book.cancel(key, item.submitter)
        mw = validation.check_terms(item, self.reference)
        if isinstance(mw, Rejection):
            return mw
        at = _stamp(item.received_at)
        side = Side(item.submitter, item.from_sc, item.to_sc, mw, location, item.depends_on, item.external_id, at)
        return book.submit(key, window.id, item.product, item.name, side)

    def _record(self, item: Submission, trade: TradeState, step: Step, gate: Gate) -> None:
        side = trade.sides[-1] if trade.sides[-1].sc_id == item.submitter else trade.sides[0]
        values = (item.received_at, self.actor or item.submitter, *step, trade.version, trade.status, trade.reason)
        self.steps.append((trade, (*values, side.mw, side)))
        if not gate.has_trades:
            gate.has_trades, gate.reminded = True, item.received_at >= gate.closes_at - REMINDER
        gate.sweep_at = gate.sweep_at or item.received_at + SWEEP_AFTER
        if trade.product == PHY:
            gate.has_phys = True
            gate.cycle_at = gate.cycle_at or gate.window.next_cycle(item.received_at)

    def save(self, book: Book, now: datetime) -> None:
        new = [(key, trade) for key, trade in book.trades.items() if not trade.id]
        store.save_matches({trade.id: trade for trade, _ in self.steps if trade.id}.values())
        store.give_ids([trade for _, trade in new])
        store.insert(new)
        bulk.insert(TradeEvent, (*store.EVENT, "side"), [(trade.id, *values) for trade, values in self.steps])
        journal = store.Journal("submission", self.actor, now)
        for trade, values in {t.id: (t, values) for t, values in self.steps if values[2] != "relabelled"}.values():
            journal.tell(trade, values[4])
        journal.write("A submission changed {trades}.")


def _keep_rejections(outcomes: Sequence[Outcome], actor: str, source: str) -> None:
    rows = (
        (
            *(item.submitter, actor or item.submitter, item.received_at, item.file or source, item.row),
            *(outcome.reason, validation.RULE_OF_REASON.get(outcome.reason, "S1"), outcome.message),
            {name: str(value)[:200] for name, value in zip(_AUDITED, item[2:], strict=False) if value},
        )
        for outcome in outcomes
        if outcome.trade is None
        for item in [outcome.submission]
    )
    names = ("submitter", "actor", "received_at", "source", "row", "reason", "rule", "message", "submitted")
    bulk.insert(RejectedSubmission, names, rows)


@retried()
def submit(submissions: Sequence[Submission], source: str, *, actor: str = "", dry_run: bool = False) -> list[Outcome]:
    """Accept or reject each submission, in order. The batch is stored whole or, after a crash, not at all.

    `actor` names staff who submit on the SCs' behalf. In a dry run, a trade that would be new has the id 0.
    """
    if not submissions:
        return []
    batch = _Batch(submissions, actor)
    if dry_run:
        gates = {gate_id: blank_gate(gate_id) for gate_id in batch.gate_ids}
        gates |= {gate.id: gate for gate in Gate.objects.filter(id__any=batch.gate_ids)}
        return batch.apply(batch.open_book(), gates)
    with locked(batch.gate_ids) as gates:
        book = batch.open_book()
        before = totals.sums_of(book.trades.values())
        outcomes = batch.apply(book, gates)
        totals.shift(gates, before, totals.sums_of(book.trades.values()))
        batch.save(book, submissions[-1].received_at)
        _keep_rejections(outcomes, actor, source)
    return outcomes
