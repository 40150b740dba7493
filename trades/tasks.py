"""The due work of `trades`."""

from dataclasses import replace
from datetime import datetime

from market.operations.due_work.work import TRADE_CLOSES, Job, job_for
from trades.models import DealPair, Gate, UntoldRefusal
from trades.operations.advance import advance, sweep
from trades.operations.deals.openings import PAIRS_AT_ONCE, finish_and_tell, open_pairs
from trades.rules.terms import OPEN


def _due_closes(now: datetime) -> list[int]:
    closing = Gate.objects.filter(stage=OPEN, due_at__lte=now, closes_at__lte=now)
    return list(closing.order_by("closes_at", "id").values_list("id", flat=True))


def _due_sweeps(now: datetime) -> list[int]:
    return list(Gate.objects.filter(sweep_at__lte=now).order_by("sweep_at", "id").values_list("id", flat=True))


GATES = replace(
    job_for("gates", Gate.objects.all(), advance, batch=1, rank=TRADE_CLOSES, dated_by="trade_date"), closes=_due_closes
)
SWEEP = Job("sweep", _due_sweeps, sweep, rank=TRADE_CLOSES)
# It goes before the gates' work that it makes due. A close does not rely on that: it runs its own openings.
OPENINGS = job_for("openings", DealPair.objects.all(), open_pairs, batch=PAIRS_AT_ONCE, rank=TRADE_CLOSES - 1)
REFUSALS = job_for("refusals", UntoldRefusal.objects.all(), finish_and_tell, batch=PAIRS_AT_ONCE)
JOBS = (SWEEP, GATES, OPENINGS, REFUSALS)
