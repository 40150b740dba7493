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


class _Search(NamedTuple):
    """Where to look for the near misses of one lone side."""

    mine: TradeState
    counterparty: str
    keys: list[str]


def _search(outcome: Outcome) -> _Search | None:
    mine, submitter = outcome.trade, outcome.submission.submitter
    if not (mine and mine.reason == outcome.reason == AWAITING_COUNTERPARTY and mine.live_side(submitter)):
        return None
    counterparty = mine.counterparty(submitter)
    gates = (mine.gate_id, mine.gate_id - NEXT_HOUR, mine.gate_id + NEXT_HOUR)
    keys = [hint_key(gate, counterparty, mine.from_sc, mine.to_sc, mine.mw) for gate in gates]
    return _Search(mine, counterparty, keys)


def _lone_sides(keys: set[str], outcomes: Sequence[Outcome]) -> dict[str, list[TradeState]]:
    # A dry run has not stored what it matched, so those trades still look lone.
    touched = {outcome.trade.id for outcome in outcomes if outcome.trade and outcome.reason != AWAITING_COUNTERPARTY}
    found: dict[str, list[TradeState]] = {}
    for _, trade in store.find("hint_key", keys, limit=_CANDIDATES_PER_KEY * len(keys)):
        if trade.id not in touched and trade.status in NOT_MATCHED:
            (side,) = trade.live_sides
            key = hint_key(trade.gate_id, side.sc_id, trade.from_sc, trade.to_sc, trade.mw)
            found.setdefault(key, []).append(trade)
    return found


def find_hints(outcomes: Sequence[Outcome]) -> dict[int, list[Hint]]:
    """Hints by position in `outcomes`. A key names both SCs, so it finds only the submitter's own trades."""
    searches = {position: search for position, outcome in enumerate(outcomes) if (search := _search(outcome))}
    keys = {key for search in searches.values() for key in search.keys}
    lone_sides = _lone_sides(keys, outcomes) if keys else {}
    if not lone_sides:
        return {}
    hints = {}
    for position, search in searches.items():
        near = (theirs for key in search.keys for theirs in lone_sides.get(key, [])[:_CANDIDATES_PER_KEY])
        misses = ((theirs, near_miss(search.mine, theirs)) for theirs in near)
        found = [_hint(theirs, differs, search.counterparty) for theirs, differs in misses if differs]
        if found:
            hints[position] = found[:MOST_HINTS]
    return hints
