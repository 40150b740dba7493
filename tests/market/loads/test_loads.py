"""Loads as a whole: several files, a file loaded again, and what a dry run shows."""

import io
from datetime import timedelta

import pytest
from django.core.management import call_command

from config.tasks import run_due
from market.models import Load, Price, Schedule
from market.models.loads import UploadPiece
from market.operations.loads import loading, uploads
from market.rules.errors import RuleError
from tests.factories import ResourceFactory
from tests.files.saving import as_xlsx, grid
from tests.files.test_oasis import START, oasis_csv
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, send, tick
from trades.models import Trade

pytestmark = pytest.mark.usefixtures("cast")
SECOND = timedelta(seconds=1)
RESULTS = at("2026-07-14T13:00")
SCHEDULES = "market,trade_date,hour,interval,resource_id,schedule_mw\n"
TRADES = "submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,action\n"


def schedule(unit, mw):
    return f"{SCHEDULES}DAM,{DAY},8,,{unit},{mw}"


def price(dollars, item="LMP_PRC"):
    return oasis_csv((item, NP15, START, dollars))


@pytest.fixture
def load_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("market.operations.clock.now", lambda: RESULTS)

    def run(files, *arguments):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        output = io.StringIO()
        call_command("load", *(str(tmp_path / name) for name in files), *arguments, stdout=output)
        return output.getvalue()

    return run


@pytest.fixture
def closed_phy():
    """50 MW at UNIT, bid in full and waiting for its results."""
    ResourceFactory(resource_id="OTHER")
    trade_id = agree(phy())
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,UNIT,50")
    tick("2026-07-14T11:00")
    return Trade.objects.filter(id=trade_id)


def test_p5_a_cluster_that_works_between_two_files_finds_no_results_yet(load_folder, closed_phy, monkeypatch):
    read = loading.ReadFile.read

    def read_beside_a_cluster(*arguments):
        run_due(RESULTS + SECOND)
        read(*arguments)

    monkeypatch.setattr(loading.ReadFile, "read", read_beside_a_cluster)
    output = load_folder({"a.csv": schedule("OTHER", 1), "b.csv": schedule("UNIT", 50)})
    tick(RESULTS + SECOND)
    assert closed_phy.values_list("phy_mw", "cpt_mw").get() == (50_00, 0)
    assert "become CPTs" not in output


def test_p5_a_load_that_dies_while_it_stores_leaves_no_schedules(load_folder, closed_phy, monkeypatch):
    store = loading.ReadFile.store

    def die_at_the_second(file, *arguments):
        if file.upload.name == "b.csv":
            raise KeyboardInterrupt
        return store(file, *arguments)

    monkeypatch.setattr(loading.ReadFile, "store", die_at_the_second)
    with pytest.raises(KeyboardInterrupt):
        load_folder({"a.csv": schedule("OTHER", 1), "b.csv": schedule("UNIT", 50)})
    assert not Schedule.objects.exists()


@pytest.mark.parametrize(
    "refused", [schedule("UNIT", "x"), schedule("UNIT", 5).replace("hour,", "hr,"), ""], ids=range(3)
)
def test_p5_a_refused_schedules_file_holds_back_the_others_but_no_other_kind(load_folder, refused):
    with pytest.raises(RuleError, match=r"Held back.*\(P5\): a\.csv"):
        load_folder({"a.csv": schedule("UNIT", 1), "b.csv": refused, "prices.csv": price(40)})
    assert not Schedule.objects.exists()
    assert Price.objects.exists()


@pytest.mark.parametrize("refused", [price("x"), "trade_date,hour,product,rat"], ids=range(2))
def test_a_refused_file_of_another_kind_holds_nothing_back(load_folder, refused):
    with pytest.raises(RuleError, match="1 file refused whole; 1 file loaded"):
        load_folder({"a.csv": schedule("UNIT", 1), "b.csv": refused})
    assert Schedule.objects.exists()


def test_a_later_file_of_a_load_can_correct_one_quarter_of_an_earlier_one(load_folder):
    quarters = SCHEDULES + "".join(f"RTM,{DAY},8,{quarter},UNIT,10\n" for quarter in (1, 2, 3, 4))
    load_folder({"a.csv": quarters, "b.csv": f"{SCHEDULES}RTM,{DAY},8,2,UNIT,20"})
    assert dict(Schedule.objects.values_list("interval", "schedule_mw")) == {1: 10_00, 2: 20_00, 3: 10_00, 4: 10_00}


