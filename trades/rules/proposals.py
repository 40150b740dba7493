"""S6: changing the MW of a match without risking it."""

from datetime import datetime

from trades.rules.matching import difference
from trades.rules.state import Proposal, Side, TradeState
from trades.rules.validation import Rejection


def _other_term(trade: TradeState, side: Side) -> str:
    """The first term, MW aside, in which a side differs from a matched trade."""
    if side.from_sc != trade.from_sc:
        return "direction"
    if side.location != trade.location:
        return "location"
    return "depends_on" if side.depends_on and side.depends_on != trade.depends_on else ""


def check_proposal(trade: TradeState | None, side: Side) -> TradeState | Rejection:
    """The trade, if its sides match and this one would match them but for its MW."""
    if trade is None or len(trade.live_sides) < 2 or difference(*trade.live_sides):
        return Rejection(
            "nothing_to_amend", "Only a trade whose sides match takes a proposal. Submit the side instead."
        )
    if term := _other_term(trade, side):
        return Rejection("nothing_to_amend", f"A proposal changes only the MW, but its {term} is not the trade's.")
    return trade


def accepts(trade: TradeState, side: Side) -> bool:
    """Whether a side has the terms that the other party proposed."""
    proposal = trade.proposal
    if proposal is None or proposal.sc_id == side.sc_id:
        return False
    return proposal.mw == side.mw and not _other_term(trade, side)


def as_proposed(side: Side, proposal: Proposal) -> Side:
    """The proposer's side once its proposal is accepted.

    It dates from the proposal, so that the acceptance overtakes nothing that the proposer has sent since (T4).
    """
    touched_at = max(side.touched_at or side.submitted_at, proposal.proposed_at, key=datetime.fromisoformat)
    return side._replace(
        mw=proposal.mw,
        external_id=proposal.external_id or side.external_id,
        submitted_at=proposal.proposed_at,
        touched_at=touched_at,
        held=True,
    )
