"""L9: the dollars that a change would move, found by making it on private copies of the tables.

`market` knows no money. An app above it does, and declares a `LEDGER` in its `operations/previews.py`.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from django.db import models

from market import registry
from market.db import private
from market.files.exports import Record, figure
from market.rules.amounts import CENTS, dollars
from market.rules.calendar import YEARS
from market.rules.terms import plural

T = TypeVar("T")
# A longer list is cut short in print, and says so.
MOST_SHOWN = 500


class Dates(NamedTuple):
    first: date
    last: date


class Published(NamedTuple):
    """A statement."""

    id: int
    trade_date: date
    sc_id: str
    version: int


class Total(NamedTuple):
    """What one SC owes for one trade date, as the data stands."""

    amount: int = 0
    fingerprint: int = 0
    """Differs whenever a line or the completeness does."""
    outdated: Published | None = None
    """The SC's latest statement, if that says something else."""


Totals = dict[tuple[date, str], Total]


class Ledger(Protocol):
    def rows_of(self, dates: Dates, model: type[models.Model]) -> private.Rows | bool:
        """What the private copy of a table must hold for work on these dates."""

    def watch(self) -> None:
        """Start to note the dates whose money changes."""

    def affected_dates(self, dates: Dates, now: datetime) -> list[date]:
        """In order, those that were noted, and those with work due."""

    def catch_up(self, trade_date: date, now: datetime) -> bool:
        """Do the date's due work, and say whether all of it succeeded."""

    def totals(self, trade_dates: Collection[date]) -> Totals: ...

    def flagged_gates(self, dates: Dates) -> list[str]:
        """The labels of the gates that wait for a rerun."""

    def rerun_flagged(self, trade_date: date, now: datetime) -> None: ...


class Move(NamedTuple):
    """Amounts are in cents, and positive where the SC pays."""

    trade_date: date
    sc_id: str
    before: int
    after: int
    after_reruns: int
    """Once staff have also rerun the flagged gates (P7)."""

    @property
    def net(self) -> int:
        return self.after - self.before

    @property
    def net_of_reruns(self) -> int:
        return self.after_reruns - self.after


@dataclass
class Preview(Generic[T]):
    result: T
    """What the change returned."""
    moves: list[Move] = field(default_factory=list)
    outdated: list[Published] = field(default_factory=list)
    flagged: list[str] = field(default_factory=list)
    """The gates of the dates concerned that would then wait for a rerun."""
    unfinished: list[date] = field(default_factory=list)
    """Dates some of whose work failed, so that their figures may fall short."""

    def summary(self) -> str:
        sentences = [_movement([move.net for move in self.moves])]
        if self.flagged:
            sentences.append(f"{plural(len(self.flagged), 'gate')} would wait for a rerun (P7).")
        if any(move.net_of_reruns for move in self.moves):
            sentences.append(f"With the reruns: {_movement([move.net_of_reruns for move in self.moves])}")
        if self.outdated:
            sentences.append(f"It would outdate {plural(len(self.outdated), 'published statement')}.")
        if self.unfinished:
            sentences.append(f"Work failed for {', '.join(map(str, self.unfinished))}, so more may move there.")
        return " ".join(sentences)

    def sentences(self) -> list[str]:
        """For a terminal."""
        details = list(self._details())
        if len(details) > MOST_SHOWN:
            details[MOST_SHOWN:] = [f"and {len(details) - MOST_SHOWN:,} more"]
        return [self.summary(), *(f"    {detail}" for detail in details)]

    def _details(self) -> Iterator[str]:
        for move in self.moves:
            text = f"{move.trade_date} {move.sc_id}: {dollars(move.before)} to {dollars(move.after)}"
            text += f", net {dollars(move.net)}"
            yield f"{text}; with the reruns, net {dollars(move.net_of_reruns)} more" if move.net_of_reruns else text
        for label in self.flagged:
            yield f"Waits for a rerun: {label}"
        for statement in self.outdated:
            yield f"Outdates statement {statement.version} of {statement.sc_id} for {statement.trade_date}"

    def record(self) -> Record:
        """For the API, in the form of `market.api.previews.PreviewShape`."""
        return {
            "summary": self.summary(),
            "moves": [_move_record(move) for move in self.moves],
            "flagged_gates": self.flagged,
            "outdated_statements": [each._asdict() | {"id": str(each.id)} for each in self.outdated],
        }


def _movement(nets: list[int]) -> str:
    charged = sum(net for net in nets if net > 0)
    credited = -sum(net for net in nets if net < 0)
    effects = [
        f"{verb} {dollars(amount)} more" for verb, amount in (("charged", charged), ("credited", credited)) if amount
    ]
    return f"SCs would be {' and '.join(effects)}." if effects else "No money would move."


def _move_record(move: Move) -> Record:
    amounts = {name: figure(getattr(move, name), CENTS) for name in ("before", "after", "net", "net_of_reruns")}
    return {"trade_date": move.trade_date, "sc_id": move.sc_id} | amounts


def _ledger() -> Ledger:
    (ledger,) = registry.declared_by_app("operations.previews", "LEDGER").values()
    return ledger


def _dates(first: date | None, last: date | None) -> Dates:
    earliest, latest = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
    return Dates(max(first or earliest, earliest), min(last or latest, latest))


def flagged_gates(first: date | None = None, last: date | None = None) -> list[str]:
    """P7: the gates of these trade dates that wait for a rerun."""
    return _ledger().flagged_gates(_dates(first, last))


def preview(change: Callable[[], T], now: datetime, first: date | None = None, last: date | None = None) -> Preview[T]:
    """Run `change` and the work that it makes due, and keep nothing. What `change` raises passes through.

    `first` and `last` must cover every trade date that it writes; None leaves that end open. Only those dates' rows
    are copied, so a preview takes no longer as history grows.
    """
    ledger, dates = _ledger(), _dates(first, last)
    with private.snapshot():
        with private.private_copy(partial(ledger.rows_of, dates)) as copy:
            ledger.watch()
            found = Preview(change())
            affected = ledger.affected_dates(dates, now)
            if not affected:
                return found
            copy.rows_of = partial(ledger.rows_of, Dates(affected[0], affected[-1]))
            found.unfinished = [day for day in affected if not ledger.catch_up(day, now)]
            after = ledger.totals(affected)
            found.flagged = [label for day in affected for label in ledger.flagged_gates(Dates(day, day))]
            for day in affected:
                ledger.rerun_flagged(day, now)
            after_reruns = ledger.totals(affected) if found.flagged else after
        # Work that was due already is no effect of the change, so the comparison has it too.
        with private.private_copy(copy.rows_of):
            for day in affected:
                ledger.catch_up(day, now)
            before = ledger.totals(affected)
    _compare(found, before, after, after_reruns)
    return found


def _compare(found: Preview[Any], before: Totals, after: Totals, after_reruns: Totals) -> None:
    for key in sorted(before.keys() | after.keys() | after_reruns.keys()):
        old, new = before.get(key, Total()), after.get(key, Total())
        move = Move(*key, before=old.amount, after=new.amount, after_reruns=after_reruns.get(key, Total()).amount)
        if move.net or move.net_of_reruns:
            found.moves.append(move)
        if new.outdated and new != old:
            found.outdated.append(new.outdated)
