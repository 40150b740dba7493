"""Steps of the benchmark of use limits: each unit has a yearly limit on energy, and runs eight hours a day."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from django.db.models import Sum
from django.test import Client

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from costs.models import Usage
from market.operations.access import issue_staff_token
from market.rules.calendar import DAY, hours_of

_FIRST = date(2026, 1, 1)
_LAST = date(2026, 12, 31)
_HOURS_ON = range(13, 21)
_MWH = 50
_LIMITATION = 200_000
_USED_BEFORE_THE_LAST_DAY = (_LAST - _FIRST).days * len(_HOURS_ON) * _MWH


def _usage_file(count: int, days: Iterable[date]) -> Path:
    rows = (
        (unit, day, hour, _MWH if hour in _HOURS_ON else 0)
        for day in days
        for hour in hours_of(day)
        for unit in g.UNITS[:count]
    )
    return setup.write("usage.csv", g.as_csv("resource_id trade_date hour mwh", rows))


def year(count: int) -> None:
    columns = "resource_id limit_type granularity start_date end_date limitation document"
    limits = ((unit, "ENERGY", "ANNUALLY", _FIRST, _LAST, _LIMITATION, "Permit") for unit in g.UNITS[:count])
    setup.load(setup.write("use_limits.csv", g.as_csv(columns, limits)))
    setup.load(_usage_file(count, (_FIRST + n * DAY for n in range((_LAST - _FIRST).days))))
    setup.analyse()


def sum_the_hours(count: int) -> dict[str, Any]:
    """The least that a count without totals would take."""
    Usage.objects.exists()  # A running server has its connection open.
    with measured() as result:
        sums = dict(Usage.objects.values_list("resource_id").annotate(Sum("mwh")))
    check(list(sums.values()) == [_USED_BEFORE_THE_LAST_DAY * 100] * count, "every hour is there")
    return result


def read_what_is_left(count: int) -> dict[str, Any]:
    token = issue_staff_token("reader", "benchmark", g.OPEN_AT)
    client = Client(headers={"Authorization": f"Bearer {token}"})
    client.get("/api/v1/use-limits/?page_size=1")
    with measured() as result:
        rows = client.get(f"/api/v1/use-limits/?trade_date={_LAST}&page_size=1000").json()["results"]
    left = f"{_LIMITATION - _USED_BEFORE_THE_LAST_DAY}.00"
    check([(row["left"], row["complete"]) for row in rows] == [(left, True)] * count, "each has what is left")
    return result


def load_the_last_day(count: int) -> dict[str, Any]:
    path = _usage_file(count, [_LAST])
    with measured() as result:
        setup.load(path)
    return result
