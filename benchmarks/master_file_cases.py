"""The benchmarks of the Master File."""

from benchmarks import cases
from benchmarks.databases import Database

_DAYS = 365
_FEW_DAYS = 3


def version(base: Database) -> cases.Lines:
    results = []
    for days in (_FEW_DAYS, _DAYS):
        with base.copy("version") as database:
            database.run("master_file_steps.history", days)
            results.append(database.run("master_file_steps.derate", _FEW_DAYS))
    short, long = results
    yield cases.line(f"Derate {_FEW_DAYS} days of {_DAYS} stored", long, short["seconds"], f"with {_FEW_DAYS} stored")


CASES = {"version": version}
