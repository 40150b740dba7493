"""Trades that staff load on the SCs' behalf."""

from collections.abc import Hashable, Mapping
from datetime import datetime

from market.files.faults import Findings
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.models import Load
from market.operations.loads.loading import Reading
from market.operations.loads.resends import Resends, Sent
from market.operations.loads.staging import Changes
from trades.imports.layout import LAYOUT
from trades.imports.notices import about, displaced_rows, live_zeros
from trades.imports.rows import Entry, entries_within_limit, submissions_among, table_entries, with_fields
from trades.operations.submission import Outcome, submit
from trades.rules.terms import APN, PHY
from trades.rules.validation import Submission, hundredths

_MOST_DETAILS = 50


class _PendingTrades:
    """They count as received when the load began."""

    def __init__(self, entries: list[Entry], file: str, hubs: Mapping[str, str], findings: Findings) -> None:
        self._entries = entries
        self._file = file
        self._hubs = hubs
        self._findings = findings

    def compare(self, now: datetime) -> Changes:
        entries = [with_fields(entry, received_at=now) for entry in self._entries]
        items = list(submissions_among(entries))
        sides = [self._side(item) for item in items]
        last_words = {side: item for side, item in zip(sides, items, strict=True) if side}
        self._resends = Resends(LAYOUT.kind, {side: self._sent(item) for side, item in last_words.items()})
        loaded_before = self._resends.loaded_before
        self._fresh = [item for side, item in zip(sides, items, strict=True) if side not in loaded_before]
        self._repeats = len(items) - len(self._fresh)
        self._warn_of_repeats([item for side, item in last_words.items() if side in loaded_before])
        for notice in live_zeros(entries):
            self._notice(notice)
        return self._changes(submit(self._fresh, self._file, dry_run=True))

    def store(self, load: Load) -> Changes:
        outcomes = submit(self._fresh, load.file, actor=load.actor)
        self._resends.remember(self._accepted(outcomes), load)
        return self._changes(outcomes)

    def discard(self) -> None:
        self._entries = []

    def _notice(self, text: str) -> None:
        self._findings.notice(f"{self._file}: {text}")

    def _location(self, item: Submission) -> str:
        return self._hubs.get(item.location, item.location) if item.product == APN else item.location

    def _side(self, item: Submission) -> Hashable:
        """S2: the side that a row sets. None if the row cannot be read."""
        if item.fault:
            return None
        which = {APN: self._location(item), PHY: item.name}.get(item.product)
        pair = tuple(sorted((item.from_sc, item.to_sc)))
        return item.submitter, item.market, str(item.trade_date), item.hour, item.product, pair, which

    def _sent(self, item: Submission) -> Sent:
        if item.cancel:
            return Sent(item.trade_date, terms=None)
        mw = item.mw and hundredths(item.mw)
        return Sent(
            item.trade_date, (item.from_sc, mw, self._location(item), item.name, item.depends_on, item.external_id)
        )

    def _accepted(self, outcomes: list[Outcome]) -> set[Hashable]:
        return {self._side(outcome.submission) for outcome in outcomes if outcome.trade}

    def _warn_of_repeats(self, repeats: list[Submission]) -> None:
        for outcome in submit(repeats, self._file, dry_run=True):
            if outcome.changed:
                item = outcome.submission
                advice = "" if item.cancel else " To submit it anew, give it another external_id."
                text = f"hour {item.hour} was loaded before, and its side has changed since, so it was passed over."
                self._notice(about(item, text + advice))

    def _changes(self, outcomes: list[Outcome]) -> Changes:
        for notice in displaced_rows(outcomes):
            self._notice(notice)
        rejected = [f"{each.message} ({each.reason})" for each in outcomes if each.trade is None]
        standing = [each for each in outcomes if each.trade and not each.displaced_by]
        new = sum(each.changed for each in standing)
        return Changes(
            "trade submissions",
            new=new,
            unchanged=len(standing) - new + self._repeats,
            rejected=len(rejected),
            displaced=len(outcomes) - len(standing) - len(rejected),
            details=rejected[:_MOST_DETAILS],
            needs_storing=bool(self._resends.to_remember(self._accepted(outcomes))),
        )


def read_trades(tables: list[Table], reading: Reading) -> None:
    first = tables[0]
    entries = (entry for table in tables for entry in table_entries(table, None, UNKNOWN_TIME))
    taken = entries_within_limit(entries, first.name, first.findings)
    reading.pending.append(_PendingTrades(taken, first.name, reading.known.hubs, first.findings))
