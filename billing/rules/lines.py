"""L4: the lines of a statement. Each holds all that its arithmetic needs, so it reads the same for ever.

A line's `id` is the same in every version of its statement. Its `amount` is in units of 0.00001 dollars, positive where
the SC pays, and None while it is unpriced or lacks data. It must be the last field, which `billing.rules.packing`
stores apart. Times are ISO 8601 text, in UTC.
"""

from typing import NamedTuple

from compliance.rules.terms import EXEMPT
from market.rules.amounts import CENTS, PRICE, dollars, mw_text
from market.rules.terms import SERVICE_NAMES
from trades.rules import identity, settlement

CENT = 10 ** (PRICE - CENTS)


class TradeLine(NamedTuple):
    """One side of a settlement line (V1)."""

    id: str
    charge: str
    starts_at: str
    name: str
    product: str
    location: str
    payer: str
    payee: str
    mw: int
    basis: str
    price: int | None
    amount: int | None

    @property
    def trade_id(self) -> int:
        return identity.trade_of_line(int(self.id.removeprefix("TRADE/")))

    def explain(self) -> str:
        paid = settlement.amount(self.mw, self.price)
        line = settlement.Line(
            product=self.product,
            location=self.location,
            payer=self.payer,
            payee=self.payee,
            mw=self.mw,
            basis=self.basis,
            price=self.price,
            amount=paid,
        )
        _, sentence = settlement.explain_line(line)
        return sentence


class NoPayLine(NamedTuple):
    """A rescission line (R6). `mw` is the charged MW."""

    id: str
    charge: str
    starts_at: str
    resource_id: str
    service: str
    status: str
    undispatchable_mw: int | None
    unavailable_mw: int | None
    undelivered_mw: int | None
    mw: int | None
    price: int | None
    amount: int | None

    def explain(self) -> str:
        service = SERVICE_NAMES[self.service]
        if self.amount is None:
            return f"The interval lacks data, so no {service} is rescinded (R7)."
        categories = {
            "undispatchable": self.undispatchable_mw,
            "unavailable": self.unavailable_mw,
            "undelivered": self.undelivered_mw,
        }
        shortfall = ", ".join(f"{mw_text(mw)} MW {name}" for name, mw in categories.items() if mw)
        if self.status == EXEMPT:
            return f"Shortfall of {service}: {shortfall}. It is exempt, so nothing is charged (R8)."
        sum_text = _for_an_interval(self.mw or 0, max(self.price or 0, 0), self.amount)
        return f"Shortfall of {service}: {shortfall}. Charged: {sum_text} (R6)."


class ProvisionLine(NamedTuple):
    """Self-provision that a rescission line took away, bought at the user rate, which is `price`."""

    id: str
    charge: str
    starts_at: str
    resource_id: str
    service: str
    mw: int
    price: int | None
    amount: int | None

    def explain(self) -> str:
        lost = f"Self-provided {SERVICE_NAMES[self.service]} was not there"
        if self.price is None or self.amount is None:
            return f"{lost}: {mw_text(self.mw)} MW are unpriced, and wait for the user rate."
        return f"{lost}, and is bought at the user rate: {_for_an_interval(self.mw, self.price, self.amount)} (L1)."


class DecidedLine(NamedTuple):
    """An amount that staff decided: a penalty share (R9), or a dispute's award or its reversal (L7)."""

    id: str
    charge: str
    name: str
    decided_at: str
    reason: str
    amount: int

    def explain(self) -> str:
        return f"{self.name}, {dollars(self.amount // CENT)}: {self.reason}"


Line = TradeLine | NoPayLine | ProvisionLine | DecidedLine


def _for_an_interval(mw: int, price: int, amount: int) -> str:
    return f"{mw_text(mw)} MW \u00d7 {dollars(price, PRICE)} \u00f7 12 = {dollars(amount, PRICE)}"


def trade_line_id(settlement_line_id: int) -> str:
    return f"TRADE/{settlement_line_id}"


def no_pay_line_id(resource_id: str, starts_at: str, service: str) -> str:
    return f"NO_PAY/{resource_id}/{starts_at}/{service}"


def provision_line_id(resource_id: str, starts_at: str, service: str) -> str:
    return f"SELF_PROVISION/{resource_id}/{starts_at}/{service}"


def decided_line_id(charge: str, row_id: int) -> str:
    return f"{charge}/{row_id}"


def user_rates_id(starts_at: str) -> str:
    """Stands for the user rates of the hour that holds a time.

    >>> user_rates_id("2026-07-15T14:35:00Z")
    'RATES/2026-07-15T14'
    """
    hour, _, _ = starts_at.partition(":")
    return f"RATES/{hour}"
