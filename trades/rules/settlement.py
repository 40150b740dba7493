"""V1-V5: settlement lines."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from market.rules.amounts import CENTS, MW, PRICE, divide, dollars, mw_text
from market.rules.terms import OBLIGATIONS, SERIES_MINUTES
from trades.rules.state import TradeState
from trades.rules.terms import APN, CPT, PHY

USER_RATE = "USER_RATE"
_BASES = {
    "DAM": "day-ahead LMP",
    "RTPD": "mean of the four 15-minute LMPs",
    "RTD": "mean of the twelve 5-minute LMPs",
}


class Line(NamedTuple):
    product: str
    location: str
    payer: str
    payee: str
    mw: int
    basis: str
    """The price series, or USER_RATE."""
    price: int | None
    amount: int | None


def parts(trade: TradeState) -> list[tuple[str, int]]:
    """V1: the product and MW of each part of a final trade that is above 0 MW."""
    if trade.product != PHY:
        return [(trade.product, trade.mw)]
    return [(product, mw) for product, mw in ((PHY, trade.phy_mw), (CPT, trade.cpt_mw)) if mw]


def payer_and_payee(trade: TradeState, obligation_payer: str) -> tuple[str, str]:
    """V1, V3."""
    if trade.product in OBLIGATIONS:
        return taker_and_passer(trade.from_sc, trade.to_sc, obligation_payer)
    return trade.from_sc, trade.to_sc


def taker_and_passer(from_sc: str, to_sc: str, obligation_payer: str) -> tuple[str, str]:
    """V3: the SC that takes an obligation on and pays for it, and the one that passes it on."""
    return (to_sc, from_sc) if obligation_payer == "TO" else (from_sc, to_sc)


def hourly_price(series: str, prices: Sequence[int]) -> int | None:
    """V2, V4, V5: the simple average, or None unless every interval of the hour has a price.

    >>> hourly_price("RTPD", [1, 2, 3, 4]), hourly_price("RTPD", [1, 2, 3])
    (3, None)
    """
    count = 60 // SERIES_MINUTES[series]
    return divide(sum(prices), count) if len(prices) == count else None


def amount(mw: int, price: int | None) -> int | None:
    """V4, V5: in cents, halves away from zero.

    >>> amount(2500, 4165117), amount(50, -1000), amount(2500, None)
    (104128, -1, None)
    """
    return None if price is None else divide(mw * price, 10 ** (MW + PRICE - CENTS))


@lru_cache(maxsize=4096)
def _price_text(price: int) -> str:
    return dollars(price, PRICE)


def explain_line(line: Line) -> tuple[str, str]:
    """The rule behind a line, and its arithmetic in a sentence."""
    quantity = f"{mw_text(line.mw)} MW of {line.product}"
    if line.basis != USER_RATE and not line.location:
        return "V5", f"{quantity} is unpriced: the unit has no {'trading hub' if line.product == CPT else 'node'}."
    source = "user rate" if line.basis == USER_RATE else f"{_BASES[line.basis]} at {line.location}"
    if line.price is None or line.amount is None:
        return "V5", f"{quantity} is unpriced: it waits for the {source}."
    payment = f"{line.payer} pays {line.payee} {dollars(line.amount)}"
    return (
        "V1" if line.product in (APN, PHY, CPT) else "V3",
        f"{quantity} at {_price_text(line.price)}, the {source}: {payment}.",
    )
