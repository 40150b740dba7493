"""L5: what an SC's day still waits for."""

from typing import Any

from market.rules.terms import plural

OPEN_GATE = "OPEN_GATE"
RESULTS = "RESULTS"
RERUN = "RERUN"
UNPRICED = "UNPRICED"
MISSING_DATA = "MISSING_DATA"
RECALCULATION = "RECALCULATION"

# Each kind's sentence, and what it counts.
_WORDING = {
    OPEN_GATE: ("{subject} has not closed yet, which holds up {count}.", "trade"),
    RESULTS: ("{subject} waits for market results, which holds up {count}.", "PHY"),
    RERUN: ("{subject} waits for a rerun, which holds up {count}.", "PHY"),
    UNPRICED: ("{subject} has {count} without a price.", "line"),
    MISSING_DATA: ("{subject} lacks data for {count}.", "interval"),
    RECALCULATION: ("{subject} is still being worked out.", ""),
}
KINDS = tuple(_WORDING)

Pending = dict[str, Any]


def pending_item(kind: str, subject: str, count: int) -> Pending:
    """L5: one thing that a statement waits for. `subject` is a gate or a resource.

    >>> pending_item(MISSING_DATA, "UNIT", 2)["message"]
    'UNIT lacks data for 2 intervals.'
    """
    sentence, noun = _WORDING[kind]
    message = sentence.format(subject=subject, count=plural(count, noun))
    return {"kind": kind, "subject": subject, "count": count, "message": message}
