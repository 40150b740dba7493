"""The due work of `bidding`."""

from collections.abc import Sequence
from datetime import datetime

from bidding.models import BidGate
from bidding.operations import gates, runs
from bidding.rules.windows import window_of
from market.operations.due_work.work import AT_ONCE, BID_CLOSES, Job, job_for

_OUTDATED = BidGate.objects.filter(outdated=True).order_by("id")


def _unplanned(now: datetime) -> list[int]:
    return [window.id for window in gates.Generation().unplanned(now)]


def _plan(gate_ids: Sequence[int], now: datetime) -> None:
    gates.open_gates([window_of(gate_id) for gate_id in gate_ids])


def _outdated(now: datetime) -> list[int]:
    return list(_OUTDATED.values_list("id", flat=True))


def _next_refresh() -> datetime | None:
    return AT_ONCE if _OUTDATED.exists() else None


# A replay passes over planning, which has no time of its own, and so generates bids only for the dates of its offers.
PLAN = Job("bid planning", _unplanned, _plan, batch=1000, rank=BID_CLOSES)
CLOSE = job_for("bid closes", BidGate.objects.all(), runs.close, batch=1, rank=BID_CLOSES)
REFRESH = Job("bid processing", _outdated, runs.refresh, next_due=_next_refresh, rank=BID_CLOSES + 1)
JOBS = (PLAN, CLOSE, REFRESH)
