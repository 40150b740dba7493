"""B4's alert, and how staff clear it."""

from datetime import datetime

from django.db import transaction

from bidding.models import Bid
from bidding.operations import gates
from market.operations.audit import record_with_reason
from market.rules.terms import plural


@transaction.atomic
def acknowledge(bid_id: int | None, reason: str, actor: str, now: datetime) -> int:
    """Take one bid, or all, off the alert. The bids still say that they were filled in at 0. Returns how many."""
    gates.hold_all_bids()
    bids = Bid.objects.filter(needs_attention=True)
    count = (bids.filter(id=bid_id) if bid_id else bids).update(needs_attention=False)
    subject = f"bid {bid_id}" if bid_id else plural(count, "bid")
    record_with_reason(actor, "acknowledged bids with no default price", subject, now, reason)
    return count
