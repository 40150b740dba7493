"""K19: in a replay, a same-day gas index arrives at 09:00 on its date. Other indices are there from the start."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from costs.imports.prices import COST_INDICES, INDEX_FACTS, index_records
from costs.rules.prices import GAS_SAME_DAY
from market.files.records import Record
from market.files.tables import Table
from market.operations.loads.known import Known
from market.operations.loads.loading import Reading, store
from market.operations.loads.waiting import Arrivals, Timed
from market.rules.calendar import pacific

_ARRIVAL_HOUR = 9


class _SameDay(NamedTuple):
    """The rows of one file and date."""

    file: str
    records: dict[Table, list[Record]]
    known: Known


def _read(file: str, tables: list[Table], reading: Reading) -> Iterator[Timed]:
    from_the_start: dict[Table, list[Record]] = {table: [] for table in tables}
    arrivals: dict[datetime, dict[Table, list[Record]]] = {}
    for table in tables:
        for row in index_records(table, reading.known):
            if row.index == GAS_SAME_DAY:
                arrivals.setdefault(pacific(row.trade_date, _ARRIVAL_HOUR), {}).setdefault(table, []).append(row)
            else:
                from_the_start[table].append(row)
    if arrivals:  # Contradictions refuse the file now, not halfway through the day.
        checking = Reading(reading.known)
        checking.stage_records(INDEX_FACTS, (part for parts in arrivals.values() for part in parts.items()))
        checking.discard()
    reading.stage_records(INDEX_FACTS, from_the_start.items())
    return (Timed(at, _SameDay(file, records, reading.known)) for at, records in arrivals.items())


def _arrive(same_day: _SameDay, actor: str, now: datetime) -> None:
    reading = Reading(same_day.known)
    reading.stage_records(INDEX_FACTS, same_day.records.items())
    store(reading, same_day.file, [COST_INDICES.kind], actor, now)
    reading.discard()


WAITING = (Arrivals(COST_INDICES.kind, _read, _arrive),)
