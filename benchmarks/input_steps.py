"""Steps of the benchmark of inputs. Each day is loaded on its morrow, and partly corrected an hour later."""

from collections.abc import Iterator
from datetime import date, datetime
from statistics import median
from typing import Any

from django.test import Client

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check, measured
from config.importers import IMPORTERS
from market.files.sheets import Upload
from market.operations.loads.loading import load_file
from market.rules.calendar import DAY, HOUR, INTERVAL, MINUTE, hours_of, iso, pacific
from market.rules.terms import OBLIGATIONS

_SC = g.SCS[0]
# Four units of that SC, and four of another.
_UNITS = [unit for first in (0, 1) for unit in g.UNITS[first :: len(g.SCS)][:4]]
_NODES = [f"NODE{n:04}" for n in range(100)]
_LISTS = ("prices", "rates", "intervals", "telemetry")
_REPEATS = 7


def _files(day: date, value: int, hours: list[tuple[int, datetime]]) -> Iterator[Iterator[str]]:
    starts = [start for _, start in hours]
    yield g.as_csv("node series interval_start price", ((n, "DAM", at, value) for at in starts for n in _NODES))
    yield g.as_csv("trade_date hour product rate", ((day, h, each, value) for h, _ in hours for each in OBLIGATIONS))
    intervals = ((unit, at + n * INTERVAL, 50, 50, value) for unit in _UNITS for at in starts for n in range(12))
    yield g.as_csv("resource_id interval_start dispatch_mw telemetry_mw meter_mw", intervals)
    samples = ((unit, at + n * MINUTE, value) for unit in _UNITS for at in starts for n in range(0, 60, 3))
    yield g.as_csv("resource_id time mw", samples)
    bases = ((day, hour, sc_id, each, value) for hour, _ in hours for sc_id in g.SCS[:10] for each in OBLIGATIONS)
    yield g.as_csv("trade_date hour sc_id product base_mw", bases)


def _loaded_at(number: int) -> datetime:
    return pacific(g.TRADE_DATE + (number + 1) * DAY, 6)


def load_days(first: int, end: int) -> None:
    for number in range(first, end):
        day = g.TRADE_DATE + number * DAY
        hours = list(hours_of(day).items())
        for value, given, now in ((50, hours, _loaded_at(number)), (51, hours[:2], _loaded_at(number) + HOUR)):
            for blocks in _files(day, value, given):
                load_file(Upload.from_bytes("day.csv", "".join(blocks).encode()), IMPORTERS, "benchmark", now)
    setup.analyse()


def _timed(client: Client, address: str) -> tuple[dict[str, Any], dict[str, Any]]:
    results = []
    for _ in range(_REPEATS):
        with measured() as result:
            page = client.get(address).json()
        results.append(result)
    check(page["results"], f"rows at {address}")
    return result | {"seconds": median(each["seconds"] for each in results)}, page


def pages(days: int) -> dict[str, Any]:
    """The newest day's second page, now and before its correction; and, with no dates, as of the first load."""
    client, last_day = setup.api_client(_SC), g.TRADE_DATE + (days - 1) * DAY
    found = {}
    for name in (*_LISTS, "obligations"):
        newest = f"/api/v1/{name}/?from_date={last_day}&page_size=50"
        found[f"{name}/"], _ = _timed(client, client.get(newest).json()["next"])
        if name in _LISTS:
            then = f"{newest}&as_of={iso(_loaded_at(days - 1))}"
            found[f"{name}/ as of its load"], page = _timed(client, client.get(then).json()["next"])
            found[f"{name}/ as of the first day"], page = _timed(
                client, f"/api/v1/{name}/?page_size=1000&as_of={iso(_loaded_at(0))}"
            )
            check("'51.0" not in str(page["results"]), "no corrected value before its correction")
    return found


def exports() -> dict[str, Any]:
    client = setup.api_client(_SC)
    addresses = [f"{name}/?format=csv&as_of=2099-01-01T00:00" for name in _LISTS] + ["obligations/?format=csv"]
    with measured() as result:
        rows = sum(block.count(b"\n") for each in addresses for block in client.get(f"/api/v1/{each}"))
    return result | {"rows": rows}
