"""M1-M2: whether two sides agree, and what differs."""

from market.rules.amounts import mw_text
from trades.rules import terms
from trades.rules.state import Side, TradeState


def _from_side_first(one: Side, other: Side) -> tuple[Side, Side]:
    return (one, other) if one.sc_id == one.from_sc else (other, one)


def difference(one: Side, other: Side) -> str:
    """M1, M2: the first reason why two sides do not match, or "" if they do.

    >>> mine = Side("A", "A", "B", 5000, "HUB", "", "", "")
    >>> difference(mine, mine._replace(sc_id="B", mw=4500))
    'quantity_differs'
    """
    if one.from_sc != other.from_sc:
        return "direction_differs"
    if one.location != other.location:
        return "location_differs"
    if one.mw != other.mw:
        return "quantity_differs"
    if one.depends_on == other.depends_on:
        return ""
    _, buyer = _from_side_first(one, other)
    return "depends_on_differs" if buyer.depends_on else ""


def match(trade: TradeState) -> None:
    """M1, M2: set the trade's terms, status and reason from its sides.

    A PHY that still matches on the same terms keeps its pre-market result.
    """
    live = trade.live_sides
    reason = terms.AWAITING_COUNTERPARTY if live else ""
    if len(live) == 2:
        reason = difference(*live)
    if len(live) == 2 and not reason:
        shown, _ = _from_side_first(*live)
        status = terms.MATCHED
        trade.ever_matched = True
        if trade.status in terms.CONDITIONAL and shown.terms == trade.terms:
            return
    elif live:
        shown = live[-1]
        status = terms.OBSOLETE if trade.ever_matched else terms.UNMATCHED
    else:
        shown = trade.sides[-1]
        status = terms.CANCELLED
    trade.from_sc, trade.to_sc, trade.mw, trade.location, trade.depends_on = shown.terms
    trade.status = status
    trade.reason = reason
    trade.adjusted_mw = None


def _what_was_submitted(side: Side, reason: str) -> str:
    if reason == "direction_differs":
        return f"{side.from_sc} to {side.to_sc}"
    if reason == "location_differs":
        return f"location {side.location}"
    return f"{mw_text(side.mw)} MW" if reason == "quantity_differs" else f"depends_on {side.depends_on}"


def explain_match(trade: TradeState, reader: str | None = None) -> str:
    """The state of the match in a sentence, addressed to `reader` if that is one of the parties."""
    if trade.status == terms.CANCELLED:
        return "Cancelled: no side is live."
    if trade.reason == terms.AWAITING_COUNTERPARTY:
        (side,) = trade.live_sides
        waiting_for = trade.counterparty(side.sc_id)
        if trade.status == terms.INVALID:
            return f"{'You' if waiting_for == reader else waiting_for} had no live side at close."
        if waiting_for == reader:
            return f"{side.sc_id} submitted {mw_text(side.mw)} MW; you have no live side."
        return f"Waiting for {waiting_for} to submit the same terms."
    if trade.reason.endswith("_differs"):
        said = (
            f"{'you' if side.sc_id == reader else side.sc_id} submitted {_what_was_submitted(side, trade.reason)}"
            for side in sorted(trade.sides, key=lambda side: side.sc_id == reader)
        )
        return "; ".join(said) + "."
    matched = f"Matched: {mw_text(trade.mw)} MW from {trade.from_sc} to {trade.to_sc}."
    if proposal := trade.proposal:
        who = "You propose" if proposal.sc_id == reader else f"{proposal.sc_id} proposes"
        return f"{matched} {who} {mw_text(proposal.mw)} MW."
    return matched


def near_miss(mine: TradeState, theirs: TradeState) -> str:
    """The one thing in which two lone sides of the same direction and MW differ, or "" if more does."""
    if mine.product != theirs.product:
        # No two products have the same kind of location or name, so those are bound to differ too.
        return "product" if mine.gate_id == theirs.gate_id else ""
    differing = [
        field
        for field, differs in (
            ("hour", mine.gate_id != theirs.gate_id),
            ("location", mine.location != theirs.location),
            ("name", mine.name != theirs.name),
            ("depends_on", mine.depends_on and theirs.depends_on and mine.depends_on != theirs.depends_on),
        )
        if differs
    ]
    return differing[0] if len(differing) == 1 else ""
