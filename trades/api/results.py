"""Routes for gates, settlement lines and statements."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from market.api.base import ListView
from market.api.paging import Key, Source, from_querysets
from market.files.exports import Record
from market.operations import clock
from market.rules.calendar import DAY, trade_date_of
from trades import queries, reports
from trades.api import shapes
from trades.models import Gate
from trades.rules.windows import gates_of


class Gates(ListView):
    """Windows, stage and next deadline: of one trade date, or from today through the next seven days."""

    filters, shape = shapes.GateFilters, shapes.Gate

    def source(self, **filters: Any) -> Source:
        self.now = clock.now()
        first = filters.pop("trade_date", None)
        first, last = (first, first) if first else (trade_date_of(self.now), trade_date_of(self.now) + 7 * DAY)
        gates = queries.gates_between(gates_of(first)[0], gates_of(last)[-1])
        gates = [gate for gate in gates if all(getattr(gate, name) == value for name, value in filters.items())]
        return Source(lambda gate: (gate.id,), [int], lambda after, _: [g for g in gates if (g.id,) > (after or ())])

    def record(self, row: Gate) -> Record:
        return reports.gate_record(row, self.now)


class Settlements(ListView):
    """My settlement lines, each with its arithmetic. An unpriced line has no amount."""

    filters, shape = shapes.LineFilters, shapes.SettlementLine
    columns = (*reports.LINE_COLUMNS, "trade_id")
    record = staticmethod(reports.line_record)

    def source(self, **filters: Any) -> Source:
        return from_querysets([reports.with_names(part) for part in queries.lines_for(self.caller, **filters)], "id")


class Statements(ListView):
    """My totals for each trade date."""

    filters, shape, columns = shapes.StatementFilters, shapes.Statement, reports.STATEMENT_COLUMNS
    record = staticmethod(reports.statement_record)

    def source(self, **filters: Any) -> Source:
        first, last = (filters.get("trade_date") or filters.get(end) for end in ("from_date", "to_date"))

        def key(statement: queries.Statement) -> Key:
            return statement.trade_date, statement.sc_id

        def rows(after: Key | None, size: int) -> Iterator[queries.Statement]:
            found = queries.statements_for(self.caller, after[0] if after else first, last)
            return (statement for statement in found if key(statement) > (after or ()))

        return Source(key, [date.fromisoformat, str], rows)
