"""T4: an SC's submissions take effect as if handled in order of receipt.

`serve` handles them in that order. Staff's files, and web servers of your own, may not. Then the later receipt wins.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from market.db import reading
from market.operations import clock
from trades.models import RejectedSubmission
from trades.rules.state import TradeState
from trades.rules.validation import Submission

_MISSES = RejectedSubmission.objects.filter(missed_key__isnull=False)


class LaterReceipts:
    """What a batch's submitters sent after it, and was handled before it."""

    def __init__(self, submissions: Sequence[Submission], in_order: bool) -> None:
        self._missed: dict[tuple[str, str], datetime] = {}
        if in_order:
            return
        misses = _MISSES.filter(
            submitter__any={item.submitter for item in submissions},
            received_at__gt=min(item.received_at for item in submissions),
        )
        found = reading.read(misses, "submitter", "missed_key", "received_at")
        self._missed = {(submitter, key): received_at for submitter, key, received_at in sorted(found)}  # The latest.

    @cached_property
    def _now(self) -> datetime:
        return clock.now()

    def _is_later(self, received_at: datetime, item: Submission) -> bool:
        # A receipt from the future was made before a sandbox's clock was set back.
        return item.received_at < received_at <= self._now

    def has_overtaken(self, item: Submission, trade: TradeState | None) -> bool:
        """Whether a later receipt set, repeated or cancelled the submitter's side, or made its proposal."""
        proposal = trade.proposal if trade and item.propose else None
        if proposal and proposal.sc_id == item.submitter:
            return self._is_later(datetime.fromisoformat(proposal.proposed_at), item)
        side = trade.side_of(item.submitter) if trade else None
        return side is not None and self._is_later(datetime.fromisoformat(side.touched_at or side.submitted_at), item)

    def cancelled_at(self, item: Submission, key: str) -> datetime | None:
        """When a later cancellation came for this side, and found nothing."""
        received_at = self._missed.get((item.submitter, key)) if self._missed else None
        return received_at if received_at and self._is_later(received_at, item) else None
