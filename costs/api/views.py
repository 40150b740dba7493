"""Routes for reference costs."""

from collections.abc import Iterator
from datetime import date

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from costs.api import shapes
from costs.queries.figures import Listed, Place, Selection, kept_costs_for
from costs.reports import file_record_with_arithmetic
from costs.rules import report
from market.api.audiences import Serves
from market.api.base import ListView, View
from market.api.paging import Key, Source
from market.files.exports import Record
from market.operations import clock
from market.rules.calendar import MARKETS, trade_date_of

_MOST_DAYS = 366
# A page is worked out when it is asked for, so it should not work out the whole fleet.
_RESOURCES_AT_ONCE = 150


def _period(trade_date: date | None, from_date: date | None, to_date: date | None) -> tuple[date, date]:
    """Figures exist for every date, so an open end stops at today."""
    if trade_date:
        return max(trade_date, from_date or trade_date), min(trade_date, to_date or trade_date)
    today = trade_date_of(clock.now())
    first = from_date or min(today, to_date or today)
    last = to_date or max(today, first)
    if (last - first).days >= _MOST_DAYS:
        raise ValidationError({"to_date": f"{first} to {last} is over {_MOST_DAYS} days; ask for a shorter period."})
    return first, last


@extend_schema_view(get=extend_schema(summary="List my units' reference costs"))
class ReferenceCosts(ListView):
    """Each figure with its arithmetic, on the inputs as they stand now, for the dates on which the unit is mine."""

    serves = Serves.OWN_ROWS
    filters = shapes.CostFilters
    shape = shapes.ReferenceCost
    columns = report.EXPLAINED_COLUMNS

    def source(
        self,
        *,
        trade_date: date | None = None,
        from_date: date | None = None,
        to_date: date | None = None,
        market: str | None = None,
        resource_id: str | None = None,
        component: str | None = None,
        missing: bool | None = None,
    ) -> Source:
        first, last = _period(trade_date, from_date, to_date)
        selection = Selection(first, last, [market] if market else MARKETS, self.caller.sc_id, resource_id)

        def rows(after: Key | None, size: int) -> Iterator[Listed]:
            for row in selection.figures(Place(*after) if after else None, _RESOURCES_AT_ONCE):
                if component in (None, row.figure.component) and missing in (None, bool(row.figure.lacks)):
                    yield row

        return Source(key=lambda row: row.place, kinds=(date.fromisoformat, str, str, int), rows=rows)

    def record(self, row: Listed) -> Record:
        if self.request.query_params.get("format", "").lower() in ("csv", "xlsx"):
            return file_record_with_arithmetic(row)
        return report.explained(row.place.trade_date, row.place.market, row.place.resource_id, row.figure)


class KeptReferenceCosts(View):
    """A resource's figures as they stood when one of its bids became clean. They never change."""

    serves = Serves.OWN_ROWS

    @extend_schema(summary="Read the reference costs that a clean bid used", responses=shapes.KeptReferenceCosts)
    def get(self, request: Request, pk: int) -> Response:
        kept = kept_costs_for(self.caller, pk)
        if kept is None:
            raise NotFound("You have no kept reference costs with that id.")
        return Response(
            {
                "id": str(kept.id),
                "trade_date": kept.trade_date,
                "market": kept.market,
                "resource_id": kept.resource_id,
                "kept_at": kept.kept_at,
                "figures": kept.figures,
            }
        )
