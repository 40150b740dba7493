"""The benchmarks of reference costs."""

import csv
import json
import time
from decimal import Decimal
from statistics import mean
from typing import Any

from benchmarks.cases import REPEATS, Job, Lines, line, typical
from benchmarks.databases import Database

UNITS = 1500
_TABLES = {
    "market_resourceversion": "resource_id, sc_id, pnode, pmin_mw, pmax_mw",
    "costs_costterms": "*",
    "costs_heatcurve": "resource_id, points",
    "costs_startupcurve": "resource_id, segments",
    "costs_costindex": '"index", name, value',
    "costs_gasfuture": "fuel_region, closing_date, henry_hub, basis",
}


def _parsed(value: Any) -> Any:
    """Stored numbers become decimals, as `floor.parse_csv` makes them of a file's."""
    if isinstance(value, str) and value.startswith("[{"):
        value = json.loads(value)
    if isinstance(value, list):
        return [_parsed(item) for item in value]
    if isinstance(value, dict):
        return {name: _parsed(number) for name, number in value.items()}
    return Decimal(value).scaleb(-9) if isinstance(value, int) else value


def read_inputs(connection: Any) -> object:
    return [
        [_parsed(value) for value in row]
        for table, columns in _TABLES.items()
        for row in connection.execute(f"SELECT {columns} FROM {table}").fetchall()
    ]


def _floor_seconds(database: Database) -> float:
    """Read the same inputs, and write the product's own report again, ready-made."""
    with (database.home / "reference_costs.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    with database.connect() as connection:
        start = time.perf_counter()
        read_inputs(connection)
        with (database.home / "floor.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return time.perf_counter() - start


def costs(base: Database) -> Lines:
    results, floors = [], []
    with base.copy("costs") as database:
        database.run("costs_steps.fleet", UNITS)
        for _ in range(3 * REPEATS):
            results.append(database.run("costs_steps.report", UNITS))
            floors.append(_floor_seconds(database))
    yield line(f"A day's reference costs, {UNITS:,}", typical(results), mean(floors), "the floor")


CASES = {
    "costs": costs,
    "kept_costs": Job(
        "Costs kept at a close",
        UNITS,
        ("costs_steps.fleet",),
        ("costs_steps.first_close",),
        lambda home, connection: read_inputs(connection),
    ),
}
