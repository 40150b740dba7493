"""Deals that staff load on the SCs' behalf."""

from collections.abc import Hashable, Iterator, Mapping
from datetime import datetime

from market.files.faults import Findings
from market.files.tables import Table
from market.imports.senders import UNKNOWN_TIME
from market.models import Load
from market.operations.loads.loading import Reading
from market.operations.loads.pending import Changes
from market.operations.loads.resends import PendingSubmissions, Sent
from market.rules.calendar import trade_date_of
from trades.imports.deal_rows import DEALS_LAYOUT, deals_within_limits, table_rows
from trades.imports.rows import MOST_TRADE_HOURS
from trades.operations.deals.sending import DealOutcome, send_deals
from trades.rules.deals.validation import SentDeal
from trades.rules.terms import PHY
from trades.rules.validation import hundredths


def deal_notices(outcomes: list[DealOutcome]) -> Iterator[str]:
    """For whoever loads a file: the deals that were accepted, but could not set every side."""
    for outcome in outcomes:
        if outcome.held or outcome.refused:
            yield _about(outcome, outcome.message)


def _about(outcome: DealOutcome, text: str) -> str:
    first = outcome.sent[0]
    return f"{first.submitter}'s deal {first.external_id}: {text}" if first.submitter and first.external_id else text


class _PendingDeals(PendingSubmissions[SentDeal, DealOutcome]):
    kind = DEALS_LAYOUT.kind

    def __init__(self, deals: list[SentDeal], file: str, hubs: Mapping[str, str], findings: Findings) -> None:
        self._deals = deals
        self._file = file
        self._hubs = hubs
        self._findings = findings

    def received(self, now: datetime) -> list[SentDeal]:
        return [[row._replace(received_at=now) for row in sent] for sent in self._deals]

    def key_of(self, item: SentDeal) -> Hashable:
        if any(row.fault or row.cancel != item[0].cancel for row in item):
            return None
        return item[0].submitter, item[0].external_id

    def resource_of(self, item: SentDeal) -> str:
        return item[0].terms.location if item[0].terms.product == PHY else ""

    def sent(self, item: SentDeal) -> Sent:
        if item[0].cancel:
            return Sent(trade_date_of(item[0].received_at), terms=None)
        rows = ((*row.terms.in_full(self._hubs), *map(str, row.hours_named), hundredths(row.mw) or 0) for row in item)
        return Sent(item[0].from_date, sorted(rows))

    def submit(self, items: list[SentDeal], load: Load | None) -> list[DealOutcome]:
        actor = load.actor if load else ""
        return send_deals(items, self._file, actor=actor, dry_run=load is None, most_sides=MOST_TRADE_HOURS)

    def accepted(self, outcomes: list[DealOutcome]) -> list[SentDeal]:
        return [outcome.sent for outcome in outcomes if not outcome.reason]

    def warn_of_repeat(self, outcome: DealOutcome) -> None:
        if outcome.changed:
            self._notice(_about(outcome, "it was loaded before, and has changed since, so it was passed over."))

    def changes(self, outcomes: list[DealOutcome]) -> Changes:
        for notice in deal_notices(outcomes):
            self._notice(notice)
        rejected = [_about(each, f"{each.message} ({each.reason})") for each in outcomes if each.reason]
        versions = [each.revision.later for each in outcomes if each.revision and each.changed]
        withdrawn = sum(version.cancelled for version in versions)
        new = sum(version.number == 1 for version in versions)
        return Changes(
            "deals",
            new=new,
            corrected=len(versions) - new - withdrawn,
            withdrawn=withdrawn,
            unchanged=len(outcomes) - len(versions) - len(rejected),
            rejected=len(rejected),
            details=rejected,
            replaces=[version.number for version in versions],
        )

    def _notice(self, text: str) -> None:
        self._findings.notice(f"{self._file}: {text}")


def read_deals(tables: list[Table], reading: Reading) -> None:
    first = tables[0]
    deals = deals_within_limits((row for table in tables for row in table_rows(table, None, UNKNOWN_TIME)), first.name)
    reading.pending.append(_PendingDeals(deals, first.name, reading.known.hubs, first.findings))
