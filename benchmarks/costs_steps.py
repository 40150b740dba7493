"""Steps of the benchmarks of reference costs: a seeded fleet with cost data, and a day's figures for it."""

import csv
from collections.abc import Iterator
from random import Random
from typing import Any

from django.db import transaction

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from costs.models import KeptCosts
from costs.operations.keeping import keep
from costs.queries import reference_costs
from costs.queries.figures import bare_costs
from costs.reports import replay_reports
from costs.rules.prices import has_close
from market.files.exports import csv_blocks
from market.rules.calendar import DAY, RTM

_REGIONS = [f"REGION{n}" for n in range(20)]
_LEVELS = (20, 100, 180, 260, 340, 400)
_COOLING = (0, 240, 480)
_COMMON_INDICES = (
    ("GMC", "", "0.3825"),
    ("BID_SEGMENT_FEE", "", "0.005"),
    ("GHG", "CA", "29.40"),
    ("GHG_PROJECTED", "CA", "30.15"),
)
_FIGURES_OF_A_UNIT = len(_COOLING) + 1 + len(_LEVELS) - 1
Rows = Iterator[tuple[object, ...]]


def _terms(units: list[str], random: Random) -> Rows:
    for unit in units:
        adders = (random.randint(50, 400) / 100, random.randint(0, 900), random.randint(0, 9000))
        yield unit, "GAS", random.choice(_REGIONS), "CA", "0.053165", *adders


def _heat_rates(units: list[str], random: Random) -> Rows:
    for unit in units:
        no_load, incremental = random.randint(20_000, 90_000), random.randint(6000, 9000)
        for level in _LEVELS:
            yield unit, level, no_load // level + incremental + random.randint(0, 200)


def _startups(units: list[str], random: Random) -> Rows:
    for unit in units:
        minutes, fuel = random.randint(10, 600), random.randint(50, 2000)
        for colder, cooling in enumerate(_COOLING, 1):
            yield unit, cooling, minutes * colder, fuel * colder, random.randint(1, 400) / 10


def _indices(market: str, random: Random) -> Rows:
    for index, name, value in _COMMON_INDICES:
        yield g.TRADE_DATE, market, index, name, value
    for region in _REGIONS:
        yield g.TRADE_DATE, market, "GAS", region, random.randint(200, 900) / 100
        yield g.TRADE_DATE, market, "TRANSPORT", region, random.randint(10, 150) / 100
        yield g.TRADE_DATE, market, "SHRINKAGE", region, "0.012"


def _futures(random: Random) -> Rows:
    for day in filter(has_close, (g.TRADE_DATE - back * DAY for back in range(15, 45))):
        for region in _REGIONS:
            yield day, region, random.randint(250, 350) / 100, random.randint(0, 90) / 100


def fleet(count: int, market: str = RTM) -> None:
    """Gas units that need every price: each has three start-up segments and six points of heat rate."""
    random = Random(14)
    units = [f"UNIT{n:04}" for n in range(count)]
    setup.load(setup.write("resources.csv", g.resources(count)))
    files = {
        "resource_id fuel fuel_region ghg_area ghg_rate vom_energy vom_min_load vom_startup": _terms(units, random),
        "resource_id level_mw heat_rate": _heat_rates(units, random),
        "resource_id cooling_minutes startup_minutes fuel_mmbtu aux_mwh": _startups(units, random),
        "trade_date market index name value": _indices(market, random),
        "closing_date fuel_region henry_hub basis": _futures(random),
    }
    for columns, rows in files.items():
        setup.load(setup.write("costs.csv", g.as_csv(columns, rows)))
    setup.analyse()


def report(count: int) -> dict[str, Any]:
    """From the stored inputs to reference_costs.csv."""
    reference_costs(g.TRADE_DATE, RTM, g.UNITS[:1])  # A running server has its connection open.
    with measured() as result:
        (figures,) = replay_reports()
        path = setup.write("reference_costs.csv", csv_blocks(figures.columns, figures.cells()))
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    check(len(rows) == count * _FIGURES_OF_A_UNIT, "every unit has its figures")
    check(
        all(float(row["threshold"]) > float(row["default_bid"]) > float(row["cost"]) > 0 for row in rows),
        "none is missing",
    )
    return result


def first_close(count: int) -> dict[str, Any]:
    """What the day's first close of bids asks for: every figure, kept with what it was made from."""
    with measured() as result, transaction.atomic():
        keep(bare_costs(g.TRADE_DATE, RTM).values(), g.TRADE_DATE, RTM, g.OPEN_AT)
    check(KeptCosts.objects.count() == count, "a copy for each resource")
    return result
