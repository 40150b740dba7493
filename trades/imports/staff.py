"""Trades that staff load on the SCs' behalf."""

from collections.abc import Hashable, Mapping
from datetime import datetime

from market.files.faults import Findings
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.models import Load
from market.operations.loads.loading import Reading
from market.operations.loads.pending import Changes
from market.operations.loads.resends import PendingSubmissions, Sent
from trades.imports.layout import LAYOUT, PROPOSE, RESUME
from trades.imports.notices import about, displaced_rows, displaced_sides, live_zeros
from trades.imports.rows import Entry, Exported, entries_within_limit, submissions_among, table_entries, with_fields
from trades.imports.sent_back import unheeded_columns
from trades.operations.submission import Outcome, submit
from trades.rules.terms import APN, PHY
from trades.rules.validation import Submission, hundredths


class _PendingTrades(PendingSubmissions[Submission, Outcome]):
    kind = LAYOUT.kind

    def __init__(self, entries: list[Entry], file: str, hubs: Mapping[str, str], findings: Findings) -> None:
        self._entries = entries
        self._file = file
        self._hubs = hubs
        self._findings = findings

    def received(self, now: datetime) -> list[Submission]:
        entries = [with_fields(entry, received_at=now) for entry in self._entries]
        for notice in live_zeros(entries):
            self._notice(notice)
        return list(submissions_among(entries))

    def key_of(self, item: Submission) -> Hashable:
        """S2: the side that a row sets."""
        if item.fault:
            return None
        which = {APN: self._location(item), PHY: item.name}.get(item.product)
        pair = tuple(sorted((item.from_sc, item.to_sc)))
        return item.submitter, item.market, str(item.trade_date), item.hour, item.product, pair, which

    def resource_of(self, item: Submission) -> str:
        return item.location if item.product == PHY else ""

    def sent(self, item: Submission) -> Sent:
        if item.cancel:
            return Sent(item.trade_date, terms=None)
        if item.resume:
            return Sent(item.trade_date, terms=RESUME)
        mw = item.mw and hundredths(item.mw)
        terms = (item.from_sc, mw, self._location(item), item.name, item.depends_on, item.external_id)
        return Sent(item.trade_date, (*terms, PROPOSE) if item.propose else terms)

    def submit(self, items: list[Submission], load: Load | None) -> list[Outcome]:
        return submit(items, load.file, actor=load.actor) if load else submit(items, self._file, dry_run=True)

    def accepted(self, outcomes: list[Outcome]) -> list[Submission]:
        return [outcome.submission for outcome in outcomes if outcome.trade]

    def warn_of_repeat(self, outcome: Outcome) -> None:
        if outcome.changed:
            item = outcome.submission
            advice = "" if item.cancel or item.resume else " To submit it anew, give it another external_id."
            text = f"hour {item.hour} was loaded before, and its side has changed since, so it was passed over."
            self._notice(about(item, text + advice))

    def changes(self, outcomes: list[Outcome]) -> Changes:
        for notice in (*displaced_rows(outcomes), *displaced_sides(outcomes)):
            self._notice(notice)
        rejected = [f"{each.message} ({each.reason})" for each in outcomes if each.trade is None]
        standing = [each for each in outcomes if each.trade and not each.displaced_by]
        new = sum(each.changed for each in standing)
        return Changes(
            "trade submissions",
            new=new,
            unchanged=len(standing) - new,
            rejected=len(rejected),
            displaced=len(outcomes) - len(standing) - len(rejected),
            details=rejected,
            replaces=[(side.from_sc, side.mw, side.location) for each in outcomes if (side := each.replaced)],
        )

    def _notice(self, text: str) -> None:
        self._findings.notice(f"{self._file}: {text}")

    def _location(self, item: Submission) -> str:
        return self._hubs.get(item.location, item.location) if item.product == APN else item.location


def read_trades(tables: list[Table], reading: Reading) -> None:
    first = tables[0]
    exported: list[Exported] = []
    entries = (entry for table in tables for entry in table_entries(table, None, UNKNOWN_TIME, exported))
    taken = entries_within_limit(entries, first.name, first.findings)
    for notice in unheeded_columns(exported):
        first.findings.notice(f"{first.name}: {notice}")
    reading.pending.append(_PendingTrades(taken, first.name, reading.known.hubs, first.findings))
