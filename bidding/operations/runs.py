"""Runs over a gate's active bids: after new inputs, and at its close (B14)."""

import logging
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime

from django.db import transaction

from bidding.models import Bid, BidGate
from bidding.operations import gates
from bidding.operations.inputs import Inputs
from bidding.operations.journal import Journal
from bidding.rules.terms import ACTIVE, CLEAN, GENERATED
from bidding.rules.windows import Window
from costs.operations.keeping import keep
from market.db.locks import retried
from market.operations.masterfile.reading import read_master_file
from market.rules.terms import LOAD, SYSTEM

log = logging.getLogger(__name__)


def _active_bids(window: Window) -> dict[str, Bid]:
    """By resource, and without their rows."""
    bids = Bid.objects.filter(gate=window.id, status__in=ACTIVE).defer("submitted", "processed")
    return {bid.resource_id: bid for bid in bids.order_by("resource_id")}


def _read_inputs(resource_ids: Collection[str] | None, window: Window, now: datetime) -> Inputs:
    """For these resources, or for all that can bid."""
    master_file = read_master_file(resource_ids, window.trade_date, window.trade_date, ramps=False)
    known = [each.resource_id for each in master_file.resources(window.trade_date) if each.kind != LOAD]
    return Inputs(master_file, known, window.market, window.trade_date, window.hours, now)


def _process_again(bids: dict[str, Bid], inputs: Inputs, journal: Journal) -> list[Bid]:
    """Returns those that come out differently. A bid whose inputs are as they were cannot, so it is not read."""
    outdated = {bid.id: bid for bid in bids.values() if bid.inputs_digest != inputs.digest(bid.resource_id, bid.hour)}
    different = []
    for bid_id, submitted in Bid.objects.filter(id__any=outdated).values_list("id", "submitted"):
        bid = outdated[bid_id]
        earlier_changes = bid.changes
        bid.submitted = submitted
        inputs.process(bid)
        journal.rework(bid)
        if bid.changes != earlier_changes:
            different.append(bid)
    return different


@retried()
@transaction.atomic
def _refresh(gate_id: int, now: datetime) -> None:
    window = gates.hold_gate(gate_id).window
    # Cleared before the inputs are read, so that a load which comes meanwhile waits, and then marks it again.
    if not BidGate.objects.filter(id=gate_id, outdated=True).update(outdated=False):
        return
    if bids := _active_bids(window):
        journal = Journal(SYSTEM)
        for bid in _process_again(bids, _read_inputs(bids.keys(), window, now), journal):
            journal.record(bid, "B7", f"It was processed again on new results, costs or standings. {bid.summary}", now)
        journal.save(f"The bids for {window} were processed again.", now)


def refresh(gate_ids: Iterable[int], now: datetime) -> None:
    """Process active bids on the inputs now loaded, so that B15's support is right before the close too."""
    for gate_id in gate_ids:
        _refresh(gate_id, now)


def _generated_bids(resource_ids: Iterable[str], window: Window, inputs: Inputs) -> Iterator[Bid]:
    for resource_id in resource_ids:
        bid = Bid(
            sc_id=inputs.resources[resource_id].sc_id,
            market=window.market,
            trade_date=window.trade_date,
            hour=window.hour,
            resource_id=resource_id,
            gate_id=window.id,
            origin=GENERATED,
            received_at=window.closes_at,
        )
        inputs.process(bid)
        if bid.processed.support():
            yield bid


@retried()
@transaction.atomic
def _close(gate_id: int, now: datetime) -> None:
    gate = gates.hold_gate(gate_id)
    window = gate.window
    if gate.closed_at or now < window.closes_at:
        return
    BidGate.objects.filter(id=gate_id).update(closed_at=now, due_at=None, outdated=False)
    bids = _active_bids(window)
    generating = gates.Generation().applies_to(window)
    if not bids and not generating:
        return
    inputs = _read_inputs(None if generating else bids.keys(), window, window.closes_at)
    journal = Journal(SYSTEM)
    _process_again(bids, inputs, journal)
    for bid in _generated_bids([each for each in inputs.resources if each not in bids], window, inputs):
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
