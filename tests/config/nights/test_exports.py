"""X4: the desk's reports by command and by route."""

import csv
import io
import threading

import pytest
from django.db import connection
from openpyxl import load_workbook

from config import reports
from market.admin.parts import DeskReport
from market.files.exports import Report
from market.models import Coordinator
from market.rules.errors import RuleError
from tests.api import world
from tests.api.client import pick
from tests.support import DAY, agree, apn

PERIOD = f"from_date={DAY}&to_date={DAY}"


def export(night, name, out, *others):
    night.run("export", name, "--from-date", DAY, "--to-date", DAY, "--out", night.folder / out, *others)
    return (night.folder / out).read_bytes()


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


def test_x4_every_report_of_the_desk_is_the_same_by_command_and_by_route(night, staff):
    world.Whole()
    for name in reports.BY_NAME:
        written = export(night, name, "report.csv")
        assert written == staff.request("GET", f"reports/{name}/?{PERIOD}").getvalue(), name
        sheet = load_workbook(io.BytesIO(export(night, name, "report.XLSX"))).active
        assert len(list(sheet.rows)) == len(rows_of(written)) + 1, name


def test_x4_a_report_can_be_of_one_sc(night, staff):
    agree(apn())
    agree(apn(to_sc="GAMA"))
    assert pick(rows_of(export(night, "trade_status", "all.csv")), "to_sc") == ["BETA", "GAMA"]
    assert pick(rows_of(export(night, "trade_status", "one.csv", "--sc", "gama")), "to_sc") == ["GAMA"]
    assert pick(staff.table(f"reports/trade_status/?{PERIOD}&sc_id=GAMA"), "to_sc") == ["GAMA"]


@pytest.mark.parametrize(
    ("name", "out", "others", "cause"),
    [
        ("trade_statuses", "a.csv", (), "trade_statuses.* is not a report .did you mean trade_status"),
        ("rescissions", "a.json", (), "must end in .csv or .xlsx"),
        ("rescissions", "nowhere/a.csv", (), "Cannot write .*nowhere"),
        ("rescissions", "a.csv", ("--sc", "GHOST"), "GHOST.* is not an SC"),
        ("rescissions", "a.csv", ("--to-date", "2026-07-14"), "not a period of 1 to 366 days"),
        ("rescissions", "a.csv", ("--from-date", "soon"), "--from-date: .*soon"),
    ],
)
def test_x4_a_bad_export_is_refused_by_name_and_writes_nothing(night, name, out, others, cause):
    with pytest.raises(RuleError, match=cause):
        export(night, name, out, *others)
    assert list(night.folder.iterdir()) == []


def test_x4_the_route_refuses_by_name_and_serves_no_sc(staff, alfa):
    assert "nothing" in staff.get(f"reports/nothing/?{PERIOD}", 404)["message"]
    assert "to_date" in staff.get(f"reports/rescissions/?from_date={DAY}", 400)["message"]
    assert "GHOST" in staff.get(f"reports/rescissions/?{PERIOD}&sc_id=GHOST", 400)["message"]
    assert "did you mean sc_id" in staff.get(f"reports/rescissions/?{PERIOD}&scid=ALFA", 400)["message"]
    alfa.get(f"reports/rescissions/?{PERIOD}&sc_id=ALFA", 403)


def _report_of(monkeypatch, records):
    report = DeskReport("test", "A test", lambda *_: Report("test", ("number", "note"), records()))
    monkeypatch.setitem(reports.BY_NAME, "test", report)
    return report


def test_x4_an_export_that_fails_midway_leaves_the_earlier_file(night, monkeypatch):
    def records():
        yield from ({"number": number, "note": ""} for number in range(5000))
        raise ZeroDivisionError

    _report_of(monkeypatch, records)
    (night.folder / "a.csv").write_text("Last night's.")
    with pytest.raises(ZeroDivisionError):
        export(night, "test", "a.csv")
    assert [path.read_text() for path in night.folder.iterdir()] == ["Last night's."]


def test_x4_an_export_sees_no_write_that_commits_while_it_runs(own_database, monkeypatch):
    def add_an_sc():
        Coordinator.objects.create(sc_id="LATE", name="Late")
        connection.close()

    def records():
        yield {"number": Coordinator.objects.count(), "note": ""}
        writer = threading.Thread(target=add_an_sc)
        writer.start()
        writer.join()
        yield {"number": Coordinator.objects.count(), "note": ""}

    file = io.BytesIO()
    reports.Export(_report_of(monkeypatch, records), world.NOW.date(), world.NOW.date(), None, "csv").write(file)
    assert (pick(rows_of(file.getvalue()), "number"), Coordinator.objects.count()) == (["0", "0"], 1)
