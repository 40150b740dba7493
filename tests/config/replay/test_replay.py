"""`intersc replay`, in a process of its own."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.config.test_commands import DAY, folder

pytestmark = pytest.mark.processes
MANAGE = Path(__file__).parents[3] / "manage.py"
TRADES = """submitted_at,submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,name,depends_on
2026-10-30T09:00,ALFA,DAM,2026-11-01,25,PHY,ALFA,BETA,UNIT,100,A,UNIT
2026-10-31T10:59,BETA,DAM,2026-11-01,25,PHY,ALFA,BETA,UNIT,100,A,

2026-10-31T11:00,BETA,DAM,2026-11-01,25,PHY,ALFA,BETA,UNIT,90,A,
"""
REPORTS = """trades rejections deal_results obligations settlements rescissions verifications statements
reference_costs use_limits bid_results clean_bids"""


def replay(tmp_path, files):
    command = [sys.executable, MANAGE, "replay", folder(tmp_path / "day", files), "--out", tmp_path / "out"]
    live = {"INTERSC_HOME": str(tmp_path / "live"), "DATABASE_URL": f"sqlite:///{tmp_path}/live.sqlite3"}
    return subprocess.run(command, env=os.environ | live, capture_output=True, text=True, check=False)


def report(path, columns):
    with path.open() as file:
        return [",".join(row[name] for name in columns.split()) for row in csv.DictReader(file)]


def test_replay_writes_the_reports_and_leaves_live_data_alone(tmp_path):
    done, out = replay(tmp_path, DAY | {"a.csv": TRADES}), tmp_path / "out"
    assert (done.returncode, done.stderr) == (0, "")
    assert report(out / "trades.csv", "hour status mw adjusted_mw phy_mw cpt_mw") == [
        "25,MODIFIED,100.00,80.00,50.00,30.00"
    ]
    assert report(out / "settlements.csv", "product location payer price amount") == [
        "CPT,TH_NP15_GEN-APND,ALFA,,",
        "PHY,NODE,ALFA,-1.23450,-61.73",
    ]
    (rejection,) = report(out / "rejections.csv", "file row reason message")
    assert rejection.startswith("a.csv,3,window_closed,Row 5")
    assert all(words in done.stdout for words in ("README.md", "1 MODIFIED", "1 unpriced"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day", "out"]
    assert {path.stem for path in out.iterdir()} == set(REPORTS.split())


def test_replay_refuses_a_bad_folder_without_a_traceback(tmp_path):
    done = replay(tmp_path, DAY | {"x.csv": DAY["x.csv"].replace("80", "lots"), "odd.csv": "colour,size\nred,1"})
    assert done.returncode == 1
    assert all(words in done.stderr for words in ("x.csv, row 2, column bid_mw", "odd.csv", "Nothing was replayed"))
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
