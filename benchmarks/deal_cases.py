"""The benchmarks of deals and positions."""

import json
from typing import Any

from benchmarks import cases
from benchmarks.databases import Database, result_of

_DEALS = 200 * 50
_WEEK, _THREE_YEARS = 7, 1096
_MONTH, _YEAR = 31, 365


def _read_deals(home: Any, connection: Any) -> object:
    """An opening's input is the stored deals."""
    columns = "sc_id, external_id, market, product, from_sc, to_sc, location, CAST(rows AS text)"
    found = connection.execute(f"SELECT {columns} FROM trades_dealversion").fetchall()
    return [(terms, json.loads(rows)) for *terms, rows in found]


def opening_contention(base: Database) -> cases.Lines:
    with base.copy("opening") as database:
        database.run("deal_steps.deals_ahead", _DEALS)
        client = database.start("work.keep_submitting", "stop")
        try:
            database.run("deal_steps.open_windows", _DEALS)
        finally:
            (database.home / "stop").touch()
        result = result_of(client)
    waits = f"at longest, of {result['count']:,}; no errors"
    yield f"{'Submissions during an opening':<36}{result['longest']:8.3f} s {waits}"


def long_deal(base: Database) -> cases.Lines:
    for label, days_ahead in (("in open gates", 2), ("a month ahead", 30)):
        with base.copy("long_deal") as database:
            short, long = database.run("deal_steps.answers", days_ahead, [_WEEK, _THREE_YEARS])
        yield cases.line(f"Three-year deal, {label}", long, short["seconds"], "a one-week deal")


def positions(base: Database) -> cases.Lines:
    results = []
    for days in (_MONTH, _YEAR):
        with base.copy("positions") as database:
            database.run("deal_steps.history", days)
            results.append(database.run("deal_steps.month_of_positions"))
    little, much = results
    yield cases.line(f"A month's positions, {_YEAR} days stored", much, little["seconds"], f"with {_MONTH} stored")


CASES = {
    "opening": cases.Job(
        "Open a day's windows, deals", _DEALS, ("deal_steps.deals_ahead",), ("deal_steps.open_windows",), _read_deals
    ),
    "opening_contention": opening_contention,
    "long_deal": long_deal,
    "positions": positions,
}
