"""B7, F5: a Master File change checks active bids again."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from bidding.models import Bid, BidGate
from bidding.operations.inputs import Inputs
from bidding.operations.journal import Journal, support_of
from bidding.operations.reprocessing import process_again
from bidding.rules import validation
from bidding.rules.faults import Fault
from bidding.rules.terms import ACTIVE, CLEAN, GENERATED
from market.db import bulk
from market.operations.masterfile.reading import read_master_file
from market.operations.support import set_support
from market.rules.master_file import MasterFile
from market.rules.versions import Touched
from market.signals import UnitHour

# The change's own cause may tell of values that are no longer this SC's to see (F4).
_CAUSE = "It was checked again after a Master File change."


def _touched_bids(touched: Sequence[Touched]) -> dict[tuple[str, date], list[Bid]]:
    """By market and trade date."""
    spans: dict[str, list[Touched]] = defaultdict(list)
    for span in touched:
        spans[span.resource_id].append(span)
    open_gates = BidGate.objects.filter(due_at__isnull=False)
    active = Bid.objects.filter(gate__in=open_gates, status__in=ACTIVE, resource_id__any=spans)
    found: dict[tuple[str, date], list[Bid]] = defaultdict(list)
    for bid in active.defer("processed").order_by("gate_id", "resource_id"):
        trade_date = bid.window.trade_date
        if any(span.first_date <= trade_date < span.end_date for span in spans[bid.resource_id]):
            found[bid.market, trade_date].append(bid)
    return found


def _faults(bid: Bid, master_file: MasterFile, inputs: Inputs) -> list[Fault]:
    registered = master_file.unit(bid.resource_id, bid.window.trade_date)
    if fault := validation.check_resource(bid.resource_id, registered, bid.sc_id, bid.window):
        return [fault]
    faults = inputs.check_again(bid)
    return validation.as_reported(faults, bid.submitted.rows(bid.hour))


def _check(bid: Bid, master_file: MasterFile, inputs: Inputs, journal: Journal, now: datetime) -> None:
    if faults := _faults(bid, master_file, inputs):
        bid.take_faults(faults)
        journal.rework(bid)
        journal.record(bid, "B7", f"{_CAUSE} {bid.summary}", now)
        journal.tell(bid, f"{bid.summary} No earlier bid takes its place.")


def check_again(touched: Sequence[Touched], actor: str, now: datetime) -> None:
    """Check active bids against a changed Master File.

    Call it in the transaction that changes the Master File, which holds all bids.
    """
    by_day = _touched_bids(touched)
    if not by_day:
        return
    journal = Journal(actor)
    for (market, trade_date), bids in by_day.items():
        hours = {bid.hour for bid in bids if bid.hour}
        resource_ids = {bid.resource_id for bid in bids}
        master_file = read_master_file(resource_ids, trade_date, trade_date, ramps=False)
        inputs = Inputs(master_file, resource_ids, market, trade_date, hours, now)
        for bid in bids:
            _check(bid, master_file, inputs, journal, now)
        process_again([bid for bid in bids if not bid.faults], inputs, journal, now)
    journal.save("A Master File change altered a bid.", now)
    journal.notify("bid_failed", "After a Master File change, {bids} of yours can no longer stand.", now)


def follow_changes_of_sc(touched: Sequence[Touched], actor: str, now: datetime) -> None:
    """F4: a clean bid stays with its sender, and supports PHYs only while its date is that SC's.

    A generated bid has no sender, so it moves with its date.
    """
    spans = [span for span in touched if "sc_id" in span.fields and not span.configuration]
    if not spans:
        return
    resource_ids = {span.resource_id for span in spans}
    since = min(span.first_date for span in spans)
    clean = Bid.objects.filter(status=CLEAN, resource_id__any=resource_ids, trade_date__gte=since)
    master_file = read_master_file(resource_ids, since, ramps=False)
    moves = []
    support: dict[UnitHour, int | None] = {}
    for bid in clean.defer("submitted", "changes", "faults").iterator(chunk_size=200):
        owner = master_file.sc_of(bid.resource_id, bid.window.trade_date)
        if bid.origin == GENERATED:
            if owner and owner != bid.sc_id:
                moves.append((owner, bid.id))
        elif owner == bid.sc_id:
            support |= support_of([bid])
        else:
            support |= dict.fromkeys(support_of([bid]))
    bulk.update(Bid, ["sc_id"], moves)
    if support:
        set_support(support, "A bid's trade date changed hands.", actor, now)
