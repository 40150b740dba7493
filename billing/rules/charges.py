"""L1: the charges that make up an SC's day."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from billing.rules.lines import CENT
from billing.rules.packing import CompactLines
from compliance.rules.provision import RATE_OF
from compliance.rules.terms import CHARGE_CODES
from market.rules.amounts import divide, dollars
from market.rules.calendar import DAM, RTM
from market.rules.errors import RuleError
from market.rules.terms import NON_SPIN, OBLIGATIONS, REG_DOWN, REG_UP, RUC, SERVICE_NAMES, SPIN

TRADES = {DAM: "TRADES_DAM", RTM: "TRADES_RTM"}
OBLIGATION = {product: f"OBLIGATION_{product}" for product in OBLIGATIONS}
NO_PAY = {service: f"NO_PAY_{service}" for service in (SPIN, NON_SPIN, REG_UP, REG_DOWN, RUC)}
SELF_PROVISION = "SELF_PROVISION"
PENALTY = "PENALTY"
ADJUSTMENT = "ADJUSTMENT"

# In the order of a statement.
LABELS = {
    TRADES[DAM]: "Day-ahead trades",
    TRADES[RTM]: "Real-time trades",
    **{OBLIGATION[product]: f"Obligation trades, {SERVICE_NAMES[service]}" for service, product in RATE_OF.items()},
    OBLIGATION["UCT"]: "Obligation trades, load uplift",
    **{charge: f"No Pay, {SERVICE_NAMES[service]}" for service, charge in NO_PAY.items()},
    SELF_PROVISION: "Lost self-provision",
    PENALTY: "Penalty shares",
    ADJUSTMENT: "Dispute awards",
}
CHARGES = tuple(LABELS)
CODES = {TRADES[RTM]: 6371} | {charge: CHARGE_CODES[service] for service, charge in NO_PAY.items()}
BETWEEN_SCS = (*TRADES.values(), *OBLIGATION.values())
FROM_RESCISSION = (*NO_PAY.values(), SELF_PROVISION)


class UnbalancedError(RuleError):
    """L5: what some SCs pay is not what the others are paid."""


class Amounts(NamedTuple):
    """A charge on a statement, in cents."""

    charge: str
    previous: int
    current: int

    @property
    def net(self) -> int:
        return self.current - self.previous


def totals(lines: CompactLines) -> dict[str, int]:
    """L1: each charge that has a priced line, rounded once to the cent."""
    return {charge: divide(amount, CENT) for charge, amount in lines.sums.items()}


def side_by_side(previous: Mapping[str, int], current: Mapping[str, int]) -> list[Amounts]:
    """L1, L3: a charge that was shown before stays, at 0.

    >>> [(each.charge, each.net) for each in side_by_side({"PENALTY": 500}, {"TRADES_DAM": 100})]
    [('TRADES_DAM', 100), ('PENALTY', -500)]
    """
    shown = (charge for charge in CHARGES if charge in previous or charge in current)
    return [Amounts(charge, previous.get(charge, 0), current.get(charge, 0)) for charge in shown]


def check_balance(charges_of_each_sc: Iterable[Mapping[str, int]]) -> None:
    """L5: each trade and obligation charge sums to 0 over all SCs."""
    all_charges = list(charges_of_each_sc)
    for charge in BETWEEN_SCS:
        if left_over := sum(charges.get(charge, 0) for charges in all_charges):
            raise UnbalancedError(f"Nothing was published: {charge} sums to {dollars(left_over)} over all SCs (L5).")
