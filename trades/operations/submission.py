"""The one way in for sides that are sent by hand. `trades.operations.batch` does the work."""

from collections.abc import Sequence

from trades.operations.batch import SWEEP_AFTER, submit_batch
from trades.operations.deals.openings import open_for_submissions
from trades.operations.outcomes import Outcome
from trades.rules.validation import Submission

__all__ = ["SWEEP_AFTER", "Outcome", "submit"]


def submit(
    submissions: Sequence[Submission],
    source: str,
    *,
    actor: str = "",
    dry_run: bool = False,
    in_order: bool = False,
    after_close: bool = False,
    token_label: str = "",
) -> list[Outcome]:
    """Accept or reject each submission, in order. The batch is stored whole or, after a crash, not at all.

    `actor` names staff who submit on the SCs' behalf. In a dry run, a trade that would be new has the id 0.
    `in_order` promises that nothing received later from these SCs has been handled yet.
    `after_close` is for `reentry`, which goes on to make the trades final.
    """
    open_for_submissions(submissions)  # D4: deals' sides were there first, even if nothing has run since.
    return submit_batch(
        submissions,
        source,
        actor=actor,
        dry_run=dry_run,
        in_order=in_order,
        after_close=after_close,
        token_label=token_label,
    )
