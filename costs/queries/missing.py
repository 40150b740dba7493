"""Which units lack a figure for the bids that come next."""

from datetime import date
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Max

from costs.models import InputChange
from costs.queries.data import resources_with_terms
from costs.queries.figures import each_resource
from costs.rules.lacks import Lack
from costs.rules.storage import STAND_IN_DAYS
from market.rules.calendar import DAM, DAY, RTM

_KEPT_SECONDS = 24 * 60 * 60


class Gap(NamedTuple):
    trade_date: date
    market: str
    resource_id: str
    configuration: str
    component: str
    lacks: tuple[str, ...]


class RowsToUpload(NamedTuple):
    kind: str
    cells: tuple[tuple[str, str], ...]
    """The columns that say which rows they are, with their values."""
    wanted: str


def rows_to_upload(gap: Gap) -> list[RowsToUpload]:
    """What would fill a gap."""
    of_the_unit = {"resource_id": gap.resource_id, "configuration": gap.configuration}
    keys = {
        "cost_indices": {"trade_date": str(gap.trade_date), "market": gap.market},
        "gas_futures": {},
        "prices": {"date": f"any one from {gap.trade_date - STAND_IN_DAYS * DAY} to {gap.trade_date}"},
    }
    rows = []
    for lack in gap.lacks:
        assert isinstance(lack, Lack)
        cells = keys.get(lack.kind, of_the_unit) | lack.given
        rows.append(RowsToUpload(lack.kind, tuple(cell for cell in cells.items() if cell[1]), lack.wanted))
    return rows


def _gaps(trade_date: date, market: str) -> list[Gap]:
    gaps = (
        Gap(trade_date, market, costs.resource_id, figure.configuration, figure.component, figure.lacks)
        for costs in each_resource(trade_date, market, resources_with_terms(trade_date))
        for figure in costs.figures
        if figure.lacks
    )
    return list(dict.fromkeys(gaps))


def next_gaps(today: date) -> list[Gap]:
    """Those of today's real-time market and tomorrow's day-ahead market.

    The desk's home page asks each time it is shown, so the answer is remembered until an input changes.
    """
    latest_change = InputChange.objects.aggregate(latest=Max("id"))["latest"]
    key = f"missing-costs-and-rows:{today}:{latest_change}"
    gaps: list[Gap] | None = cache.get(key)
    if gaps is None:
        gaps = _gaps(today, RTM) + _gaps(today + DAY, DAM)
        cache.set(key, gaps, _KEPT_SECONDS)
    return gaps
