"""B17: processing active bids again, and telling their SCs what that changes."""

from collections.abc import Iterable
from datetime import datetime

from bidding.models import Bid
from bidding.operations.inputs import Inputs
from bidding.operations.journal import Journal
from bidding.rules.causes import cause_of_change
from bidding.rules.differences import differences, listed


def process_again(bids: Iterable[Bid], inputs: Inputs, journal: Journal, now: datetime) -> None:
    """A bid whose inputs are as they were cannot come out differently, so its rows are not read."""
    outdated = {bid.id: bid for bid in bids if bid.inputs_digest != inputs.digest(bid.resource_id, bid.hour)}
    for stored in Bid.objects.filter(id__any=outdated).values_list("id", "submitted", "processed", named=True):
        bid = outdated[stored.id]
        earlier_basis, earlier_remarks = bid.basis, (bid.changes, bid.warnings)
        bid.submitted = stored.submitted
        inputs.process(bid)
        journal.rework(bid)
        cause = cause_of_change(earlier_basis, bid.basis)
        if found := differences(stored.processed, bid.processed, bid.hour):
            message = f"{cause} That changed {listed([str(each) for each in found])}."
            journal.record(bid, "B17", message, now)
            journal.tell_of_change(bid, cause, found, message)
        elif (bid.changes, bid.warnings) != earlier_remarks:
            journal.record(bid, "B7", f"{cause} Its MW and prices stay as they were. {bid.summary}", now)
