"""L1: what self-provision costs once a rescission line has taken it away."""

from market.rules.amounts import divide
from market.rules.terms import NON_SPIN, REG_DOWN, REG_UP, SPIN

# The product whose user rate prices lost self-provision. RUC has none.
RATE_OF = {REG_UP: "RUT", REG_DOWN: "RDT", SPIN: "SPT", NON_SPIN: "NST"}


def self_provision_amount(mw: int, rate: int | None) -> int | None:
    """L1: MW times the hour's user rate, for a twelfth of an hour, to five decimals.

    >>> self_provision_amount(10_00, 7_00000), self_provision_amount(10_00, None)
    (583333, None)
    """
    return None if rate is None else divide(mw * rate, 100 * 12)
