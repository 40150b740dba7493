"""S6: proposals that nobody has answered by the close."""

from datetime import datetime

from market.rules.amounts import mw_text
from market.rules.terms import SYSTEM
from trades.models import Gate, Trade
from trades.operations import store


def end_proposals(gate: Gate, now: datetime, group: str | None = None) -> None:
    """End a locked gate's proposals, and tell both parties."""
    found = store.read_whole(store.in_gate(gate.id).filter(proposal__isnull=False))
    if not found:
        return
    journal = store.Journal("close", SYSTEM, now)
    for _, trade in found:
        proposal, trade.proposal = trade.proposal, None
        assert proposal is not None
        message = (
            f"{proposal.sc_id}'s proposal of {mw_text(proposal.mw)} MW was not accepted by the close, "
            f"so the trade stays at {mw_text(trade.mw)} MW."
        )
        journal.record(trade, "S6", message)
        journal.tell(trade, message)
    Trade.objects.filter(id__any=[trade.id for _, trade in found]).update(proposal=None, awaited_sc="")
    journal.write(f"{gate} closed, with an unanswered proposal on {{trades}}.", group)
