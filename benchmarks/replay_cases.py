"""The benchmark of `intersc replay`: today's code against release 1, on the same folder."""

import csv
import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from operator import itemgetter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks import cases
from benchmarks import generators as g
from benchmarks.databases import Database
from benchmarks.measure import check
from market.rules.calendar import iso
from tests.promises import release
from trades.rules.windows import find_window

ROWS = 213_000
# Both parties send each trade. In every hundred, this many are corrected by the buyer, or cancelled by the seller.
_CORRECTED, _CANCELLED = 10, 3
_ROWS_PER_HUNDRED = 200 + _CORRECTED + _CANCELLED
_TRADE_COLUMNS = (
    "submitted_at submitted_by action market trade_date hour product from_sc to_sc location mw name depends_on"
)
_COMPARED = {
    "trades.csv": "market hour product from_sc to_sc location name status reason mw adjusted_mw phy_mw cpt_mw",
    "settlements.csv": "market hour product name location payer payee mw price amount",
}
# An editable install would offer today's modules to a release that lacks them.
_INTERSC = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if not finder.__module__.startswith("__editable__")]
from config.cli import main
main()
"""


def _rows_of(number: int, trade: g.Trade, random: Random) -> Iterator[g.Trade]:
    """What is sent for one trade, at random times in the last eight hours before its close."""
    window = find_window(trade["market"], g.TRADE_DATE, trade["hour"])
    seconds_early = sorted(random.sample(range(1, 8 * 3600), 3), reverse=True)
    first, second, last = (iso(window.closes_at - timedelta(seconds=seconds)) for seconds in seconds_early)
    sellers = {"name": "", "depends_on": ""} | trade | {"submitted_by": trade["from_sc"], "action": "SUBMIT"}
    buyers = sellers | {"submitted_by": trade["to_sc"]}
    yield sellers | {"submitted_at": first}
    if number % 100 < _CORRECTED:
        yield buyers | {"submitted_at": second, "mw": "0.50"}
    elif number % 100 < _CORRECTED + _CANCELLED:
        yield buyers | {"submitted_at": second}
        yield sellers | {"submitted_at": last, "action": "CANCEL"}
        return
    yield buyers | {"submitted_at": last}


def _write_folder(folder: Path, count: int) -> None:
    """The day of the `close` case. A smaller one has fewer units too, so that its files keep their proportions."""
    random = Random(4)
    units = len(g.UNITS) * count // cases.DAY
    trades = (trade for gate in g.day_trades(count, units) for trade in gate)
    rows = [row for number, trade in enumerate(trades) for row in _rows_of(number, trade, random)]
    rows.sort(key=itemgetter("submitted_at"))
    files = {
        "coordinators.csv": g.coordinators(),
        "resources.csv": g.resources(units),
        "bids.csv": g.hourly_mw("bid_mw", 100, 400, units),
        "schedules.csv": g.hourly_mw("schedule_mw", 0, 300, units),
        "prices.csv": g.prices(units),
        "trades.csv": g.as_csv(_TRADE_COLUMNS, map(itemgetter(*_TRADE_COLUMNS.split()), rows)),
    }
    folder.mkdir()
    for name, blocks in files.items():
        with (folder / name).open("w", newline="") as file:
            file.writelines(blocks)


def _timed_replay(code: Path, folder: Path, out: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(code), "INTERSC_HOME": str(out.parent / "home")}
    subprocess.run([sys.executable, "-m", "compileall", "-q", *release.packages_in(code)], cwd=code, check=True)
    command = [sys.executable, "-c", _INTERSC, "replay", str(folder), "--out", str(out)]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=code, env=environment, capture_output=True, text=True)
    check(done.returncode == 0, f"the replay ends well, but: {done.stderr}")
    return time.perf_counter() - start


def _results(out: Path, report: str) -> Counter[tuple[str, ...]]:
    with (out / report).open(newline="") as file:
        return Counter(map(itemgetter(*_COMPARED[report].split()), csv.DictReader(file)))


def replay(base: Database, rows: int = ROWS) -> cases.Lines:
    if base.server:  # A replay has its own SQLite database, whatever the service's is.
        return
    count = 100 * rows // _ROWS_PER_HUNDRED
    with TemporaryDirectory(dir=base.folder) as name:
        scratch = Path(name)
        folder, released = scratch / "folder", scratch / "release"
        _write_folder(folder, count)
        released.mkdir()
        then = _timed_replay(release.unpack("1", released), folder, scratch / "then")
        now = _timed_replay(release.PROJECT, folder, scratch / "now")
        check(_results(scratch / "now", "trades.csv").total() == count, "every trade is reported")
        for report in _COMPARED:
            results = _results(scratch / "now", report)
            check(results and results == _results(scratch / "then", report), f"the same {report} as release 1")
    yield f"{f'Replay of trade rows, {rows:,}':<36}{now:8.3f} s {now / then:5.2f}x release 1 ({then:.3f} s)"


CASES = {"replay": replay}
