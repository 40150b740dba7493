"""L3, L4: what a run of one trade date would publish, as the data stands."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from billing.models import BillingDay, Charge, Statement, StoredLines
from billing.operations.ledger import read_lines
from billing.operations.pending import read_pending
from billing.rules import charges, versions
from billing.rules.charges import Amounts
from billing.rules.completeness import Pending
from billing.rules.packing import CompactLines, pack, unpack
from billing.rules.versions import Causes, Difference
from market.db import private


@dataclass
class StatementDraft:
    """One SC's day, beside its latest statement."""

    sc_id: str
    latest: Statement | None
    charges: list[Amounts]
    pending: list[Pending]
    line_count: int
    differing: int
    """How many lines are new, changed or withdrawn."""

    @property
    def complete(self) -> bool:
        return not self.pending

    @property
    def is_new(self) -> bool:
        """L3: whether a run gives the SC a statement."""
        if self.latest is None:
            return bool(self.charges or self.pending)
        return bool(self.differing) or self.complete != self.latest.complete

    @property
    def version(self) -> int:
        return self.latest.version + 1 if self.latest else 1

    @property
    def previous(self) -> int:
        return sum(amounts.previous for amounts in self.charges)

    @property
    def current(self) -> int:
        return sum(amounts.current for amounts in self.charges)

    @property
    def changed_count(self) -> int:
        return self.differing if self.latest else 0

    def published_charges(self) -> dict[str, int]:
        """What the SC's latest statement says once the run is over."""
        return {each.charge: each.current if self.is_new else each.previous for each in self.charges}


class DraftWithLines(NamedTuple):
    draft: StatementDraft
    lines: CompactLines
    difference: Difference | None
    """From the latest statement, if there is one."""

    def packed(self) -> bytes:
        return self.lines.pack() if self.difference is None else pack(self.difference)


def read_drafts(trade_date: date, causes: Causes | None = None, only_sc: str | None = None) -> Iterator[DraftWithLines]:
    """The date's draft statements, for each SC that has a line, a statement or something pending.

    They come in order of SC. Go through them inside a snapshot.
    """
    day_lines = read_lines(trade_date, only_sc)
    pending = read_pending([trade_date], only_sc)
    statements = Statement.objects.filter(trade_date=trade_date)
    if only_sc:
        statements = statements.filter(sc=only_sc)
    latest = {each.sc_id: each for each in statements.order_by("version")}
    published_charges = _charges_of(list(latest.values()))
    packed = _packed_versions(statements)
    waiting = {sc_id for _, sc_id in pending}
    for sc_id in [only_sc] if only_sc else sorted(day_lines.keys() | latest.keys() | waiting):
        lines = day_lines.pop(sc_id, CompactLines())
        difference = _difference(sc_id, packed[sc_id], lines, causes) if sc_id in latest else None
        draft = StatementDraft(
            sc_id=sc_id,
            latest=latest.get(sc_id),
            charges=charges.side_by_side(published_charges[sc_id], charges.totals(lines)),
            pending=pending.get((trade_date, sc_id), []),
            line_count=len(lines),
            differing=len(lines if difference is None else difference),
        )
        yield DraftWithLines(draft, lines, difference)


def _difference(sc_id: str, packed_versions: list[bytes], lines: CompactLines, causes: Causes | None) -> Difference:
    if len(packed_versions) == 1 and lines.are_packed_in(packed_versions[0]):
        return Difference()
    published = versions.lines_after(map(unpack, packed_versions))
    difference = versions.difference(published, {line.id: line for line in lines})
    if causes:
        changed = difference.lines + [published[line_id] for line_id in difference.withdrawn]
        difference.causes = {line.id: causes.of(line, sc_id) for line in changed}
    return difference


def read_outdated(trade_dates: Collection[date], only_sc: str | None = None) -> list[tuple[date, StatementDraft]]:
    """The statements that the next runs would publish, on those of these dates that a change has outdated."""
    outdated = BillingDay.objects.filter(trade_date__in=trade_dates, outdated__gt=0).order_by("trade_date")
    with private.snapshot():
        return [
            (day.trade_date, each.draft)
            for day in outdated
            for each in read_drafts(day.trade_date, only_sc=only_sc)
            if each.draft.is_new
        ]


def _charges_of(statements: list[Statement]) -> dict[str, dict[str, int]]:
    sc_of = {statement.id: statement.sc_id for statement in statements}
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for row in Charge.objects.filter(statement__any=sc_of.keys()):
        found[sc_of[row.statement_id]][row.charge] = row.current
    return found


def _packed_versions(statements: QuerySet[Statement]) -> dict[str, list[bytes]]:
    stored = StoredLines.objects.filter(statement__in=statements).order_by("statement__version")
    found: dict[str, list[bytes]] = defaultdict(list)
    for sc_id, packed in stored.values_list("statement__sc", "packed"):
        found[sc_id].append(bytes(packed))
    return found
