"""The benchmark of use limits."""

from benchmarks.cases import REPEATS, Lines, line, typical
from benchmarks.databases import Database

UNITS = 200


def use_limits(base: Database, units: int = UNITS) -> Lines:
    """What is left of yearly limits, beside the database's own sum of the year's hours; and one more day's load."""
    with base.copy("use_limits") as database:
        database.run("use_limit_steps.year", units)
        scan = typical([database.run("use_limit_steps.sum_the_hours", units) for _ in range(REPEATS)])
        left = typical([database.run("use_limit_steps.read_what_is_left", units) for _ in range(REPEATS)])
        day = database.run("use_limit_steps.load_the_last_day", units)
    yield line(f"What is left of a year, {units:,}", left, scan["seconds"], "a sum of the hours")
    yield line(f"A day's usage, {units:,}", day, scan["seconds"], "a sum of the hours")


CASES = {"use_limits": use_limits}
