"""S5: rows that were written without knowing how their trade stands."""

from market.rules.amounts import mw_text
from trades.rules.state import TradeState
from trades.rules.validation import Rejection, Submission, hundredths


def check_version(item: Submission, trade: TradeState | None) -> Rejection | None:
    """For a row with `if_version`: the trade must have that version, and 0 stands for no live side."""
    if item.if_version is None:
        return None
    mine = trade.live_side(item.submitter) if trade else None
    is_current = mine is None if item.if_version == 0 else trade is not None and trade.version == item.if_version
    if is_current:
        return None
    found = f"the trade is at version {trade.version}" if trade else "there is no such trade"
    side = f"{item.submitter}'s side is {mw_text(mine.mw)} MW" if mine else f"{item.submitter} has no live side"
    return Rejection("stale_version", f"if_version is {item.if_version}, but {found}, and {side}.")


def repeats_side(item: Submission, location: str, trade: TradeState) -> bool:
    """Whether the submitter's side already is what the row would make it. `location` is the row's, in full."""
    mine = trade.side_of(item.submitter)
    if mine is None or item.resume:
        return False
    if item.cancel:
        return not mine.live
    terms = (item.from_sc, item.to_sc, item.mw and hundredths(item.mw), location, item.depends_on)
    return mine.live and mine.terms == terms and item.external_id in ("", mine.external_id)


def explain_late_repeat(item: Submission, trade: TradeState) -> str:
    repeats = f"The row repeats {item.submitter}'s side as it stood at close, so nothing is lost"
    return f"{repeats}: trade {trade.id} is {trade.status}."
