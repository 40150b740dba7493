"""How trades and market results keep to their times in a replay."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from market.db import bulk
from market.files.tables import Table
from market.imports.hourly import SCHEDULE_FACTS, SCHEDULES, schedule_rows
from market.operations.known import Known
from market.operations.loading import Reading, store
from market.operations.waiting import Arrivals, Submissions, Timed
from trades.imports import MOST_TRADE_HOURS, TRADES, from_table
from trades.operations.submission import submit
from trades.rules.validation import Submission
from trades.rules.windows import find_window, gate_id, window_of


class _Results(NamedTuple):
    """The rows of one file that arrive together."""

    file: str
    rows: dict[Table, list[Any]]
    known: Known


def _read_results(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    parts = [(table, schedule_rows(table, reading)) for table in tables]
    checking = Reading(reading.known)
    checking.stage(SCHEDULE_FACTS, parts)  # Contradictions refuse the file now, not halfway through the day.
    checking.discard()
    arrivals: dict[datetime, dict[Table, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for table, rows in parts:
        for row in rows:
            _line, starts_at, market, *_ = row
            arrivals[window_of(gate_id(market, starts_at)).results_expected_at][table].append(row)
    for at, arriving in arrivals.items():
        yield Timed(at, _Results(file, arriving, reading.known))


def _results_arrive(results: _Results, actor: str, now: datetime) -> None:
    reading = Reading(results.known)
    reading.stage(SCHEDULE_FACTS, results.rows.items())
    store(reading, results.file, [SCHEDULES.kind], actor, now)
    reading.discard()


def _read_trades(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    for table in tables:
        for submission in from_table(table, None, None):
            yield Timed(submission.received_at, submission._replace(file=file))


def _submit(submissions: Sequence[Submission], actor: str) -> None:
    for batch in bulk.chunks(submissions, MOST_TRADE_HOURS):
        submit(batch, actor)


def _deadlines(submissions: Sequence[Submission]) -> set[datetime]:
    gates = {(each.market, each.trade_date, each.hour) for each in submissions if not each.fault}
    return {at for gate in gates if (window := find_window(*gate)) for at in window.deadlines}


WAITING = (
    Arrivals(SCHEDULES.kind, _read_results, _results_arrive),
    Submissions(TRADES.kind, _read_trades, _submit, _deadlines),
)
