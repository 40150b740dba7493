"""S6: proposals that nobody has answered by the close."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db.models import F

from market.rules.amounts import mw_text
from market.rules.terms import SYSTEM
from trades.models import Gate, Trade, TradeEvent
from trades.operations import store
from trades.rules import identity
from trades.rules.state import Proposal, Side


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


def unanswered(gate_ids: Collection[int]) -> list[TradeEvent]:
    """The events that made the proposals which stood at these gates' close. Any later step makes a new version."""
    latest = TradeEvent.objects.filter(kind="proposed", version=F("trade__version"))
    return [event for gate_id in gate_ids for event in latest.filter(trade__id__range=identity.trade_ids(gate_id))]


@contextmanager
def standing_again(proposed: Collection[TradeEvent]) -> Iterator[None]:
    """P7: an acceptance that staff re-enter must find its proposal, or it would break the match."""
    for event in proposed:
        side = Side(*event.side)
        proposal = Proposal(side.sc_id, side.mw, side.external_id, side.submitted_at)
        Trade.objects.filter(id=event.trade_id).update(proposal=proposal)
    yield
    for event in proposed:
        Trade.objects.filter(id=event.trade_id, version=event.version).update(proposal=None, awaited_sc="")
