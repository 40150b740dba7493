"""The due work of `trades`."""

from datetime import datetime

from market.operations.work import TRADE_CLOSES, Job, job_for
from trades.models import Gate
from trades.operations.advance import advance, sweep


def _due_sweeps(now: datetime) -> list[int]:
    return list(Gate.objects.filter(sweep_at__lte=now).order_by("sweep_at", "id").values_list("id", flat=True))


GATES = job_for("gates", Gate.objects.all(), advance, batch=1, rank=TRADE_CLOSES)
SWEEP = Job("sweep", _due_sweeps, sweep, rank=TRADE_CLOSES)
JOBS = (SWEEP, GATES)
