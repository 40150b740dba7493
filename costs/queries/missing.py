"""Which units lack a figure for the bids that come next."""

from datetime import date
from typing import NamedTuple

from django.core.cache import cache
from django.db.models import Max

from costs.models import InputChange
from costs.queries.data import resources_with_terms
from costs.queries.figures import each_resource
from costs.rules.storage import lmps_at
from market.rules.calendar import DAM, DAY, RTM

_KEPT_SECONDS = 24 * 60 * 60


class Gap(NamedTuple):
    trade_date: date
    market: str
    resource_id: str
    configuration: str
    component: str
    lacks: tuple[str, ...]


def _gaps(trade_date: date, market: str) -> list[Gap]:
    gaps = []
    for costs in each_resource(trade_date, market, resources_with_terms(trade_date)):
        for figure in costs.figures:
            # Nobody can load a date's day-ahead prices while its day-ahead bids are open.
            lacks = tuple(name for name in figure.lacks if market == RTM or name != lmps_at(costs.data.pnode))
            if lacks:
                gaps.append(Gap(trade_date, market, costs.resource_id, figure.configuration, figure.component, lacks))
    return list(dict.fromkeys(gaps))


def next_gaps(today: date) -> list[Gap]:
    """Those of today's real-time market and tomorrow's day-ahead market.

    The desk's home page asks each time it is shown, so the answer is remembered until an input changes.
    """
    latest_change = InputChange.objects.aggregate(latest=Max("id"))["latest"]
    key = f"missing-costs:{today}:{latest_change}"
    gaps: list[Gap] | None = cache.get(key)
    if gaps is None:
        gaps = _gaps(today, RTM) + _gaps(today + DAY, DAM)
        cache.set(key, gaps, _KEPT_SECONDS)
    return gaps
