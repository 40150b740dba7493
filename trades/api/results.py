"""Routes for gates and settlement lines."""

from collections.abc import Iterator
from datetime import date
from typing import Unpack

from drf_spectacular.utils import extend_schema

from market.api.audiences import Serves
from market.api.base import ListView
from market.api.paging import Key, Source, from_querysets
from market.api.polling import ChangingList
from market.db.bulk import chunks
from market.files.exports import Record
from market.operations import clock
from market.rules import patterns
from market.rules.calendar import DAY, trade_date_of
from trades import queries, reports
from trades.api import shapes
from trades.models import Gate, SettlementLine
from trades.rules.windows import gates_of

_GATES_AT_ONCE = 500


@extend_schema(summary="List gates and their deadlines")
class Gates(ListView):
    """Windows, stage and next deadline: of some trade dates, or from today through the next seven days."""

    serves = Serves.SHARED_ROWS
    filters = shapes.GateFilters
    shape = shapes.Gate

    def source(self, **filters: Unpack[queries.GateFilters]) -> Source:
        self.now = clock.now()
        first, last = queries.period(filters)
        first = first or min(trade_date_of(self.now), last or date.max)
        last = last or max(first, trade_date_of(self.now)) + 7 * DAY

        def rows(after: Key | None, size: int) -> Iterator[Gate]:
            (seen,) = after or (0,)
            for ids in chunks(range(max(gates_of(first).start, seen + 1), gates_of(last).stop), _GATES_AT_ONCE):
                for gate in queries.gates_between(ids[0], ids[-1]):
                    if filters.get("market") in (None, gate.market) and filters.get("hour") in (None, gate.hour):
                        yield gate

        return Source(lambda gate: (gate.id,), [int], rows)

    def record(self, row: Gate) -> Record:
        on_peak = row.window.hour in patterns.expand("PEAK", row.window.trade_date)
        return reports.gate_record(row, self.now) | {"on_peak": on_peak}

    def records(self, rows: list[Gate]) -> list[Record]:
        outdated = queries.outdated_gates(self.caller, rows[0].id, rows[-1].id) if rows else set()
        return [self.record(row) | {"up_to_date": row.id not in outdated} for row in rows]


@extend_schema(summary="List my settlement lines")
class Settlements(ChangingList):
    """My settlement lines, each with its arithmetic. An unpriced line has no amount."""

    serves = Serves.OWN_ROWS
    filters = shapes.LineFilters
    shape = shapes.SettlementLine
    columns = (*reports.LINE_COLUMNS, "trade_id", "external_id")
    record = staticmethod(reports.line_record)

    def source(self, **filters: Unpack[queries.LineFilters]) -> Source:
        self.tell_as_of(filters.get("changed_since"))
        return from_querysets([reports.with_names(part) for part in queries.lines_for(self.caller, **filters)], "id")

    def records(self, rows: list[SettlementLine]) -> list[Record]:
        return [self.record(row) | {"external_id": reports.external_id_of(row, self.caller.sc_id)} for row in rows]
