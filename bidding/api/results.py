"""Routes for what the market made of an SC's bids: its schedules and awards."""

from typing import Unpack

from drf_spectacular.utils import extend_schema, extend_schema_view

from bidding import queries
from bidding.api import shapes
from compliance.models import Award
from market.api.audiences import Serves
from market.api.base import ListView
from market.api.paging import Source, from_querysets
from market.files.exports import Record, figure
from market.models import Schedule
from market.rules.amounts import PRICE
from market.rules.calendar import trading_hour

# Row ids would tell an SC how many rows others have, so a cursor holds this key instead.
_KEY = ("starts_at", "resource_id", "market", "interval")


def _key_record(row: Schedule | Award) -> Record:
    trade_date, hour = trading_hour(row.starts_at)
    return {
        "market": row.market,
        "trade_date": trade_date,
        "hour": hour,
        "interval": row.interval or None,
        "resource_id": row.resource_id,
    }


@extend_schema_view(get=extend_schema(summary="List my schedules"))
class Schedules(ListView):
    """The schedules of my resources, on the dates on which they are mine."""

    serves = Serves.OWN_ROWS
    filters = shapes.ScheduleFilters
    shape = shapes.Schedule

    def source(self, *, hour: int | None = None, **filters: Unpack[queries.ResultFilters]) -> Source:
        rows = queries.results_for(self.caller, Schedule.objects.all(), **filters)
        return from_querysets([queries.in_hour(rows, hour) if hour else rows], *_KEY)

    def record(self, row: Schedule) -> Record:
        return _key_record(row) | {"schedule_mw": figure(row.schedule_mw)}


@extend_schema_view(get=extend_schema(summary="List my awards"))
class Awards(ListView):
    """The awards of my resources, on the dates on which they are mine."""

    serves = Serves.OWN_ROWS
    filters = shapes.AwardFilters
    shape = shapes.Award

    def source(self, *, hour: int | None = None, service: str = "", **filters: Unpack[queries.ResultFilters]) -> Source:
        awards = Award.objects.filter(service=service) if service else Award.objects.all()
        rows = queries.results_for(self.caller, awards, **filters)
        return from_querysets([queries.in_hour(rows, hour) if hour else rows], *_KEY, "service")

    def record(self, row: Award) -> Record:
        return _key_record(row) | {
            "configuration": row.configuration,
            "service": row.service,
            "mw": figure(row.mw),
            "price": figure(row.price, PRICE),
            "self_provided_mw": figure(row.self_provided_mw),
            "ra_mw": figure(row.ra_mw),
        }
