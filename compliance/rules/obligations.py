"""What a resource's awards oblige it to hold in one quarter hour, and R6: what a shortfall costs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from market.rules.amounts import MW, divide
from market.rules.calendar import DAM
from market.rules.terms import NON_SPIN, REG_UP, RUC, SPIN, STORAGE

INTERVALS_IN_HOUR = 12


class Award(NamedTuple):
    market: str
    interval: int
    service: str
    configuration: str
    mw: int
    price: int
    self_provided_mw: int
    ra_mw: int

    @property
    def total(self) -> int:
        return self.mw + self.self_provided_mw + self.ra_mw


class Obligation(NamedTuple):
    mw: int
    paid_mw: int
    self_provided_mw: int
    ra_mw: int
    price: int
    awards: tuple[Award, ...] = ()


@dataclass(slots=True)
class Duties:
    by_service: dict[str, Obligation]
    mw: dict[str, int]
    held: int
    """R5: the day-ahead part of regulation up, spin and non-spin."""
    configuration: str
    """The latest award's, among those that name one."""
    ruc_configuration: str


def _obligation(awards: list[Award]) -> Obligation:
    paid = self_provided = adequacy = payment = 0
    for award in awards:
        paid += award.mw
        self_provided += award.self_provided_mw
        adequacy += award.ra_mw
        payment += award.mw * award.price
    return Obligation(
        mw=paid + self_provided + adequacy,
        paid_mw=paid,
        self_provided_mw=self_provided,
        ra_mw=adequacy,
        price=divide(payment, paid) if paid else 0,
        awards=tuple(awards),
    )


def _lateness(award: Award) -> tuple[bool, int, bool, str]:
    """Real time follows day ahead, a quarter its hour, and RUC the services. Loading order plays no part."""
    return award.market != DAM, award.interval, award.service == RUC, award.service


def duties(kind: str, awards: Iterable[Award]) -> Duties:
    """The sum of the awards that cover an interval."""
    by_service: dict[str, list[Award]] = {}
    held = 0
    configuration = ruc_configuration = ""
    for award in sorted(awards, key=_lateness):
        if award.service == RUC and kind == STORAGE:  # R5
            continue
        by_service.setdefault(award.service, []).append(award)
        if award.configuration and award.total:  # An award that was taken back names none.
            configuration = award.configuration
            if award.service == RUC:
                ruc_configuration = award.configuration
        if award.market == DAM and award.service in (REG_UP, SPIN, NON_SPIN):
            held += award.total
    obligations = {service: _obligation(covering) for service, covering in by_service.items()}
    owed = {service: obligation for service, obligation in obligations.items() if obligation.mw}
    owed_mw = {service: obligation.mw for service, obligation in owed.items()}
    return Duties(owed, owed_mw, held, configuration, ruc_configuration)


def charge(obligation: Obligation, chargeable_mw: int) -> tuple[int, int, int]:
    """R6: charged MW, self-provision lost, and the amount in 0.00001 dollars.

    >>> charge(Obligation(mw=2000, paid_mw=1500, self_provided_mw=500, ra_mw=0, price=600_000), 2000)
    (1500, 500, 750000)
    """
    charged = min(chargeable_mw, obligation.paid_mw)
    amount = divide(charged * max(0, obligation.price), INTERVALS_IN_HOUR * 10**MW)
    return charged, min(chargeable_mw - charged, obligation.self_provided_mw), amount
