"""The benchmarks of the SCs' board, in Chromium."""

from benchmarks import cases
from benchmarks.databases import Database
from tests.journeys.chromium import CHROMIUM

_TRADE_HOURS = 2000
_IDLE_SECONDS = 15
_NO_CHROMIUM = "The board is left out: there is no Chromium on PATH or in TEST_CHROMIUM."


def board_grid(base: Database) -> cases.Lines:
    if not CHROMIUM:
        yield _NO_CHROMIUM
        return
    with base.copy("board") as database:
        times = database.run("board_steps.grid", _TRADE_HOURS)
    for label, seconds in (("from the menu", times["opened"]), ("page loaded again", times["reloaded"])):
        against = f"{seconds / times['read']:5.1f}x the API ({times['read']:.3f} s)"
        yield f"{f'Grid of {_TRADE_HOURS:,}, {label}':<36}{seconds:8.3f} s {against}"


def board_idle(base: Database) -> cases.Lines:
    if not CHROMIUM:
        yield _NO_CHROMIUM
        return
    with base.copy("board") as database:
        sizes = database.run("board_steps.idle", _TRADE_HOURS, _IDLE_SECONDS)
    yield f"{'Idle board':<36}{_IDLE_SECONDS / len(sizes):8.3f} s between requests, of at most {max(sizes)} bytes"


CASES = {"board_grid": board_grid, "board_idle": board_idle}
