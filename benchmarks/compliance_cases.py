"""The benchmarks of compliance files that come as they do in a real market."""

from typing import Any

from benchmarks.cases import REPEATS, RESOURCES, Lines, line, typical
from benchmarks.databases import Database, result_of

REGULATING = 100


def telemetry(base: Database, units: int = REGULATING) -> Lines:
    """A five-minute file late on the 31st, against one early on the 1st; and submissions while such files come."""
    with base.copy("telemetry") as database:
        database.run("compliance_steps.regulating_units", units)
        first = database.run("compliance_steps.files_on_the_first", units)
        database.run("compliance_steps.rest_of_the_month", units)
        last = database.run("compliance_steps.files_on_the_last", units)
        client = database.start("work.keep_submitting", "stop")
        try:
            database.run("compliance_steps.files_after_those", units)
        finally:
            (database.home / "stop").touch()
        waits = result_of(client)
    yield line(f"Telemetry file on the 31st, {units:,}", last, first["seconds"], "one on the 1st")
    yield f"{'Submissions during such files':<36}{waits['longest']:8.3f} s at longest, of {waits['count']:,}"
    yield f"{'… and GET me/':<36}{waits['longest_read']:8.3f} s at longest"


def file_order(base: Database, units: int = RESOURCES) -> Lines:
    """Awards, a tick after each hour and then intervals, against both files before the same ticks."""
    results: dict[bool, list[dict[str, Any]]] = {False: [], True: []}
    with base.copy("ready") as ready:
        ready.run("setup.compliance_day", units)
        for awards_first in (False, True) * REPEATS:
            with ready.copy("order") as database:
                results[awards_first].append(database.run("compliance_steps.day_of_files", units, awards_first))
    usual, other = typical(results[True]), typical(results[False])
    yield line(f"Awards first, {units:,}", usual, other["seconds"], "intervals first")
    ratio = usual["mb"] / other["mb"]
    yield f"{'… on disk':<36}{usual['mb']:8.1f} MB {ratio:4.1f}x intervals first ({other['mb']:.1f} MB)"


CASES = {"telemetry": telemetry, "file_order": file_order}
