"""Closing the bid gates whose time has passed, before anything that they must not see."""

import logging
from datetime import datetime

from django.db import DatabaseError

from bidding.models import BidGate
from bidding.operations import runs
from market.db.locks import NotYetError
from market.operations.deadlines.receipts import require_settled

log = logging.getLogger(__name__)


def close_overdue(now: datetime) -> None:
    """T4: inputs loaded after a closing instant are no part of that close."""
    if overdue := list(BidGate.objects.filter(due_at__lte=now).order_by("due_at", "id")):
        require_settled(overdue[-1].closes_at)
    for gate in overdue:
        try:
            runs.close([gate.id], now)
        except (DatabaseError, NotYetError):
            raise  # The whole transaction is tried again.
        except Exception:  # It stays due, and must not block other gates, or the load that would mend it.
            log.exception("Could not close the bids for %s.", gate)
