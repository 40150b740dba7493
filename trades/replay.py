"""How deals, trades and market results keep to their times in a replay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from market.db import bulk
from market.files.records import Record
from market.files.tables import Table
from market.imports.hourly import SCHEDULE_FACTS, SCHEDULES, schedule_records
from market.imports.senders import UNKNOWN_TIME
from market.operations.loads.known import Known
from market.operations.loads.loading import Reading, store
from market.operations.loads.waiting import Arrivals, Submissions, Timed
from trades.imports import DEALS, MOST_TRADE_HOURS, TRADES
from trades.imports.deal_rows import as_limited_deals, table_rows
from trades.imports.notices import displaced_rows, displaced_sides, live_zeros
from trades.imports.rows import Entry, Zero, submissions_among, table_entries
from trades.imports.staff_deals import deal_notices
from trades.operations.deals.sending import send_deals
from trades.operations.submission import submit
from trades.rules.deals.lost_rows import with_lost_rows
from trades.rules.deals.validation import SentRow, as_deals
from trades.rules.windows import find_window, gate_id, window_of


class _Results(NamedTuple):
    """The rows of one file that arrive together."""

    file: str
    records: dict[Table, list[Record]]
    known: Known


def _read_results(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    parts = [(table, schedule_records(table, reading)) for table in tables]
    checking = Reading(reading.known)
    checking.stage_records(SCHEDULE_FACTS, parts)  # Contradictions refuse the file now, not halfway through the day.
    checking.discard()
    arrivals: dict[datetime, dict[Table, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for table, records in parts:
        for record in records:
            window = window_of(gate_id(record.market, record.starts_at))
            arrivals[window.results_expected_at][table].append(record)
    for at, arriving in arrivals.items():
        yield Timed(at, _Results(file, arriving, reading.known))


def _results_arrive(results: _Results, actor: str, now: datetime) -> None:
    reading = Reading(results.known)
    reading.stage_records(SCHEDULE_FACTS, results.records.items())
    store(reading, results.file, [SCHEDULES.kind], actor, now)
    reading.discard()


def _read_trades(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    for table in tables:
        for entry in table_entries(table, None, None, file=file):
            if entry:
                submission = entry.as_cancellation if isinstance(entry, Zero) else entry
                yield Timed(submission.received_at, entry)


def _submit(entries: Sequence[Entry], actor: str) -> list[str]:
    """Returns the notices."""
    notices = list(live_zeros(entries))
    for batch in bulk.chunks(submissions_among(entries), MOST_TRADE_HOURS):
        outcomes = submit(batch, actor, in_order=True)
        notices += [*displaced_rows(outcomes), *displaced_sides(outcomes)]
    return notices


def _deadlines(entries: Sequence[Entry]) -> set[datetime]:
    gates = {(each.market, each.trade_date, each.hour) for each in submissions_among(entries) if not each.fault}
    return {at for gate in gates if (window := find_window(*gate)) for at in window.deadlines}


def _read_deals(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    for table in tables:
        deals = with_lost_rows(as_deals(filter(None, table_rows(table, None, None))), UNKNOWN_TIME)
        yield from (Timed(row.received_at, row._replace(file=file)) for sent in deals for row in sent)


def _send_deals(rows: Sequence[SentRow], actor: str) -> list[str]:
    return list(deal_notices(send_deals(as_limited_deals(rows, rows[0].file), actor)))


def _around_deals(rows: Sequence[SentRow]) -> set[datetime]:
    """A deal's instant is a batch of its own: after all earlier rows, and before the work that the deal makes due."""
    return {at for row in rows for at in (row.received_at, row.received_at + timedelta.resolution)}


WAITING = (
    Arrivals(SCHEDULES.kind, _read_results, _results_arrive),
    Submissions(DEALS.kind, _read_deals, _send_deals, _around_deals),  # At one instant, deals go first.
    Submissions(TRADES.kind, _read_trades, _submit, _deadlines),
)
