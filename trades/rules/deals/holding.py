"""D5: giving a side back to its SC's deals."""

from market.rules.amounts import mw_text
from trades.rules.deals.netting import Net
from trades.rules.state import TradeState

NOTHING_HELD = "The side is not held, so nothing changed (D5)."


def give_to_deals(trade: TradeState, sc_id: str, touched_at: str) -> None:
    """`touched_at` is when the SC last sent a row for the side by hand (T4)."""
    trade.sides = tuple(
        side._replace(held=False, touched_at=touched_at) if side.sc_id == sc_id else side for side in trade.sides
    )


def explain_resumed(net: Net | None) -> str:
    """For the side's own SC alone."""
    if net is None:
        return "No deal covers the side, so it is cancelled, and no longer held (D5)."
    if not net.mw:
        return "The side is back with your deals. They net to 0, so it is cancelled (D5)."
    return f"The side is back with your deals, which come to {mw_text(abs(net.mw))} MW (D5)."
