"""Bids that staff load on the SCs' behalf."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import datetime

from bidding.imports.layout import LAYOUT
from bidding.imports.rows import Gathering
from bidding.operations.submission import Outcome, submit
from bidding.rules.submission import Submission, assemble
from market.files.faults import Findings
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.models import Load
from market.operations.loads.loading import Reading
from market.operations.loads.resends import Resends, Sent
from market.operations.loads.staging import Changes

# A file is taken whole, in memory. This is some three days of the whole market's day-ahead bids.
_MOST_ROWS = 1_000_000
_MOST_DETAILS = 50


def _key(submission: Submission) -> Hashable:
    return submission.submitter, submission.key


def _sent(submission: Submission) -> Sent | None:
    content, faults = assemble(submission)
    if faults or submission.key.trade_date is None:
        return None
    return Sent(submission.key.trade_date, terms=list(content.rows(submission.key.hour)))


class _PendingBids:
    """They count as received when the load began. To load a file again revives no bid that was replaced since."""

    def __init__(self, submissions: list[Submission], findings: Findings) -> None:
        self._submissions = submissions
        self._findings = findings

    def compare(self, now: datetime) -> Changes:
        received = [replace(each, received_at=now) for each in self._submissions]
        self._resends = Resends(LAYOUT.kind, {_key(each): sent for each in received if (sent := _sent(each))})
        self._fresh = [each for each in received if _key(each) not in self._resends.loaded_before]
        repeats = [each for each in received if _key(each) in self._resends.loaded_before]
        for outcome in submit(repeats, dry_run=True):
            if outcome.accepted and outcome.changed:
                self._findings.notice(f"{outcome.bid}: passed over, as it was loaded before and has changed since.")
        return self._changes(submit(self._fresh, dry_run=True))

    def store(self, load: Load) -> Changes:
        outcomes = submit(self._fresh, actor=load.actor)
        self._resends.remember(_accepted(outcomes), load)
        return self._changes(outcomes)

    def discard(self) -> None:
        self._submissions = []

    def _changes(self, outcomes: list[Outcome]) -> Changes:
        refused = [f"{each.bid}: {each.message} ({each.bid.reason})" for each in outcomes if not each.accepted]
        new = sum(each.accepted and each.changed for each in outcomes)
        return Changes(
            "bids",
            new=new,
            unchanged=len(self._submissions) - new - len(refused),
            rejected=len(refused),
            details=refused[:_MOST_DETAILS],
            needs_storing=bool(self._resends.to_remember(_accepted(outcomes))),
        )


def _accepted(outcomes: list[Outcome]) -> set[Hashable]:
    return {_key(outcome.submission) for outcome in outcomes if outcome.accepted}


def read_offers(tables: list[Table], reading: Reading) -> None:
    gathering = Gathering(tables[0].name, tables[0].findings, _MOST_ROWS)
    for table in tables:
        gathering.add_table(table, submitter=None, now=UNKNOWN_TIME)
    reading.pending.append(_PendingBids(gathering.submissions, tables[0].findings))
