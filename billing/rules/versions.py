"""L3, L4: what differs between two versions of a statement, and why."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from billing.rules.lines import DecidedLine, Line, NoPayLine, ProvisionLine, no_pay_line_id, user_rates_id
from market.rules.calendar import show_time

Lines = Mapping[str, Line]
NO_RECORDED_CAUSE = "The line was worked out again."


@dataclass
class Difference:
    """All that a version stores of its lines. The first version's difference is from nothing."""

    lines: list[Line] = field(default_factory=list)
    """New or changed."""
    withdrawn: list[str] = field(default_factory=list)
    causes: dict[str, str] = field(default_factory=dict)
    """By line id. The first version has none."""

    def __len__(self) -> int:
        return len(self.lines) + len(self.withdrawn)


class ChangedLine(NamedTuple):
    line: Line
    """As it is now or, if it was withdrawn, as it last was."""
    old: Line | None
    new: Line | None
    cause: str

    @property
    def old_amount(self) -> int | None:
        return self.old.amount if self.old else None

    @property
    def new_amount(self) -> int | None:
        return self.new.amount if self.new else None

    @property
    def net(self) -> int:
        return (self.new_amount or 0) - (self.old_amount or 0)


def difference(before: Lines, after: Lines) -> Difference:
    return Difference(
        lines=[line for line_id, line in after.items() if before.get(line_id) != line],
        withdrawn=[line_id for line_id in before if line_id not in after],
    )


def lines_after(differences: Iterable[Difference]) -> dict[str, Line]:
    """The lines of a version, given the differences of all versions up to it."""
    lines: dict[str, Line] = {}
    for each in differences:
        lines.update({line.id: line for line in each.lines})
        for line_id in each.withdrawn:
            del lines[line_id]
    return lines


def changes_between(earlier: list[Difference], later: list[Difference]) -> list[ChangedLine]:
    """L4: the lines that the `later` versions left otherwise than the `earlier` ones had, each with every cause."""
    before, after = lines_after(earlier), lines_after(earlier + later)
    found = difference(before, after)
    changed = []
    for line in found.lines + [before[line_id] for line_id in found.withdrawn]:
        cause = _joined(each.causes.get(line.id, "") for each in later)
        changed.append(ChangedLine(line, before.get(line.id), after.get(line.id), cause))
    return changed


def _joined(causes: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(cause for cause in causes if cause))


def subject_for(sc_id: str, line_id: str) -> str:
    """The key under which an SC's causes for a line are kept.

    A rescission line keeps its id when its unit is sold, but neither SC may read the other's causes (F4).
    """
    return f"{sc_id}\t{line_id}"


class Causes:
    """L4: why a date's lines have changed since its last run."""

    def __init__(self) -> None:
        self._by_subject: dict[str, list[str]] = {}
        self._of_any_line: list[str] = []

    def add(self, cause: str, subjects: Iterable[str] | None) -> None:
        """Note a cause.

        `subjects` are the ids of the lines or user rates that it changed, or None if they were not kept.
        """
        if subjects is None:
            self._of_any_line.append(cause)
        for subject in subjects or ():
            self._by_subject.setdefault(subject, []).append(cause)

    def of(self, line: Line, sc_id: str) -> str:
        if isinstance(line, DecidedLine):
            return f"{line.name}, decided at {show_time(datetime.fromisoformat(line.decided_at))}: {line.reason}"
        subjects = [line.id]
        if isinstance(line, NoPayLine | ProvisionLine):
            subjects = [subject_for(sc_id, no_pay_line_id(line.resource_id, line.starts_at, line.service))]
        if isinstance(line, ProvisionLine):
            subjects.append(user_rates_id(line.starts_at))
        recorded = _joined(cause for subject in subjects for cause in self._by_subject.get(subject, ()))
        return recorded or _joined(self._of_any_line) or NO_RECORDED_CAUSE
