"""Files that the product writes, and reading them back."""

import io

import pytest
from django.core.management import call_command
from django.utils.safestring import SafeString
from openpyxl import load_workbook

from config.importers import TEMPLATE_KINDS
from market.files.exports import Report, csv_blocks, figure, write_xlsx
from market.files.faults import Findings
from tests.files.saving import CLEAN, PLAIN_PRICES, as_csv, as_xlsx, column, grid, submissions, typed_rows
from tests.support import agree, apn, at, load, phy, send
from trades import reports
from trades.models import Trade
from trades.operations.submission import submit

FORMULAS = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "\r=1", "'=1", SafeString("=2")]


def csv_file(columns, rows):
    return "".join(csv_blocks(columns, rows)).encode()


def xlsx_file(columns, rows):
    file = io.BytesIO()
    write_xlsx(file, "report", columns, rows)
    return file.getvalue()


def test_text_in_csv_never_starts_a_formula_but_numbers_keep_their_sign():
    written = csv_file(["a"], [[*FORMULAS, "A-1", figure(-150), None]]).decode()
    assert grid(written)[1] == [*(f"'{text}" for text in FORMULAS), "A-1", "-1.50", ""]


def test_text_in_a_workbook_is_text_and_numbers_are_numbers():
    cells = load_workbook(io.BytesIO(xlsx_file(["a"], [[*FORMULAS, "#N/A", "a\x00", figure(-150)]]))).active[2]
    assert [cell.data_type for cell in cells] == ["s"] * 10 + ["n"]
    assert (cells[0].value, cells[-1].value) == ("=1+1", -1.5)


def test_a_workbook_shows_money_with_its_cents_and_times_on_the_pacific_clock():
    second_half_past_one = at("2026-11-01T09:30Z")
    data = xlsx_file(["resource_id", "time", "mw"], [["UNIT", second_half_past_one, figure(1250_00)]])
    _, time, amount = load_workbook(io.BytesIO(data)).active[2]
    assert (str(time.value), time.number_format) == ("2026-11-01 01:30:00", 'yyyy-mm-dd hh:mm:ss "PST"')
    assert (amount.value, amount.number_format) == (1250, "#,##0.00")
    assert column("time", data) == [second_half_past_one]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_template_can_be_filled_in_and_loaded(db, tmp_path, suffix):
    for kind in TEMPLATE_KINDS:
        path = tmp_path / f"{kind}.{suffix}"
        call_command("template", kind, out=path)
        header = (
            grid(path.read_text())[0] if suffix == "csv" else [cell.value for cell in load_workbook(path).active[1]]
        )
        titles, *rows = grid(PLAIN_PRICES if kind == "prices" else CLEAN[kind])
        filled = [header, *([dict(zip(titles, row, strict=True)).get(name, "") for name in header] for row in rows)]
        report = load(as_csv(filled) if suffix == "csv" else as_xlsx(typed_rows(filled)))
        things = 1 if kind == "deals" else len(rows)  # Its rows are those of one deal.
        assert (report.kinds, report.changes[-1].new) == ([kind], things)
        assert not [notice for notice in report.notices if "passed over" in notice]


@pytest.mark.parametrize("save", [csv_file, xlsx_file])
@pytest.mark.parametrize("source", ["replay", "own list"])
def test_exported_trades_can_be_submitted_again_and_change_nothing(cast, save, source):
    agree(apn(mw="1250.5"))
    agree(phy(name="=A+1"))
    send("ALFA", phy(name="007", hour=9), apn(hour=10), apn(hour=10, action="CANCEL"))
    send("ALFA", apn(market="RTM", product="SPT", location=""))

    def records():
        return [reports.trade_record(trade, "ALFA") for trade in Trade.objects.order_by("id")]

    before, findings = records(), Findings()
    report = Report("trades", reports.TRADE_COLUMNS, before)
    if source == "replay":
        report = next(each for each in reports.replay_reports() if each.name == "trades")
    outcomes = submit(submissions(save(report.columns, report.cells()), findings), "test")
    assert len(outcomes) == 5
    assert sorted(each.status for each in outcomes if each.trade and each.status != "CANCELLED") == [
        *["MATCHED"] * 2,
        *["UNMATCHED"] * 2,
    ]
    assert (records(), findings.notices) == (before, [])
