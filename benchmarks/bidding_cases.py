"""The benchmarks of bids."""

from pathlib import Path
from typing import Any

from benchmarks import floor
from benchmarks.cases import Job, Lines, line
from benchmarks.costs_cases import read_inputs
from benchmarks.databases import Database

BIDS = 1500
_FEW = 15


def _parse(home: Path, connection: Any) -> object:
    """The requests' rows, and the stored inputs that costs are worked out from."""
    return [floor.parse_csv(path) for path in sorted(home.glob("offers-*.csv"))], read_inputs(connection)


def one_bid(base: Database) -> Lines:
    results = []
    for count in (_FEW, BIDS):
        with base.copy("gate") as database:
            database.run("bidding_steps.day", count)
            database.run("bidding_steps.fill_gate")
            results.append(database.run("bidding_steps.singles"))
    yield line(f"One bid, gate of {BIDS:,}", results[1], results[0]["seconds"], f"a gate of {_FEW}")


CASES = {
    "bids": Job("Bids taken and closed", BIDS, ("bidding_steps.day",), ("bidding_steps.take_and_close",), _parse),
    "one_bid": one_bid,
}
