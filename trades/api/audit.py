"""Routes for an SC's audit trail: all that happened to its trades, and what was rejected (BPM 10.3)."""

from collections.abc import Iterator
from datetime import datetime
from typing import Unpack

from drf_spectacular.utils import extend_schema

from market.api.audiences import Serves
from market.api.base import ListView
from market.api.paging import Key, Source, from_querysets
from market.api.positions import Placed, by_position, key_of, placed
from market.files.exports import Record
from trades import queries, reports
from trades.api import shapes
from trades.models import TradeEvent


@extend_schema(summary="List my trades' activity")
class Activity(ListView):
    """The history of each of my trades that fits the filters, trade by trade. The dates are trade dates."""

    serves = Serves.OWN_ROWS
    filters = shapes.ActivityFilters
    shape = shapes.TradeActivity
    columns = reports.ACTIVITY_COLUMNS

    def source(self, kind: str | None = None, **filters: Unpack[queries.TradeFilters]) -> Source:
        trades = from_querysets(queries.trades_for(self.caller, **filters), "id")
        events = TradeEvent.objects.filter(kind=kind) if kind else TradeEvent.objects.all()

        def rows(after: Key | None, size: int) -> Iterator[Placed]:
            trade_id, _ = after or (0, 0)
            passed_id = trade_id - 1  # The cursor's own trade may have more events.
            while page := {trade.id: trade for trade in trades.page((passed_id,), size)}:
                for each in placed(events.filter(trade__any=page.keys()).order_by("trade_id", "id"), "trade_id"):
                    if after is None or key_of(each) > after:
                        each.row.trade = page[each.group]
                        yield each
                if len(page) < size:
                    return
                passed_id = max(page)

        return Source(key_of, [int, int], rows)

    def records(self, rows: list[Placed]) -> list[Record]:
        reports.hide_sold_units([each.row for each in rows], self.caller.sc_id)
        return super().records(rows)

    def record(self, event: Placed) -> Record:
        return reports.activity_record(event.row.trade, event.row, self.caller.sc_id)


@extend_schema(summary="List my rejected submissions")
class Rejections(ListView):
    """S1, in order of receipt. The dates are trade dates; a row without one counts for the date of its receipt."""

    serves = Serves.OWN_ROWS
    filters = shapes.RejectionFilters
    shape = shapes.RejectedSubmission

    def source(self, **filters: Unpack[queries.RejectionFilters]) -> Source:
        return by_position(queries.rejections_for(self.caller, **filters), "received_at", datetime.fromisoformat)

    def record(self, rejection: Placed) -> Record:
        return reports.rejection_record(rejection.row)
