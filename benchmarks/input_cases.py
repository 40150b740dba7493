"""The benchmarks of the lists of inputs and obligations."""

from benchmarks.cases import Lines, line
from benchmarks.databases import Database

_DAYS = 40


def inputs(base: Database, days: int = _DAYS) -> Lines:
    """Pages with many days stored, against two; and the memory of their exports."""
    with base.copy("inputs") as database:
        database.run("input_steps.load_days", 0, 2)
        short = database.run("input_steps.pages", 2)
        small = database.run("input_steps.exports")
        database.run("input_steps.load_days", 2, days)
        long = database.run("input_steps.pages", days)
        large = database.run("input_steps.exports")
    for label, result in long.items():
        yield line(label, result, short[label]["seconds"], f"2 days, with {days}")
    memory = f"{large['peak_mb']} MB for {large['rows']:,} rows, and {small['peak_mb']} MB for {small['rows']:,}"
    yield f"{'Exports of them all':<36}{large['seconds']:8.3f} s, {memory}"


CASES = {"inputs": inputs}
