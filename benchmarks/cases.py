"""The benchmarks. Each takes a database that holds only the reference data, and yields lines to print."""

from collections.abc import Callable, Iterator
from statistics import mean
from typing import Any

from benchmarks import floor
from benchmarks.databases import Database, result_of
from market.rules.terms import plural

Lines = Iterator[str]
BATCH, DAY, RESOURCES = 10_000, 100_000, 500
REPEATS = 3
# A short job is at the mercy of a passing load, so it is repeated until it has taken this long.
_LEAST_SECONDS = 12


def line(label: str, result: dict[str, Any], base: float, against: str) -> str:
    times = f"{result['seconds']:8.3f} s {result['seconds'] / base:5.1f}x {against} ({base:.3f} s)"
    return f"{label:<36}{times:<46}{result['queries']:>6} queries {result['peak_mb']:>5} MB"


def _brief(label: str, figure: float, rest: str) -> str:
    return f"{label:<36}{figure:8.3f} {rest}"


def _total(results: list[dict[str, Any]]) -> float:
    return sum(result["seconds"] for result in results)


def typical(results: list[dict[str, Any]]) -> dict[str, Any]:
    """The mean. On a machine that flips between two speeds, a median is one or the other by chance."""
    return results[0] | {"seconds": mean(result["seconds"] for result in results)}


class Job:
    """Work that is compared with its floor, and with itself at ten times the size."""

    def __init__(
        self, label: str, size: int, setup: tuple[Any, ...], work: tuple[Any, ...], parse: Callable[..., object]
    ) -> None:
        self.label, self.size, self._setup, self._work, self._parse = label, size, setup, work, parse
        self.seconds = 0.0

    def _prepared(self, base: Database, size: int) -> Database:
        ready = base.copy("ready")
        ready.run(self._setup[0], size, *self._setup[1:])
        return ready

    def against_floor(self, base: Database) -> Lines:
        results, floors = [], []
        with self._prepared(base, self.size) as ready:
            while len(results) < REPEATS or _total(results) < _LEAST_SECONDS:
                with ready.copy("product") as product, ready.copy("floor") as bare:
                    results.append(product.run(self._work[0], self.size, *self._work[1:]))
                    floors.append(floor.seconds(bare, product, lambda connection: self._parse(ready.home, connection)))
        result = typical(results)
        self.seconds = result["seconds"]
        yield line(f"{self.label}, {self.size:,}", result, mean(floors), "the floor")

    def tenfold(self, base: Database) -> Lines:
        yield from self.against_floor(base)
        size = 10 * self.size
        results: list[dict[str, Any]] = []
        with self._prepared(base, size) as ready:
            while _total(results) < 2 * _LEAST_SECONDS:
                with ready.copy("product") as product:
                    results.append(product.run(self._work[0], size, *self._work[1:]))
        yield line(f"{self.label}, {size:,}", typical(results), self.seconds, "a tenth's time")


def _parse_batch(home: Any, connection: Any) -> object:
    return floor.parse_json(home / "batch0.json")


JOBS = {
    "batch": Job("Batch that matches", BATCH, ("setup.batch", True), ("work.batch", "MATCHED"), _parse_batch),
    "new": Job("Batch of new trades", BATCH, ("setup.batch", False), ("work.batch", "UNMATCHED"), _parse_batch),
    "close": Job("Close and price", DAY, ("setup.trading_day",), ("work.close",), lambda _, db: floor.read_gates(db)),
    "rescind": Job(
        "Load and rescind",
        RESOURCES,
        ("setup.compliance_day",),
        ("work.rescind",),
        lambda home, _: [floor.parse_csv(home / name) for name in ("awards.csv", "intervals.csv")],
    ),
}


def rush(base: Database, seconds: float) -> Lines:
    with base.copy("rush") as database:
        results = database.run("servers.rush", seconds)
    for label, name in (("Bare insert, 16 clients", "bare"), ("Submissions, 16 clients", "real")):
        r = results[name]
        share = r["rate"] / results["bare"]["rate"]
        waits = f"p50 {r['p50'] * 1000:.0f} ms, p99 {r['p99'] * 1000:.0f} ms"
        yield _brief(label, r["rate"], f"/s {share:4.2f} of bare, {waits}, no errors")


def full_gate(base: Database) -> Lines:
    results = []
    for count in (1000, DAY):
        with base.copy("gate") as database:
            database.run("setup.full_gate", count)
            results.append(database.run("work.singles"))
    yield line(f"One submission, gate of {DAY:,}", results[1], results[0]["seconds"], "a gate of 1,000")


def idle(base: Database) -> Lines:
    with base.copy("idle") as database:
        database.run("setup.trading_day", DAY)
        result = database.run("work.idle_tick")
    yield _brief(
        "Tick with nothing changed", result["seconds"], f"s, {result['queries']} queries, {result['writes']} write"
    )


def pages(base: Database) -> Lines:
    with base.copy("pages") as database:
        database.run("setup.settled_day", 10_000)
        small = database.run("work.pages")
    with base.copy("pages") as database:
        database.run("setup.settled_day", DAY)
        database.run("setup.earlier_days", 9)
        for name, result in database.run("work.pages").items():
            yield line(f"{name}, 1,000,000", result, small[name]["seconds"], "at 10,000")


def contention(base: Database) -> Lines:
    with base.copy("busy") as database:
        database.run("setup.trading_day", DAY)
        database.run("setup.compliance_day", 10 * RESOURCES)
        client = database.start("work.keep_submitting", "stop")
        try:
            database.run("work.load_and_close")
        finally:
            (database.home / "stop").touch()
        result = result_of(client)
    yield _brief(
        "Submissions during a load and close", result["longest"], f"s at longest, of {result['count']:,}; no errors"
    )


def clusters(base: Database) -> Lines:
    if not base.server:
        return
    with base.copy("ready") as ready:
        ready.run("setup.trading_day", DAY)
        for how_many in (1, 2):
            with ready.copy("clusters") as database:
                result = database.run("servers.clusters", how_many, DAY)
            yield _brief(
                f"Close by {plural(how_many, 'cluster')}", result["seconds"], f"s, gates each: {result['gates']}"
            )


CASES = JOBS | {case.__name__: case for case in (rush, full_gate, idle, pages, contention, clusters)}
