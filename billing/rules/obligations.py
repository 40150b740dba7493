"""V6: an SC's net obligation for one product and hour. It is a report, and no charge."""

from datetime import datetime
from typing import NamedTuple

from market.rules.amounts import PRICE, brief, dollars
from trades.rules import settlement


class ObligationKey(NamedTuple):
    starts_at: datetime
    sc_id: str
    product: str


class NetObligation(NamedTuple):
    """
    >>> NetObligation(50_00, 20_00, 5_00, 30_00, 2_50, rate=8_00000).explain()
    '50 base + 20 taken on - 5 passed on - 30 self-provided + 2.5 lost = 37.5 MW. At $8.00000 that is $300.00 (V6).'
    """

    base_mw: int | None
    """None if staff have loaded none."""
    taken_mw: int
    passed_mw: int
    provided_mw: int
    lost_mw: int
    rate: int | None

    @property
    def net_mw(self) -> int | None:
        if self.base_mw is None:
            return None
        return self.base_mw + self.taken_mw - self.passed_mw - self.provided_mw + self.lost_mw

    @property
    def amount(self) -> int | None:
        """In cents."""
        return None if self.net_mw is None else settlement.amount(self.net_mw, self.rate)

    def explain(self) -> str:
        if self.base_mw is None or self.net_mw is None:
            return "Staff have loaded no base obligation for this hour, so there is no net (V6)."
        traded = f"{brief(self.taken_mw)} taken on - {brief(self.passed_mw)} passed on"
        provided = f"{brief(self.provided_mw)} self-provided + {brief(self.lost_mw)} lost"
        net = f"{brief(self.base_mw)} base + {traded} - {provided} = {brief(self.net_mw)} MW."
        if self.rate is None or self.amount is None:
            return f"{net} It waits for the user rate (V6)."
        return f"{net} At {dollars(self.rate, PRICE)} that is {dollars(self.amount)} (V6)."
