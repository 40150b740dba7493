"""Steps of the Master File's benchmark: one resource's history, and a version that covers its last days."""

from datetime import date
from typing import Any

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from compliance.models import ResourceDay
from config.tasks import run_due
from market.rules.calendar import DAY, INTERVAL, hours_of, iso

_UNIT = g.UNITS[0]
_INTERVALS_AN_HOUR = 12


def _last(days: int) -> list[date]:
    return [g.TRADE_DATE - n * DAY for n in reversed(range(days))]


def _load(name: str, columns: str, rows: Any) -> None:
    setup.load(setup.write(f"{name}.csv", g.as_csv(columns, rows)))


def history(days: int) -> None:
    """Each day has a version of its own, and 20 MW of spin at $12 in every hour, all of it worked out."""
    hours = [(day, hour, start) for day in _last(days) for hour, start in hours_of(day).items()]
    starts = [iso(start + n * INTERVAL) for _, _, start in hours for n in range(_INTERVALS_AN_HOUR)]
    _load("settings", "name value effective_date", [("billing_from", g.TRADE_DATE, None)])
    _load("versions", "resource_id effective_date pmax_mw", ((_UNIT, day, 400) for day in _last(days)))
    awards = (("DAM", day, hour, _UNIT, "SPIN", 20, 12) for day, hour, _ in hours)
    _load("awards", "market trade_date hour resource_id service mw price", awards)
    intervals = ((_UNIT, start, 300, 300, 300) for start in starts)
    _load("intervals", "resource_id interval_start dispatch_mw telemetry_mw meter_mw", intervals)
    run_due(g.ALL_OVER_AT)
    setup.analyse()


def derate(days: int) -> dict[str, Any]:
    with measured() as result:
        _load("derate", "resource_id effective_date pmax_mw", ((_UNIT, day, 319) for day in _last(days)))
        run_due(g.ALL_OVER_AT)
    reworked = list(
        ResourceDay.objects.filter(version__gt=1).order_by("trade_date").values_list("trade_date", "amount")
    )
    check(reworked == [(day, 288_00000) for day in _last(days)], "only those days change, by $1 in each interval")
    return result