def test_files_that_need_a_workbooks_resources_wait_with_its_schedules(load_folder):
    resources = "resource_id,sc_id,kind,pmin_mw,pmax_mw\nNEW,ALFA,GENERATOR,0,9"
    files = {
        "day.xlsx": as_xlsx({"Units": grid(resources), "Results": grid(schedule("NEW", 5))}),
        "bids.csv": f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,NEW,5",
    }
    with pytest.raises(RuleError, match="0 files loaded"):
        load_folder(files | {"more.csv": schedule("UNIT", "x")})
    assert not Load.objects.exists()
    assert "2 files loaded" in load_folder(files)


def test_the_components_of_a_group_download_are_passed_over_beside_its_prices(load_folder):
    congestion = {"MCC.csv": price(3, "LMP_CONG_PRC")}
    with pytest.raises(RuleError, match="no price rows"):
        load_folder(congestion)
    assert "only LMP_CONG_PRC, so it was passed over" in load_folder(congestion | {"LMP.csv": price(40)})


def test_l9_a_dry_run_shows_the_dollars_that_a_price_would_move(load_folder):
    agree(apn())
    load(price(40))
    tick(RESULTS)
    output = load_folder({"prices.csv": price(400)}, "--dry-run")
    assert f"{DAY} ALFA: $2,000.00 to $20,000.00, net $18,000.00" in output
    assert Price.objects.get().price == 40_00000


def test_p7_a_load_names_the_gate_that_it_flags(load_folder, closed_phy):
    load(schedule("UNIT", 50), RESULTS)
    tick(RESULTS)
    gate = str(closed_phy.get().gate)
    assert gate in load_folder({"a.csv": schedule("UNIT", 20)}, "--dry-run")
    assert f"Waits for a rerun (P7): {gate}" in load_folder({"a.csv": schedule("UNIT", 20)})


def trades(*rows, **options):
    """Each row is an hour, a quantity and perhaps an action. Returns the report."""
    lines = (f"ALFA,DAM,{DAY},{hour},APN,ALFA,BETA,NP15,{mw},{''.join(action)}\n" for hour, mw, *action in rows)
    return load(TRADES + "".join(lines), **options)


def live_mw():
    sides = {trade.window.hour: trade.state.live_side("ALFA") for trade in Trade.objects.all()}
    return {hour: side.mw // 100 for hour, side in sides.items() if side}


@pytest.mark.parametrize(
    ("since", "left"),
    [
        (lambda: send("ALFA", apn(action="CANCEL")), {}),
        (lambda: send("ALFA", apn(mw="60")), {8: 60}),
        (lambda: trades((8, 50, "CANCEL")), {}),
        (lambda: trades((8, 60)), {8: 60}),
    ],
    ids=["its SC cancels", "its SC replaces", "staff cancel", "staff replace"],
)
def test_loading_a_trades_file_again_undoes_nothing_that_happened_since(since, left):
    trades((8, 50))
    since()
    report = trades((8, "50.0"), name="copy.csv")
    assert live_mw() == left
    assert not report.changes[0].any
    assert "was loaded before" in report.notices[0]


def test_a_corrected_file_acts_on_its_corrected_rows_alone():
    trades((8, 50), (9, 50))
    send("ALFA", apn(action="CANCEL"))
    trades((8, 50), (9, 55), (10, 5))
    assert live_mw() == {9: 55, 10: 5}
    trades((9, 50))
    assert live_mw() == {9: 50, 10: 5}


def test_a_row_that_changed_nothing_the_first_time_revives_nothing_either():
    send("ALFA", apn())
    trades((8, 50))
    send("ALFA", apn(action="CANCEL"))
    trades((8, 50))
    assert live_mw() == {}


def test_a_row_that_was_rejected_is_tried_again():
    assert trades((8, 50), now=EARLY - timedelta(days=9)).changes[0].rejected == 1
    trades((8, 50))
    assert live_mw() == {8: 50}


@pytest.mark.parametrize("dry_run", [False, True])
def test_s2_a_load_says_which_row_displaced_which(dry_run):
    report = trades((8, 25), (8, 50), dry_run=dry_run)
    assert str(report.changes[0]) == "trade submissions: 1 new, 1 displaced"
    (notice,) = report.notices
    assert "row 2" in notice.lower()
    assert "row 3" in notice.lower()


def test_an_upload_waits_in_the_database_and_is_read_back_only_whole(monkeypatch):
    monkeypatch.setattr(uploads, "_PIECE", 4)
    ticket = uploads.keep(io.BytesIO(b"0123456789"))
    with uploads.fetched(ticket, "a.csv", 10) as upload, upload.open() as file:
        assert file.read() == b"0123456789"
    UploadPiece.objects.order_by("id").last().delete()
    with pytest.raises(uploads.GoneError), uploads.fetched(ticket, "a.csv", 10):
        pass
