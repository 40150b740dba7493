"""B6: what is wrong with a bid, and which fault decides."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bidding.rules.content import Row
from bidding.rules.terms import INVALID, REASONS, REJECTED, REJECTING
from market.rules.terms import plural

_RULE_OF_REASON = {
    "unknown_hour": "T1",
    "bidding_off": "X1",
    "window_not_open": "B2",
    "window_closed": "B2",
    "request_barred": "K20",
    "bad_request": "K16",
}


class Fault(NamedTuple):
    reason: str
    message: str
    row: Row | None = None
    """The row at fault, or nothing if it is the bid as a whole."""

    @property
    def rule(self) -> str:
        return _RULE_OF_REASON.get(self.reason, "B6")

    @property
    def status(self) -> str:
        return REJECTED if self.reason in REJECTING else INVALID

    @property
    def in_words(self) -> str:
        """The message, after the place that it is about.

        >>> Fault("bad_curve", "The price falls.", Row(8, "2X1", "ENERGY", number=3, line=4)).in_words
        'Row 4, hour 8, 2X1: The price falls.'
        """
        if self.row is None:
            return self.message
        number = self.row.line or self.row.number
        parts = (
            number and f"row {number}",
            self.row.hour is not None and f"hour {self.row.hour}",
            self.row.configuration,
        )
        place = ", ".join(part for part in parts if part)
        return f"{place[0].upper()}{place[1:]}: {self.message}" if place else self.message


def more_faults(faults: Sequence[Fault]) -> str:
    """What follows the fault that decides, in a summary."""
    more = len(faults) - 1
    return f" It has {plural(more, 'more fault')}." if more else ""


def summary_of(faults: Sequence[Fault]) -> str:
    """The fault that decides, and how many more there are."""
    return faults[0].in_words + more_faults(faults)


def in_order(faults: Iterable[Fault]) -> list[Fault]:
    """Faults in B6's order. The first decides the bid's reason and status."""
    return sorted(faults, key=lambda fault: (REASONS.index(fault.reason), (fault.row and fault.row.number) or 0))
