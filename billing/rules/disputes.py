"""L7: the states of a dispute, and the lines that it is about."""

from collections.abc import Collection, Iterable
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from billing.rules.lines import CENT, Line, NoPayLine, ProvisionLine
from compliance.rules.terms import UPHELD
from market.rules.amounts import divide
from market.rules.calendar import INTERVAL

OPEN = "OPEN"
WITHDRAWN = "WITHDRAWN"
DENIED = "DENIED"
CORRECTED = "CORRECTED"
EXEMPTED = "EXEMPTED"
AWARDED = "AWARDED"
REVERSED = "REVERSED"
OVERRULED = "OVERRULED"
STATUSES = (OPEN, WITHDRAWN, DENIED, CORRECTED, EXEMPTED, AWARDED, REVERSED, OVERRULED)

# Staff keep a flagged award. The dispute's status stays AWARDED.
KEPT = "KEPT"
OUTCOMES = (DENIED, CORRECTED, EXEMPTED, AWARDED, KEPT, REVERSED, OVERRULED)

STATEMENT = "STATEMENT"
RESCISSION = "RESCISSION"
VERDICT = "VERDICT"
SUBJECTS = (STATEMENT, RESCISSION, VERDICT)

# Each status in the three words of the route `disputes/`.
SHORT_STATUS = {
    OPEN: OPEN,
    **dict.fromkeys((CORRECTED, EXEMPTED, AWARDED, OVERRULED), UPHELD),
    **dict.fromkeys((WITHDRAWN, DENIED, REVERSED), DENIED),
}


class Period(NamedTuple):
    """A resource's rescission lines in every interval that it touches, with their lost self-provision."""

    resource_id: str
    service: str
    """Blank for every service."""
    starts_at: datetime
    ends_at: datetime

    def covers(self, line: Line) -> bool:
        return (
            isinstance(line, NoPayLine | ProvisionLine)
            and line.resource_id == self.resource_id
            and self.service in ("", line.service)
            and self.starts_at - INTERVAL < datetime.fromisoformat(line.starts_at) < self.ends_at
        )


class Scope(NamedTuple):
    """Which of its SC's lines a dispute is about."""

    whole_charges: Collection[str] = ()
    line_ids: Collection[str] = ()
    period: Period | None = None

    def covers(self, line: Line) -> bool:
        if self.period:
            return self.period.covers(line)
        return line.charge in self.whole_charges or line.id in self.line_ids

    def among(self, lines: Iterable[Line]) -> list[Line]:
        return [line for line in lines if self.covers(line)]


def cents_of(lines: Iterable[Line]) -> int:
    return divide(sum(line.amount or 0 for line in lines), CENT)


def credits_between(before: Iterable[Line], after: Iterable[Line]) -> dict[str, int]:
    """By id, how much less each changed line now costs the SC."""
    old = {line.id: line.amount or 0 for line in before}
    new = {line.id: line.amount or 0 for line in after}
    credits = {line_id: old.get(line_id, 0) - new.get(line_id, 0) for line_id in old | new}
    return {line_id: credit for line_id, credit in credits.items() if credit}


def fingerprint(lines: Iterable[Line]) -> str:
    """A digest that tells whether lines have changed.

    It differs once one of them has another amount, or a priced line comes or goes.
    """
    amounts = sorted((line.id, line.amount) for line in lines if line.amount is not None)
    return sha256(repr(amounts).encode()).hexdigest()
