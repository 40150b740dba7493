"""The script of docs/overnight.md, over three days with one correction."""

import csv
import re
import subprocess
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.compliance.world import award, instruction, interval, table, trace
from tests.journeys.server import DEADLINE, Site
from tests.support import phy

PAGE = (Path(__file__).parents[2] / "docs" / "overnight.md").read_text()
DAYS = ("2026-07-15", "2026-07-16", "2026-07-17")
ALERTS = "from market import registry; print([each.label for each in registry.ALERTS.items() if each.number])"
TRADE = ("trade_date", "market", "status", "adjusted_mw", "phy_mw", "cpt_mw")
LINE = ("trade_date", "service", "status", "undispatchable_mw", "amount")
VERDICT = ("trade_date", "response_mw", "verdict", "standing")


def shown(kind):
    (block,) = re.findall(f"```{kind}\n(.*?)```", PAGE, re.S)
    return block


def shifted(day, days):
    return date.fromisoformat(day) + timedelta(days)


def files_of(day, schedule_mw=40, max_mw=65, gain=20):
    gate = {"trade_date": day, "hour": 8, "resource_id": "UNIT"}
    starts = (f"{day}T07:{minute:02}:00" for minute in (0, 5, 10))
    return {
        "bids": table(*({"market": market, **gate, "bid_mw": 100} for market in ("DAM", "RTM"))),
        "schedules": table(
            {"market": "DAM", **gate, "schedule_mw": schedule_mw}, {"market": "RTM", **gate, "schedule_mw": 60}
        ),
        "awards": table(award(trade_date=day)),
        "intervals": table(*(interval(interval_start=start, max_mw=max_mw) for start in starts)),
        "instructions": table(instruction(f"{day}T10:00")),
        "telemetry": table(*trace(f"{day}T10:00", gain)),
    }


def cells(rows, names):
    return sorted(tuple(row[name] or "" for name in names) for row in rows)


class Reader:
    """It does as the page says, and never reads a whole list."""

    def __init__(self, server):
        self._server = server
        self._since = {}
        self.trades, self.lines, self.verdicts = {}, {}, {}

    def _changes(self, path):
        since = self._since.get(path, "2026-01-01T00:00:00Z")
        status, page = self._server.request("ALFA", "GET", f"{path}?changed_since={since}")
        assert (status, page["next"]) == (200, None)
        self._since[path] = page["as_of"]
        return page["results"]

    def poll(self):
        self.trades |= {row["id"]: row for row in self._changes("trades/")}
        self.verdicts |= {row["id"]: row for row in self._changes("verifications/")}
        for day in self._changes("rescissions/days/"):
            query = f"resource_id={day['resource_id']}&trade_date={day['trade_date']}"
            self.lines[query] = self._server.rows("ALFA", f"rescissions/?{query}")


@pytest.mark.processes
def test_three_nights_with_a_correction_need_nobody_at_the_desk(template, tmp_path):
    inbox, outbox = tmp_path / "in box", tmp_path / "out"
    inbox.mkdir()
    outbox.mkdir()

    def trade(day):
        site.set_clock(f"{shifted(day, -1)}T05:00")
        terms = phy(trade_date=day), phy(trade_date=day, market="RTM", mw="30")
        for sc_id in ("ALFA", "BETA"):
            server.submit(sc_id, *terms)
        reader.poll()

    def night(day, **files):
        site.set_clock(f"{shifted(day, 1)}T02:00")
        for name, text in files.items():
            (inbox / f"{day}-{name}.csv").write_text(text)
        reader.poll()
        command = ["sh", "-c", shown("sh"), "night.sh", inbox, outbox, DAYS[0], day]
        done = subprocess.run(command, env=site.env, capture_output=True, text=True, timeout=3 * DEADLINE)
        assert (done.returncode, done.stderr) == (0, "")
        assert "undoes" not in done.stdout
        reader.poll()

    def exported(report):
        with (outbox / f"{report}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    with Site(tmp_path / "home", template) as site:
        site.load(settings=shown("csv").splitlines())
        server = site.serve()
        reader = Reader(server)
        first, second, third = DAYS
        trade(first)
        trade(second)
        night(first, **files_of(first, gain=5))
        assert cells(exported("verifications"), VERDICT) == [(first, "5.00", "FAILED", "WARNED")]
        trade(third)
        night(second, **files_of(second))
        corrected = files_of(first, schedule_mw=25, max_mw=60)
        correction = {f"fixed-{kind}": corrected[kind] for kind in ("schedules", "intervals", "telemetry")}
        night(third, **files_of(third), **correction)

        # The day-ahead 50 MW is cut to its schedule. Real time's 30 MW gets what that leaves of its own 60 (P3).
        trades = [
            (first, "DAM", "MODIFIED", "50.00", "25.00", "25.00"),
            (first, "RTM", "VALID", "30.00", "30.00", "0.00"),
        ]
        for day in (second, third):
            trades += [(day, "DAM", "MODIFIED", "50.00", "40.00", "10.00")]
            trades += [(day, "RTM", "MODIFIED", "30.00", "20.00", "10.00")]
        assert cells(reader.trades.values(), TRADE) == cells(exported("trade_status"), TRADE) == trades

        # At 50 MW, 20 MW of spin needs a limit of 70. Each MW short costs $1 in each of three intervals.
        short = {first: 10, second: 5, third: 5}
        lines = [(day, "SPIN", "RESCINDED", f"{mw}.00", f"{mw}.00000") for day, mw in short.items() for _ in range(3)]
        polled_lines = [line for of_day in reader.lines.values() for line in of_day]
        assert cells(polled_lines, LINE) == cells(exported("rescissions"), LINE) == lines
        assert cells(exported("charges"), ("trade_date", "amount")) == [
            (day, f"{3 * mw}.00") for day, mw in short.items()
        ]

        verdicts = [(day, "20.00", "PASSED", "CERTIFIED") for day in DAYS]
        assert cells(reader.verdicts.values(), VERDICT) == cells(exported("verifications"), VERDICT) == verdicts
        assert all(row["up_to_date"] for row in (*reader.trades.values(), *reader.verdicts.values()))

        route = f"reports/trade_status/?from_date={first}&to_date={third}&format=csv"
        assert server.request("staff", "GET", route) == (200, (outbox / "trade_status.csv").read_bytes())
        assert site.run("shell", "-v0", "-c", ALERTS) == "[]\n"
        assert site.sql("SELECT * FROM market_workfailure") == []
