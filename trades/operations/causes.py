"""L4: why a gate's lines are about to change. A cause waits on the gate for the step that takes it in."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from trades.models import Gate

POST_MARKET = "post_market"
REPRICE = "reprice"
RERUN = "rerun"

_MOST_KEPT = 100


class Cause(NamedTuple):
    text: str
    units: frozenset[str] | None = None
    """If it concerns only some units' trades, it stands on their lines alone: it may tell of those units' affairs."""


def keep(gate: Gate, step: str, text: str, units: Collection[str] | None = None) -> None:
    kept = {"step": step, "text": text, "units": None if units is None else sorted(units)}
    if text and kept not in gate.causes:
        gate.causes = [*gate.causes, kept][-_MOST_KEPT:]


def take(gate: Gate, step: str) -> list[Cause]:
    taken = [kept for kept in gate.causes if kept["step"] == step]
    gate.causes = [kept for kept in gate.causes if kept["step"] != step]
    return [Cause(kept["text"], None if kept["units"] is None else frozenset(kept["units"])) for kept in taken]


def text_at(causes: Sequence[Cause], location: str) -> str:
    return " ".join(cause.text for cause in causes if cause.units is None or location in cause.units)
