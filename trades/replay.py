"""How trades and market results keep to their times in a replay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from market.db import bulk
from market.files.records import Record
from market.files.tables import Table
from market.imports.hourly import SCHEDULE_FACTS, SCHEDULES, schedule_records
from market.operations.loads.known import Known
from market.operations.loads.loading import Reading, store
from market.operations.loads.waiting import Arrivals, Submissions, Timed
from trades.imports import MOST_TRADE_HOURS, TRADES
from trades.imports.notices import displaced_rows, displaced_sides, live_zeros
from trades.imports.rows import Entry, Zero, submissions_among, table_entries, with_fields
from trades.operations.submission import submit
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
        for entry in table_entries(table, None, None):
            if entry:
                submission = entry.as_cancellation if isinstance(entry, Zero) else entry
                yield Timed(submission.received_at, with_fields(entry, file=file))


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


WAITING = (
    Arrivals(SCHEDULES.kind, _read_results, _results_arrive),
    Submissions(TRADES.kind, _read_trades, _submit, _deadlines),
)
