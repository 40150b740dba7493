"""Routes for what the market made of an SC's bids: its schedules and awards."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, Unpack

from django.db.models import Q
from drf_spectacular.utils import extend_schema, extend_schema_view

from bidding import queries
from bidding.api import shapes
from compliance.operations.input_history import AWARDS
from market.api.audiences import Serves
from market.api.base import LARGEST_PAGE, ListView
from market.api.inputs import input_source
from market.api.paging import Key, Source, from_querysets
from market.operations.loads.as_of import InputTable
from market.queries import SCHEDULES
from market.rules.calendar import trading_hour


# Row ids would tell an SC how many rows others have, so a cursor holds the table's key instead.
def _source(table: InputTable, where: Q, hour: int | None, as_of: datetime | None) -> Source:
    if as_of is None:
        rows = table.model._default_manager.filter(where)
        return from_querysets([queries.in_hour(rows, hour) if hour else rows], *table.key)
    source = input_source(table, where, as_of)

    def in_hour(after: Key | None, size: int) -> Iterator[Any]:
        """`queries.in_hour` would miss the dates whose rows have all been withdrawn since."""
        found = source.rows(after, LARGEST_PAGE)
        return (row for row in found if trading_hour(row.starts_at)[1] == hour)

    return replace(source, rows=in_hour) if hour else source


@extend_schema_view(get=extend_schema(summary="List my schedules"))
class Schedules(ListView):
    """The schedules of my resources, on the dates on which they are mine."""

    serves = Serves.OWN_ROWS
    filters = shapes.ScheduleFilters
    shape = shapes.Schedule
    record = staticmethod(SCHEDULES.record)

    def source(
        self, *, hour: int | None = None, as_of: datetime | None = None, **filters: Unpack[queries.ResultFilters]
    ) -> Source:
        return _source(SCHEDULES, queries.results_asked(self.caller, **filters), hour, as_of)


@extend_schema_view(get=extend_schema(summary="List my awards"))
class Awards(ListView):
    """The awards of my resources, on the dates on which they are mine."""

    serves = Serves.OWN_ROWS
    filters = shapes.AwardFilters
    shape = shapes.Award
    record = staticmethod(AWARDS.record)

    def source(
        self,
        *,
        hour: int | None = None,
        service: str = "",
        as_of: datetime | None = None,
        **filters: Unpack[queries.ResultFilters],
    ) -> Source:
        where = queries.results_asked(self.caller, **filters)
        return _source(AWARDS, where & Q(service=service) if service else where, hour, as_of)
