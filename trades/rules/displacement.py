"""S2: two rows of one request or file that give one side different terms. The later stands."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from market.rules.calendar import REPEATED_HOUR, hours_of
from trades.rules.validation import Submission


class Row(NamedTuple):
    """An accepted submission."""

    position: int
    submission: Submission
    key: str
    location: str
    """By its full name."""

    @property
    def terms(self) -> tuple[object, ...]:
        return self.submission.from_sc, self.submission.mw, self.location, self.submission.depends_on


def displacements(rows: Iterable[Row]) -> Iterator[tuple[Row, Row]]:
    """Each row that is displaced, with the row that displaces it. A cancellation between them shows it was meant."""
    standing: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        item = row.submission
        alike = standing.setdefault((row.key, item.submitter, item.file, item.received_at, item.propose), [])
        if item.cancel or item.resume:
            alike.clear()
            continue
        if alike and alike[0].terms != row.terms:
            yield from ((earlier, row) for earlier in alike)
            alike.clear()
        alike.append(row)


def _name(item: Submission) -> str:
    """As a spreadsheet shows it, if it came in a file."""
    return item.where.removesuffix(": ").replace("Row", "row", 1) or f"row {item.row}"


def _deal(item: Submission) -> str:
    return f"{item.mw:f} MW from {item.from_sc} to {item.to_sc}"


def explain_displacement(earlier: Submission, later: Submission) -> str:
    advice = "If they are two deals, net them into one row."
    if later.hour == 2 and REPEATED_HOUR in hours_of(later.trade_date):
        advice = "If the second is the hour that repeats, write it as hour 25. If they are two deals, net them."
    return (
        f"In hour {later.hour}, {_name(later)} displaced {_name(earlier)}: both give {later.submitter}'s side of one "
        f"trade, so {_deal(later)} replaced {_deal(earlier)} (S2). {advice}"
    )
