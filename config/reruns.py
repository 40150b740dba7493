"""X3: what the commands and the routes that rerun gates share."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

from market.operations import clock
from market.operations.dry_runs import previews
from market.operations.dry_runs.money_moves import MOST_SHOWN, Preview
from market.operations.due_work.queue import request_tick
from market.rules.terms import plural
from trades.models import GateRun
from trades.operations.reruns import rerun_date


class Reruns(NamedTuple):
    runs: list[GateRun]
    preview: Preview[Any] | None
    """L9, for a dry run."""


def reason_for(reason: str, dry_run: bool) -> str:
    """A dry run needs none."""
    return "A dry run." if dry_run and not reason.strip() else reason


def rerun_trade_date(trade_date: date, reason: str, actor: str, dry_run: bool) -> Reruns:
    now = clock.now()

    def rerun() -> list[GateRun]:
        return rerun_date(trade_date, reason_for(reason, dry_run), actor, now)

    if dry_run:
        preview = previews.preview(rerun, now, trade_date, trade_date)
        return Reruns(preview.result, preview)
    if runs := rerun():
        request_tick()
    return Reruns(runs, None)


def rerun_sentences(runs: Iterable[GateRun]) -> Iterator[str]:
    for run in runs:
        yield f"Rerun of {run.gate}: version {run.version} changes {plural(run.changed, 'trade')}."
        for each in run.differences[:MOST_SHOWN]:
            yield f"    {each['trade']}: from {each['before']} to {each['after']}"
        if run.changed > MOST_SHOWN:
            yield f"    and {run.changed - MOST_SHOWN:,} more"
