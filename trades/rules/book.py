"""S2, S3: applying submissions, in order, to the trades that they name."""

from collections.abc import Iterable
from typing import NamedTuple

from market.rules.amounts import mw_text
from trades.rules.matching import explain_match, match
from trades.rules.state import Side, TradeState
from trades.rules.terms import PHY
from trades.rules.validation import Rejection


class Step(NamedTuple):
    """An entry for a trade's history."""

    kind: str
    rule: str
    message: str


def _put(trade: TradeState, side: Side) -> None:
    """Replace an SC's side without making it the most recent."""
    trade.sides = tuple(side if each.sc_id == side.sc_id else each for each in trade.sides)


class Book:
    """Some of the trades of open gates: at least those that share a key or a PHY name with the submissions."""

    def __init__(self, trades: Iterable[tuple[str, TradeState]]) -> None:
        self.trades = dict(trades)
        self._names = {
            (trade.gate_id, side.sc_id, trade.name): trade
            for trade in self.trades.values()
            if trade.product == PHY
            for side in trade.live_sides
        }

    def submit(
        self, key: str, gate: int, product: str, name: str, side: Side
    ) -> tuple[TradeState, Step | None] | Rejection:
        """S2: set one side of a trade, and match it. There is no step where nothing changed."""
        trade = self.trades.get(key)
        if product == PHY and (other := self._names.get((gate, side.sc_id, name), trade)) is not trade:
            assert other is not None
            cause = f"{side.sc_id} already has a PHY named {name} in this gate, with {other.counterparty(side.sc_id)}."
            return Rejection("name_in_use", cause)
        if trade is None:
            trade = self.trades[key] = TradeState(
                id=0, gate_id=gate, product=product, name=name, from_sc="", to_sc="", location="", depends_on="", mw=0
            )
        earlier = trade.live_side(side.sc_id)
        if earlier:
            side = side._replace(external_id=side.external_id or earlier.external_id)
            if earlier.terms == side.terms:
                touched_at = "" if side.submitted_at == earlier.submitted_at else side.submitted_at
                _put(trade, earlier._replace(external_id=side.external_id, touched_at=touched_at))
                changed = side.external_id != earlier.external_id
                return trade, Step("relabelled", "S2", f"{side.sc_id} changed its external id.") if changed else None
        trade.sides = (*[each for each in trade.sides if each.sc_id != side.sc_id], side)
        if product == PHY:
            self._names[gate, side.sc_id, name] = trade
        match(trade)
        trade.version += 1
        did = f"{side.sc_id} {'replaced its side with' if earlier else 'submitted'} {mw_text(side.mw)} MW."
        return trade, Step("replaced" if earlier else "submitted", "S2", f"{did} {explain_match(trade)}")

    def cancel(self, key: str, sc_id: str, at: str = "") -> tuple[TradeState, Step] | Rejection:
        """S3: withdraw an SC's side. The refusal is the same whether or not the trade exists."""
        trade = self.trades.get(key)
        side = trade.live_side(sc_id) if trade else None
        if not trade or not side:
            return Rejection("nothing_to_cancel", f"{sc_id} has no live side of this trade.")
        _put(trade, side._replace(live=False, touched_at=at))
        self._names.pop((trade.gate_id, sc_id, trade.name), None)
        match(trade)
        trade.version += 1
        return trade, Step("cancelled", "S3", f"{sc_id} cancelled its side. {explain_match(trade)}")
