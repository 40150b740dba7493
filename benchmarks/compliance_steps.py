"""Steps of the benchmarks of rolling telemetry, and of the order of awards and intervals."""

from datetime import date, datetime
from pathlib import Path
from statistics import median
from typing import Any

from django.conf import settings
from django.db import transaction

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured, stored_mb
from compliance import tasks
from compliance.models import RegulationMonth, RegulationQuarter, Rescission, TelemetryBlock
from compliance.operations.quarters import Quarter
from compliance.rules import samples
from config.tasks import run_due
from market.db import bulk
from market.models import Load
from market.rules.amounts import ONE
from market.rules.calendar import DAY, HOUR, INTERVAL, QUARTER, hours_of, iso, pacific

Result = dict[str, Any]

_FIRST = date(2026, 7, 1)
_LAST = date(2026, 7, 31)
_LATE = pacific(_LAST, 21)
_FILES = 6
_SAMPLES_IN_A_FILE = 75
_STEP = INTERVAL / _SAMPLES_IN_A_FILE
_BASE_MW = 200


def _set_point(number: int) -> int:
    return _BASE_MW + number % 5


def _telemetry_file(count: int, start: datetime) -> Path:
    """Five minutes of four-second samples, in which each unit follows its set point exactly."""
    times = [iso(start + n * _STEP) for n in range(_SAMPLES_IN_A_FILE)]
    rows = (
        (unit, time, _set_point(n), _set_point(n), _BASE_MW) for unit in g.UNITS[:count] for n, time in enumerate(times)
    )
    return setup.write("telemetry.csv", g.as_csv("resource_id time mw set_point_mw base_mw", rows))


def _files(count: int, start: datetime) -> Result:
    """The median of half an hour's files, each with its audit."""
    times = []
    for number in range(_FILES):
        path = _telemetry_file(count, start + number * INTERVAL)
        with measured() as result:
            setup.load(path)
            run_due(g.OPEN_AT, [job for job in tasks.JOBS if job.name != "rescission"])
        times.append(result["seconds"])
    audited = RegulationQuarter.objects.filter(starts_at__gte=start, starts_at__lt=start + _FILES * INTERVAL)
    check(audited.filter(accuracy=ONE).count() == 2 * count, "both quarters of each unit are audited")
    check(RegulationMonth.objects.filter(accuracy=ONE).count() == count, "each month is exact")
    return result | {"seconds": median(times)}


def regulating_units(count: int) -> None:
    rows = (
        ("DAM", day, hour, unit, "REG_UP", 10, 12)
        for day in (_FIRST, _LAST - DAY, _LAST)
        for hour in hours_of(day)
        for unit in g.UNITS[:count]
    )
    setup.load(setup.write("awards.csv", g.as_csv("market trade_date hour resource_id service mw price", rows)))
    setup.analyse()


def files_on_the_first(count: int) -> Result:
    return _files(count, pacific(_FIRST, 1))


def rest_of_the_month(count: int) -> None:
    """Written straight to the tables: each quarter's result, and the last day's samples."""
    start = pacific(_FIRST, 2)
    quarters = (
        Quarter(unit, g.SCS[n % len(g.SCS)], start + k * QUARTER, "REG_UP", 450_00, 0, 360_00, ONE, 10_00)
        for k in range((_LATE - start) // QUARTER)
        for n, unit in enumerate(g.UNITS[:count])
    )
    load_id = Load.objects.latest("id").id
    blocks = []
    for number in range((_LATE - pacific(_LAST)) // INTERVAL):
        hour = pacific(_LAST) + number // 12 * HOUR
        times = [samples.ticks(pacific(_LAST) + number * INTERVAL + n * _STEP) for n in range(_SAMPLES_IN_A_FILE)]
        some = [
            samples.Sample(at, _set_point(n) * 100, _set_point(n) * 100, _BASE_MW * 100) for n, at in enumerate(times)
        ]
        data = samples.pack(samples.ticks(hour), some)
        blocks += [(unit, hour, len(some), data, load_id) for unit in g.UNITS[:count]]
    with transaction.atomic():
        bulk.insert(RegulationQuarter, Quarter._fields, quarters)
        bulk.insert(TelemetryBlock, ("resource_id", "starts_at", "samples", "data", "load_id"), blocks)
        RegulationMonth.objects.update(weighted_accuracy=None)
    setup.analyse()


def files_on_the_last(count: int) -> Result:
    """The first of them also audits the day so far, as the day's earlier files would have. The median leaves it out."""
    return _files(count, _LATE)


def files_after_those(count: int) -> Result:
    return _files(count, _LATE + _FILES * INTERVAL)


def day_of_files(count: int, awards_first: bool) -> Result:
    intervals = settings.INTERSC_HOME / "intervals.csv"
    before_mb = stored_mb()
    with measured() as result:
        if not awards_first:
            setup.load(intervals)
        setup.load(settings.INTERSC_HOME / "awards.csv")
        run_due(g.OPEN_AT)
        for hour in g.HOURS.values():
            run_due(hour + HOUR)
        if awards_first:
            setup.load(intervals)
        run_due(g.ALL_OVER_AT)
    derated = sum(g.is_derated(n, k) for n in range(count) for k in range(288))
    current = Rescission.objects.filter(replaced_in=None)
    check(current.count() == current.filter(amount=1_25000).count() == derated, "$1.25 for each derated interval")
    gaps = Rescission.objects.filter(status="MISSING_DATA").count()
    check(gaps == (count * 288 * 3 if awards_first else 0), "each gap is still readable")
    return result | {"mb": stored_mb() - before_mb}
