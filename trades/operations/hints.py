"""Near misses: the counterparty's lone side that was probably meant to match mine."""

from collections.abc import Sequence
from typing import NamedTuple

from trades.operations import store
from trades.operations.submission import Outcome
from trades.rules.identity import hint_key
from trades.rules.matching import near_miss
from trades.rules.state import TradeState
from trades.rules.terms import AWAITING_COUNTERPARTY, NOT_MATCHED
from trades.rules.windows import NEXT_HOUR, window_of

MOST_HINTS = 3
# Keeps a submission's cost flat when a pair has thousands of lone sides of one size.
_CANDIDATES_PER_KEY = 20


class Hint(NamedTuple):
    trade_id: int
    differs: str
    message: str


def _hint(theirs: TradeState, differs: str, counterparty: str) -> Hint:
    value = window_of(theirs.gate_id).hour if differs == "hour" else getattr(theirs, differs)
    return Hint(
        theirs.id, differs, f"{counterparty} has an unmatched trade with you that differs only in {differs}: {value}."
    )


def find_hints(outcomes: Sequence[Outcome]) -> dict[int, list[Hint]]:
    """Hints by position in `outcomes`. A key names both SCs, so it finds only the submitter's own trades."""
    wanted: dict[int, tuple[TradeState, str, list[str]]] = {}
    for position, outcome in enumerate(outcomes):
        mine, me = outcome.trade, outcome.submission.submitter
        if mine and mine.reason == outcome.reason == AWAITING_COUNTERPARTY and mine.live_side(me):
            other, gates = mine.counterparty(me), (mine.gate_id, mine.gate_id - NEXT_HOUR, mine.gate_id + NEXT_HOUR)
            wanted[position] = mine, other, [hint_key(gate, other, mine.from_sc, mine.to_sc, mine.mw) for gate in gates]
    if not wanted:
        return {}
    keys = {key for *_, own in wanted.values() for key in own}
    # A dry run has not stored what it matched, so those trades still look lone.
    touched = {outcome.trade.id for outcome in outcomes if outcome.trade and outcome.reason != AWAITING_COUNTERPARTY}
    candidates: dict[str, list[TradeState]] = {}
    for _, trade in store.find("hint_key", keys, limit=_CANDIDATES_PER_KEY * len(keys)):
        if trade.id not in touched and trade.status in NOT_MATCHED:
            key = hint_key(trade.gate_id, trade.live_sides[0].sc_id, trade.from_sc, trade.to_sc, trade.mw)
            candidates.setdefault(key, []).append(trade)
    hints = {}
    for position, (mine, other, own) in wanted.items() if candidates else ():
        near = (theirs for key in own for theirs in candidates.get(key, ())[:_CANDIDATES_PER_KEY])
        if found := [_hint(theirs, differs, other) for theirs in near if (differs := near_miss(mine, theirs))]:
            hints[position] = found[:MOST_HINTS]
    return hints
