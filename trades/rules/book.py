"""S2, S3, S6: applying submissions, in order, to the trades that they name."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from market.rules.amounts import mw_text
from trades.rules import proposals, resaving
from trades.rules.matching import explain_match, match
from trades.rules.state import Proposal, Side, TradeState
from trades.rules.terms import PHY
from trades.rules.validation import Rejection


class Step(NamedTuple):
    """An entry for a trade's history."""

    kind: str
    rule: str
    message: str
    replaced: Side | None = None
    """S5: the submitter's side that it replaced, relabelled or cancelled."""


def _put(trade: TradeState, side: Side) -> None:
    """Replace an SC's side without making it the most recent."""
    trade.sides = tuple(side if each.sc_id == side.sc_id else each for each in trade.sides)


def _end_proposal(trade: TradeState) -> str:
    """S6. Returns a sentence for the step's message, if there was one to end."""
    proposal, trade.proposal = trade.proposal, None
    return f" That ends {proposal.sc_id}'s proposal of {mw_text(proposal.mw)} MW." if proposal else ""


def _accept(trade: TradeState, side: Side) -> Step:
    """S6: both sides take the proposed MW in one step."""
    proposal, trade.proposal = trade.proposal, None
    assert proposal is not None
    earlier, theirs = trade.live_side(side.sc_id), trade.live_side(proposal.sc_id)
    assert theirs is not None
    did = f"{side.sc_id} accepted {proposal.sc_id}'s proposal of {mw_text(side.mw)} MW for {mw_text(trade.mw)} MW."
    trade.sides = (proposals.as_proposed(theirs, proposal), side)
    match(trade)
    trade.version += 1
    return Step("proposal_accepted", "S6", f"{did} {explain_match(trade)}", earlier)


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
        self._originals: dict[str, resaving.Originals] = defaultdict(resaving.Originals)
        """The names of each pair's PHYs in a gate, by what their keys share."""
        for key, trade in self.trades.items():
            self._note_name(key, trade.name)

    def _note_name(self, key: str, name: str) -> None:
        if name and resaving.may_change(name):
            self._originals[key.removesuffix(name)].add(name)

    def _check_resaved(self, key: str, name: str) -> Rejection | None:
        """An export that a spreadsheet has saved must make no second trade."""
        pair = key.removesuffix(name)
        if pair not in self._originals or (key in self.trades and self.trades[key].live_sides):
            return None
        for original in self._originals[pair].of(name):
            if self.trades[pair + original].live_sides:
                cause = resaving.explain_resaved("name", name, original)
                return Rejection("name_in_use", f"{cause}. For another PHY, choose a name that is less alike.")
        return None

    def check_name(self, key: str, gate: int, name: str, sc_id: str) -> Rejection | None:
        """S1: an SC uses a PHY's name with one counterparty in a gate."""
        other = self._names.get((gate, sc_id, name))
        if other is None or other is self.trades.get(key):
            return self._check_resaved(key, name)
        cause = f"{sc_id} already has a PHY named {name} in this gate, with {other.counterparty(sc_id)}."
        return Rejection("name_in_use", cause)

    def submit(
        self, key: str, gate: int, product: str, name: str, side: Side, by_deal: bool = False
    ) -> tuple[TradeState, Step | None] | Rejection:
        """S2: set one side of a trade, and match it. There is no step where nothing changed.

        Identical terms leave `held` as it was (D5). A blank external id keeps the earlier one, unless `by_deal` (D3).
        """
        if product == PHY and (in_use := self.check_name(key, gate, name, side.sc_id)):
            return in_use
        trade = self.trades.get(key)
        if trade is None:
            trade = self.trades[key] = TradeState(
                id=0, gate_id=gate, product=product, name=name, from_sc="", to_sc="", location="", depends_on="", mw=0
            )
            self._note_name(key, name)
        earlier = trade.live_side(side.sc_id)
        if earlier:
            if earlier.external_id and not (side.external_id or by_deal):
                side = side._replace(external_id=earlier.external_id)
            if earlier.terms == side.terms:
                touched_at = "" if side.submitted_at == earlier.submitted_at else side.submitted_at
                _put(trade, earlier._replace(external_id=side.external_id, touched_at=touched_at))
                if side.external_id == earlier.external_id:
                    return trade, None
                return trade, Step("relabelled", "S2", f"{side.sc_id} changed its external id.", earlier)
            if proposals.accepts(trade, side):
                return trade, _accept(trade, side)
        ended = _end_proposal(trade)
        trade.sides = (*[each for each in trade.sides if each.sc_id != side.sc_id], side)
        if product == PHY:
            self._names[gate, side.sc_id, name] = trade
        match(trade)
        trade.version += 1
        did = f"{side.sc_id} {'replaced its side with' if earlier else 'submitted'} {mw_text(side.mw)} MW."
        return trade, Step(
            "replaced" if earlier else "submitted", "S2", f"{did}{ended} {explain_match(trade)}", earlier
        )

    def propose(self, key: str, side: Side) -> tuple[TradeState, Step | None] | Rejection:
        """S6: propose the side's MW for a match. There is no step where nothing changed."""
        trade = proposals.check_proposal(self.trades.get(key), side)
        if isinstance(trade, Rejection):
            return trade
        if proposals.accepts(trade, side):
            mine = trade.live_side(side.sc_id)
            assert mine is not None
            external_id = side.external_id or mine.external_id
            return trade, _accept(trade, side._replace(depends_on=mine.depends_on, external_id=external_id))
        standing = trade.proposal
        if standing and (standing.sc_id, standing.mw) == (side.sc_id, side.mw):
            external_id = side.external_id or standing.external_id
            trade.proposal = standing._replace(external_id=external_id, proposed_at=side.submitted_at)
            return trade, None
        if side.mw == trade.mw and not standing:
            return trade, None
        ended = _end_proposal(trade)
        trade.version += 1  # So that nobody accepts a proposal that they have not seen.
        if side.mw == trade.mw:
            return trade, Step("proposal_ended", "S6", f"{side.sc_id} keeps to {mw_text(side.mw)} MW.{ended}")
        trade.proposal = Proposal(side.sc_id, side.mw, side.external_id, side.submitted_at)
        stands = f"The match of {mw_text(trade.mw)} MW stands until {trade.counterparty(side.sc_id)} accepts."
        return trade, Step("proposed", "S6", f"{side.sc_id} proposed {mw_text(side.mw)} MW.{ended} {stands}")

    def cancel(self, key: str, sc_id: str, at: str = "", held: bool = False) -> tuple[TradeState, Step] | Rejection:
        """S3: withdraw an SC's side. The refusal is the same whether or not the trade exists.

        `held` is for a side that a deal covers, and must not bring back (D5).
        """
        trade = self.trades.get(key)
        side = trade.live_side(sc_id) if trade else None
        if not trade or not side:
            return Rejection("nothing_to_cancel", f"{sc_id} has no live side of this trade.")
        _put(trade, side._replace(live=False, touched_at=at, held=held))
        ended = _end_proposal(trade)
        self._names.pop((trade.gate_id, sc_id, trade.name), None)
        match(trade)
        trade.version += 1
        return trade, Step("cancelled", "S3", f"{sc_id} cancelled its side.{ended} {explain_match(trade)}", side)
