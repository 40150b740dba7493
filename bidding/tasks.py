"""The due work of `bidding`."""

from collections.abc import Sequence
from datetime import datetime

from bidding.models import BidGate
from bidding.operations import gates, generating, reminders, runs
from bidding.rules.windows import window_of
from market.operations.due_work.work import AT_ONCE, BID_CLOSES, Job, job_for

_OUTDATED = BidGate.objects.filter(outdated=True).order_by("id")
_TO_GENERATE = BidGate.objects.filter(generation_outdated=True).order_by("id")


def _unplanned(now: datetime) -> list[int]:
    return [window.id for window in gates.Generation().unplanned(now)]


def _plan(gate_ids: Sequence[int], now: datetime) -> None:
    gates.open_gates([window_of(gate_id) for gate_id in gate_ids])


def _outdated(now: datetime) -> list[int]:
    return list(_OUTDATED.values_list("id", flat=True))


def _next_refresh() -> datetime | None:
    return AT_ONCE if _OUTDATED.exists() else None


def _to_generate(now: datetime) -> list[int]:
    return list(_TO_GENERATE.values_list("id", flat=True))


def _next_generation() -> datetime | None:
    return AT_ONCE if _TO_GENERATE.exists() else None


# A replay passes over planning, which has no time of its own, and so generates bids only for the dates of its offers.
PLAN = Job("bid planning", _unplanned, _plan, batch=1000, rank=BID_CLOSES)
CLOSE = job_for("bid closes", BidGate.objects.all(), runs.close, batch=1, rank=BID_CLOSES)
REFRESH = Job("bid processing", _outdated, runs.refresh, next_due=_next_refresh, rank=BID_CLOSES + 1)
# A batch is a day's gates, which share their inputs.
FORESEE = Job(
    "generated support", _to_generate, generating.refresh_support, 26, next_due=_next_generation, rank=BID_CLOSES + 1
)
# Reminders change no result, so a replay passes over them too.
REMIND = Job("bid reminders", reminders.due, reminders.remind)
JOBS = (PLAN, CLOSE, REFRESH, FORESEE, REMIND)
