"""B4's alert, and how staff clear it."""

from datetime import datetime

from django.db import transaction

from bidding.models import Bid
from bidding.operations import gates
from bidding.operations.journal import Journal
from market.operations.audit import record_with_reason
from market.rules.terms import plural


@transaction.atomic
def acknowledge(bid_id: int | None, reason: str, actor: str, now: datetime) -> int:
    """Take one bid, or all, off the alert, and give their SCs the reason. Returns how many.

    The bids still say that they were filled in at 0.
    """
    gates.hold_all_bids()
    unseen = Bid.objects.filter(needs_attention=True)
    bids = list((unseen.filter(id=bid_id) if bid_id else unseen).order_by("received_at", "id"))
    subject = f"bid {bid_id}" if bid_id else plural(len(bids), "bid")
    record_with_reason(actor, "acknowledged bids with no default price", subject, now, reason)
    unseen.filter(id__any=[bid.id for bid in bids]).update(needs_attention=False)
    message = f"Staff have seen that energy was filled in at $0.00, and leave it so: {reason}"
    journal = Journal(actor)
    for bid in bids:
        journal.record(bid, "B4", message, now)
        journal.tell(bid, message)
    journal.save("", now)
    journal.notify("bid_acknowledged", "Staff have acknowledged {bids} of yours with energy filled in at $0.00.", now)
    return len(bids)
