"""The benchmarks of picking results up (X4)."""

from benchmarks.cases import Lines, line
from benchmarks.databases import Database

TRADES, UNITS, DAYS = 3000, 200, 365


def export(base: Database, trades: int = TRADES) -> Lines:
    """Ten days' trades and lines against one day's. The peak must not grow."""
    with base.copy("export") as database:
        database.run("setup.settled_day", trades)
        database.run("setup.earlier_days", 9)
        for report in ("trade_status", "settlements"):
            one, ten = (database.run("night_steps.export", report, days) for days in (1, 10))
            label = f"Export {report}, {ten['rows']:,}"
            yield line(label, ten, one["seconds"], "a tenth") + f", against {one['peak_mb']} MB"


def polls(base: Database, trades: int = TRADES, days: int = DAYS) -> Lines:
    """A poll that finds a change on the first day and on the last, with a long history between, against a short one."""
    with base.copy("ready") as ready:
        ready.run("setup.settled_day", trades)
        results = []
        for trade_days, compliance_days in ((3, 3), (30, days)):
            with ready.copy("polls") as database:
                database.run("night_steps.history", trade_days, compliance_days, UNITS)
                results.append(database.run("night_steps.polls"))
    short, long = results
    for path, result in long.items():
        yield line(
            f"Poll {path}, {result['stored']:,}", result, short[path]["seconds"], f"at {short[path]['stored']:,}"
        )


CASES = {"export": export, "polls": polls}
