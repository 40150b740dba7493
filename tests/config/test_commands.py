"""The commands. A new process costs seconds, so only what needs one gets one."""

from io import StringIO

import pytest
from django.core.management import call_command, load_command_class
from knox.models import AuthToken
from openpyxl import load_workbook

from market.models import Coordinator, Resource
from tests.support import agree, phy
from trades.models import Trade

# Named against their dependency order.
DAY = {
    "z.csv": "sc_id,name\nALFA,Alfa\nBETA,Beta",
    "y.csv": "resource_id,sc_id,kind,pnode,hub,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,NODE,NP15,0,120",
    "x.csv": "market,trade_date,hour,resource_id,bid_mw\nDAM,2026-11-01,25,UNIT,80",
    "w.csv": "market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-11-01,25,UNIT,50",
    "v.csv": "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n"
    "2026-11-01T08:00:00-00:00,NODE,DAM,LMP,99\n2026-11-01T09:00:00-00:00,NODE,DAM,LMP,-1.2345",
    "README.md": "Notes",
}


def folder(path, files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def run(*arguments):
    out = StringIO()
    call_command(*map(str, arguments), stdout=out)
    return out.getvalue()


@pytest.fixture(autouse=True)
def _prepared(monkeypatch):
    """The test database is migrated already, and its connection must stay open."""
    monkeypatch.setattr("config.management.base.prepare_database", lambda: None)
    monkeypatch.setattr("django.core.management.base.connections.close_all", lambda: None)


@pytest.fixture
def refused(capsys):
    """Runs a command as the shell does, expects it to exit non-zero, and returns its complaint."""

    def complaint(name, *arguments):
        with pytest.raises(SystemExit) as stopped:
            load_command_class("config", name).run_from_argv(["intersc", name, *map(str, arguments)])
        assert stopped.value.code
        return capsys.readouterr().err

    return complaint


def test_replay_never_runs_on_the_live_database(refused, tmp_path):
    assert "away from live data" in refused("replay", tmp_path, "--out", tmp_path / "out")


def test_load_takes_a_folder_in_dependency_order(db, tmp_path):
    folder(tmp_path, DAY)
    assert "5 files checked; nothing was stored" in run("load", tmp_path, "--dry-run")
    assert not Coordinator.objects.exists()
    assert "5 files loaded" in run("load", tmp_path)
    assert Resource.objects.get().sc_id == "ALFA"
    assert " new" not in run("load", tmp_path)


def test_load_says_what_it_refused_and_what_it_did_not_read(db, refused, tmp_path):
    complaint = refused("load", folder(tmp_path, DAY | {"y.csv": DAY["y.csv"].replace("120", "big")}))
    assert "y.csv, row 2, column pmax_mw" in complaint
    assert "1 file refused whole; 1 file loaded. 3 later files not read." in complaint
    assert "absent.csv" in refused("load", tmp_path / "absent.csv")


def test_clock_load_and_tick_make_a_gate_final_on_results_in_two_files(cast, tmp_path):
    agree(phy())
    run("clock", "2026-07-14T10:00")
    bids = "market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNIT,50"
    other = "resource_id,sc_id,kind,pmin_mw,pmax_mw\nOTHER,BETA,GENERATOR,0,9"
    run("load", folder(tmp_path / "before", {"bids.csv": bids, "other.csv": other}))
    assert "trade date 2026-07-14, hour ending 14, sandbox" in run("clock", "2026-07-14T20:00Z")
    header = "market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,"
    run("load", folder(tmp_path / "results", {"1.csv": header + "OTHER,9", "2.csv": header + "UNIT,50"}))
    assert "gates: 1" in run("tick")
    assert Trade.objects.get().status == "VALID"
    assert "nothing was due" in run("tick")


def test_clock_refuses_bad_times_and_live_markets(db, refused, settings):
    assert '"noon"' in refused("clock", "noon")
    assert "2026-11-01T01:30" in refused("clock", "2026-11-01T01:30")
    settings.INTERSC_SANDBOX = False
    assert "only in a sandbox" in refused("clock", "2026-07-14T10:00")


@pytest.mark.parametrize(("arguments", "staff"), [(["alfa"], False), (["--staff", "olga"], True)])
def test_token_prints_only_a_token_that_works(cast, client, arguments, staff):
    (token,) = run("token", *arguments).splitlines()
    assert client.get("/api/v1/trades/", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert AuthToken.objects.get().user.is_staff is staff


def test_token_refuses_an_unknown_sc(cast, refused):
    assert "did you mean ALFA?" in refused("token", "ALFE")


def test_template_writes_a_header_and_overwrites_nothing(refused, tmp_path):
    assert run("template", "coordinators") == "sc_id,name\n"
    run("template", "coordinators", "--out", tmp_path / "new.xlsx")
    assert next(load_workbook(tmp_path / "new.xlsx").active.values) == ("sc_id", "name")
    assert "File exists" in refused("template", "bids", "--out", tmp_path / "new.xlsx")
