"""Runs over a gate's active bids: after new inputs, and at its close (B14)."""

import logging
from collections.abc import Collection, Iterable
from datetime import datetime

from django.db import transaction

from bidding.models import Bid, BidGate
from bidding.operations import gates
from bidding.operations.generating import generated_bids, support_without_bid
from bidding.operations.inputs import Inputs, read_inputs
from bidding.operations.journal import Journal
from bidding.operations.reprocessing import process_again
from bidding.rules.terms import ACTIVE, CLEAN, GENERATED
from bidding.rules.windows import Window
from costs.operations.keeping import keep
from market.db.locks import retried
from market.operations.support import set_support
from market.rules.terms import SYSTEM

log = logging.getLogger(__name__)


def _active_bids(window: Window) -> dict[str, Bid]:
    """By resource, and without their rows."""
    bids = Bid.objects.filter(gate=window.id, status__in=ACTIVE).defer("submitted", "processed")
    return {bid.resource_id: bid for bid in bids.order_by("resource_id")}


def _read_inputs(resource_ids: Collection[str] | None, window: Window, now: datetime) -> Inputs:
    return read_inputs(resource_ids, window.market, window.trade_date, window.hours, now)


@retried()
@transaction.atomic
def _refresh(gate_id: int, now: datetime) -> None:
    window = gates.hold_gate(gate_id).window
    # Cleared before the inputs are read, so that a load which comes meanwhile waits, and then marks it again.
    if not BidGate.objects.filter(id=gate_id, outdated=True).update(outdated=False):
        return
    if bids := _active_bids(window):
        journal = Journal(SYSTEM)
        process_again(bids.values(), _read_inputs(bids.keys(), window, now), journal, now)
        journal.save(f"The bids for {window} were processed again.", now)


def refresh(gate_ids: Iterable[int], now: datetime) -> None:
    """Process active bids on the inputs now loaded, so that B15's support is right before the close too."""
    for gate_id in gate_ids:
        _refresh(gate_id, now)


@retried()
@transaction.atomic
def _close(gate_id: int, now: datetime) -> None:
    gate = gates.hold_gate(gate_id)
    window = gate.window
    if gate.closed_at or now < window.closes_at:
        return
    BidGate.objects.filter(id=gate_id).update(closed_at=now, due_at=None, outdated=False, generation_outdated=False)
    bids = _active_bids(window)
    generation = gates.Generation()
    generating = generation.applies_to(window)
    if bids or generating:
        _clean(bids, generating, window, now)
    # A bid that was foreseen (B15) may not have been generated after all.
    if generation.was_ever_set and (stale := support_without_bid(window, with_bid=bids)):
        set_support(stale, f"Bids for {window} closed.", SYSTEM, now)


def _clean(bids: dict[str, Bid], generating: bool, window: Window, now: datetime) -> None:
    """Make a gate's bids clean. `bids` gains those that are generated."""
    inputs = _read_inputs(None if generating else bids.keys(), window, window.closes_at)
    journal = Journal(SYSTEM)
    process_again(bids.values(), inputs, journal, now)
    for bid in generated_bids([each for each in inputs.must_run(window) if each not in bids], window, inputs):
        bids[bid.resource_id] = bid
        journal.add(bid)
    kept = keep((inputs.costs[resource_id] for resource_id in bids), window.trade_date, window.market, now)
    for bid in bids.values():
        bid.kept_costs_id = kept.get(bid.resource_id)
        journal.move(bid, CLEAN)
        opening = "No bid was active, so this one was generated." if bid.origin == GENERATED else "It is clean."
        message = f"{opening} {bid.summary}"
        journal.record(bid, "B14", message, now)
        journal.tell(bid, message)
    journal.save(f"Bids for {window} closed.", now)
    journal.notify("bid_close", f"Bids for {window} have closed, with {{bids}} of yours clean.", now)
    late_by = (now - window.closes_at).total_seconds()
    transaction.on_commit(
        lambda: log.info("Closed bids for %s, %.1f s after its time: %d clean.", window, late_by, len(bids))
    )


def close(gate_ids: Iterable[int], now: datetime) -> None:
    """B14."""
    for gate_id in gate_ids:
        _close(gate_id, now)
