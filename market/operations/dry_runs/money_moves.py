"""L9: what a preview has found, as sentences and as a record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from market.files.exports import Record, figure
from market.rules.amounts import CENTS, dollars
from market.rules.terms import plural

T = TypeVar("T")
# A longer list is cut short in print, and says so.
MOST_SHOWN = 500


class Published(NamedTuple):
    """A statement."""

    id: int
    trade_date: date
    sc_id: str
    version: int


class Move(NamedTuple):
    """How one SC's total for a date would change. Amounts are in cents, and positive where the SC pays."""

    trade_date: date
    sc_id: str
    before: int
    after: int
    after_reruns: int
    """Once staff have also rerun the gates that the change flags (P7)."""

    @property
    def net(self) -> int:
        return self.after - self.before

    @property
    def net_of_reruns(self) -> int:
        return self.after_reruns - self.after

    @property
    def net_in_all(self) -> int:
        return self.after_reruns - self.before


class Turned(NamedTuple):
    """A verdict or a standing that would change. It is blank where there is none."""

    subject: str
    before: str
    after: str


@dataclass
class Preview(Generic[T]):
    result: T
    """What the change returned."""
    moves: list[Move] = field(default_factory=list)
    outdated: list[Published] = field(default_factory=list)
    flagged: list[str] = field(default_factory=list)
    """The gates that it would flag for a rerun."""
    also_published: list[Move] = field(default_factory=list)
    """Earlier changes that no statement shows yet, but the run that it queues would."""
    warnings: list[str] = field(default_factory=list)
    turned: list[Turned] = field(default_factory=list)

    def summary(self) -> str:
        sentences = [_movement([move.net for move in self.moves])]
        gates = f"{plural(len(self.flagged), 'gate')} would wait for a rerun (P7)."
        if any(move.net_of_reruns for move in self.moves):
            in_all = _movement([move.net_in_all for move in self.moves])
            sentences = [gates, f"In all, with the reruns: {in_all}", f"Before the reruns: {sentences[0]}"]
        elif self.flagged:
            sentences.append(gates)
        if self.outdated:
            sentences.append(f"It would outdate {plural(len(self.outdated), 'published statement')}.")
        if self.turned:
            sentences.append(f"It would change {len(self.turned):,} of the verdicts and standings.")
        if self.also_published:
            earlier = _movement([move.net for move in self.also_published])
            sentences.append(f"The run that follows (L7) would also publish earlier changes: {earlier}")
        return " ".join(sentences + self.warnings)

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
            if move.net_of_reruns:
                text += f"; with the reruns {dollars(move.after_reruns)}, net {dollars(move.net_in_all)} in all"
            yield text
        for each in self.turned:
            yield f"{each.subject}: {each.before or 'none'} to {each.after or 'none'}"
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
            "verdicts_and_standings": [each._asdict() for each in self.turned],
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
    names = ("before", "after", "net", "after_reruns", "net_of_reruns")
    amounts = {name: figure(getattr(move, name), CENTS) for name in names}
    return {"trade_date": move.trade_date, "sc_id": move.sc_id} | amounts
