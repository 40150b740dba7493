"""Bids that staff load on the SCs' behalf."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import datetime

from bidding.imports.layout import LAYOUT
from bidding.imports.rows import Gathering
from bidding.operations.submission import Outcome, submit
from bidding.rules.lost_rows import with_lost_rows
from bidding.rules.submission import Submission, assemble
from market.files.faults import Findings
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.models import Load
from market.operations.loads.loading import Reading
from market.operations.loads.pending import Changes
from market.operations.loads.resends import PendingSubmissions, Sent

# A file is taken whole, in memory. This is some three days of the whole market's day-ahead bids.
_MOST_ROWS = 1_000_000


class _PendingBids(PendingSubmissions[Submission, Outcome]):
    kind = LAYOUT.kind

    def __init__(self, submissions: list[Submission], findings: Findings) -> None:
        self._submissions = submissions
        self._findings = findings

    def received(self, now: datetime) -> list[Submission]:
        return [replace(each, received_at=now) for each in self._submissions]

    def key_of(self, item: Submission) -> Hashable:
        return item.submitter, item.key

    def resource_of(self, item: Submission) -> str:
        return item.key.resource_id

    def sent(self, item: Submission) -> Sent | None:
        content, faults = assemble(item)
        if faults or item.key.trade_date is None:
            return None
        return Sent(item.key.trade_date, terms=list(content.rows(item.key.hour)))

    def submit(self, items: list[Submission], load: Load | None) -> list[Outcome]:
        return submit(items, actor=load.actor) if load else submit(items, dry_run=True)

    def accepted(self, outcomes: list[Outcome]) -> list[Submission]:
        return [outcome.submission for outcome in outcomes if outcome.accepted]

    def warn_of_repeat(self, outcome: Outcome) -> None:
        if outcome.accepted and outcome.changed:
            self._findings.notice(f"{outcome.bid}: passed over, as it was loaded before and has changed since.")

    def changes(self, outcomes: list[Outcome]) -> Changes:
        refused = [f"{each.bid}: {each.message} ({each.bid.reason})" for each in outcomes if not each.accepted]
        new = sum(each.accepted and each.changed for each in outcomes)
        unchanged = len(outcomes) - new - len(refused)
        shrunk = [f"{each.bid}: {each.message}" for each in outcomes if each.removed]
        return Changes(
            "bids",
            new=new,
            unchanged=unchanged,
            rejected=len(refused),
            details=[*refused, *shrunk],
            replaces=[each.replaced.id for each in outcomes if each.replaced],
        )


def read_offers(tables: list[Table], reading: Reading) -> None:
    gathering = Gathering(tables[0].name, tables[0].findings, _MOST_ROWS)
    for table in tables:
        gathering.add_table(table, submitter=None, now=UNKNOWN_TIME)
    reading.pending.append(_PendingBids(with_lost_rows(gathering.submissions), tables[0].findings))
