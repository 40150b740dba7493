"""What a trade adds to the totals that staff see for its gate."""

from typing import NamedTuple

from trades.rules import terms

AT_RISK = (*terms.NOT_MATCHED, terms.CONDITIONALLY_MODIFIED, terms.CONDITIONALLY_INVALID)


class Totals(NamedTuple):
    trades: int = 0
    unmatched: int = 0
    unmatched_mw: int = 0
    at_risk: int = 0
    at_risk_mw: int = 0
    cpt_mw: int = 0


def totals_of(status: str, count: int, mw: int, adjusted_mw: int | None, cpt_mw: int | None = None) -> Totals:
    """For `count` trades of one status, given the sums of their MW. At risk is what a close would not settle.

    >>> totals_of("CONDITIONALLY_MODIFIED", 1, 100_00, 80_00)
    Totals(trades=1, unmatched=0, unmatched_mw=0, at_risk=1, at_risk_mw=2000, cpt_mw=0)
    """
    if status == terms.CANCELLED:
        return Totals()
    is_unmatched = status in terms.NOT_MATCHED
    is_at_risk = status in AT_RISK
    return Totals(
        trades=count,
        unmatched=count if is_unmatched else 0,
        unmatched_mw=mw if is_unmatched else 0,
        at_risk=count if is_at_risk else 0,
        at_risk_mw=mw - (adjusted_mw or 0) if is_at_risk else 0,
        cpt_mw=cpt_mw or 0,
    )
