"""L7: the states of a dispute, and the lines that it is about."""

from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import TypeVar

from billing.rules.lines import Line

OPEN = "OPEN"
WITHDRAWN = "WITHDRAWN"
DENIED = "DENIED"
CORRECTED = "CORRECTED"
EXEMPTED = "EXEMPTED"
AWARDED = "AWARDED"
REVERSED = "REVERSED"
STATUSES = (OPEN, WITHDRAWN, DENIED, CORRECTED, EXEMPTED, AWARDED, REVERSED)

_Line = TypeVar("_Line", bound=Line)


def disputed_lines(lines: Iterable[_Line], charge: str, line_ids: Collection[str]) -> list[_Line]:
    """The lines that a dispute is about. One that names none is about the whole charge."""
    named = set(line_ids)
    return [line for line in lines if line.charge == charge and (not named or line.id in named)]


def fingerprint(lines: Iterable[Line]) -> str:
    """A digest that tells whether lines have changed.

    It differs once one of them has another amount, or a priced line comes or goes.
    """
    amounts = sorted((line.id, line.amount) for line in lines if line.amount is not None)
    return sha256(repr(amounts).encode()).hexdigest()
