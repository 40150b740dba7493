"""M3, P4-P6: what each run of a gate makes of its PHYs."""

from collections.abc import Mapping
from typing import NamedTuple

from market.rules.amounts import mw_text
from trades.rules import terms
from trades.rules.chains import Chains
from trades.rules.state import TradeState


class Result(NamedTuple):
    status: str
    reason: str = ""
    adjusted_mw: int | None = None
    phy_mw: int | None = None
    cpt_mw: int | None = None


def pre_market(chains: Chains, support: Mapping[str, int], closing: bool) -> dict[int, Result]:
    """P4, and M3 when closing: cut each PHY to its support. It always starts from the traded MW."""
    adjusted = chains.pass_down(support, lambda trade: trade.mw)
    invalid = terms.INVALID if closing else terms.CONDITIONALLY_INVALID
    results = {trade_id: Result(invalid, reason) for trade_id, reason in chains.faults(adjusted).items()}
    for trade in chains.trades:
        if (mw := adjusted.get(trade.id)) is not None:
            status = terms.CONDITIONALLY_VALID if mw == trade.mw else terms.CONDITIONALLY_MODIFIED
            results[trade.id] = Result(status, adjusted_mw=mw)
    return results


def post_market(chains: Chains, adjusted: Mapping[int, int], support: Mapping[str, int] | None) -> dict[int, Result]:
    """P5, or P6 where there are no results and so no `support`."""
    physical = adjusted if support is None else chains.pass_down(support, lambda trade: adjusted[trade.id])
    results = {}
    for trade in chains.trades:
        if (mw := physical.get(trade.id)) is not None:
            status = terms.VALID if mw == trade.mw else terms.MODIFIED
            adjusted_mw = adjusted[trade.id]
            results[trade.id] = Result(status, adjusted_mw=adjusted_mw, phy_mw=mw, cpt_mw=adjusted_mw - mw)
    return results


def _explain_fault(trade: TradeState, reason: str) -> tuple[str, str]:
    if reason == terms.CIRCULAR_DEPENDENCY:
        return "P1", f"Following depends_on {trade.depends_on} leads back to this trade, never to {trade.location}."
    if reason == terms.NOT_UNIT_OWNER:
        return "F6", f"{trade.from_sc} is not the SC of {trade.location} on this trade date, so it cannot sell from it."
    return "P1", f"depends_on {trade.depends_on} leads to no chain of matched PHYs from {trade.location}."


def _bid_or_parent(trade: TradeState) -> str:
    return f"the bid of {trade.location}" if trade.depends_on == trade.location else trade.depends_on


def _cause_of_cut(trade: TradeState, without_bid: bool) -> str:
    return f"because {trade.location} has no bid" if without_bid else f"its share of {_bid_or_parent(trade)}"


def explain_outlook(trade: TradeState, mw: int, reason: str) -> str:
    """P8: a sentence for both parties."""
    if reason in terms.CHAIN_FAULTS:
        _, fault = _explain_fault(trade, reason)
        return f"It would be invalid. {fault}"
    if mw == trade.mw:
        return f"It would keep all {mw_text(mw)} MW."
    cause = _cause_of_cut(trade, without_bid=reason == terms.NO_BID)
    return f"It would be cut from {mw_text(trade.mw)} to {mw_text(mw)} MW, {cause}."


def explain_physical(trade: TradeState, without_results: bool = False, without_bid: bool = False) -> tuple[str, str]:
    """The rule behind a PHY's result, and a sentence for its parties. It tells nothing of other trades."""
    if trade.adjusted_mw is None:
        return _explain_fault(trade, trade.reason)
    traded, adjusted = mw_text(trade.mw), mw_text(trade.adjusted_mw)
    if trade.phy_mw is None:
        if trade.adjusted_mw == trade.mw:
            return "P4", f"All {traded} MW are supported by {_bid_or_parent(trade)}."
        cause = _cause_of_cut(trade, without_bid)
        return "P4", f"Cut from {traded} to {adjusted} MW, {cause}. What is cut is not settled."
    start = f"Traded {traded} MW, adjusted {adjusted} MW"
    if trade.adjusted_mw == 0 and not without_bid:  # Release 2 did not keep whether the unit had a bid at all.
        start += " (there was no support for it)"
    elif trade.adjusted_mw < trade.mw:
        start += f" ({_cause_of_cut(trade, without_bid)})"
    if without_results:
        return "P6", f"{start}. With no HASP results it is final at that quantity, with no CPT."
    if not trade.cpt_mw:
        return "P5", f"{start}, all of it physical."
    source = f"the schedule of {trade.location}" if trade.depends_on == trade.location else trade.depends_on
    share = f"Its share of {source} is {mw_text(trade.phy_mw)} MW"
    return "P5", f"{start}. {share}, so {mw_text(trade.cpt_mw)} MW is a CPT."
