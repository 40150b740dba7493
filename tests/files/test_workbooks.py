"""What only workbooks have: sheets, formats, formulas, and merged and hidden cells."""

from datetime import date, datetime

import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from market.files.faults import Findings
from market.models import Bid
from tests.files.saving import CLEAN, as_xlsx, as_zip, column, grid, members_of, raw_xlsx, read, refusal
from tests.support import at, load

HEADER = ["market", "trade_date", "hour", "resource_id", "configuration", "bid_mw"]
ROW = ["DAM", date(2026, 7, 15), 8, "UNIT", "1X1", 50]
SHEET = "xl/worksheets/sheet1.xml"


def edited(data, part, old, new):
    members = members_of(data)
    assert old in members[part]
    return as_zip(members | {part: members[part].replace(old, new)})


def formatted(place, code):
    return lambda book: setattr(book.active[place], "number_format", code)


def test_one_workbook_can_hold_several_kinds_in_any_order(db):
    report = load(as_xlsx({kind: grid(CLEAN[kind]) for kind in ("bids", "resources", "coordinators")}))
    assert report.kinds == ["coordinators", "resources", "bids"]
    assert Bid.objects.count() == 2


def test_two_sheets_of_one_kind_are_refused_unless_one_is_hidden():
    sheets = {"New": [HEADER, ROW], "Old": [HEADER, [*ROW[:-1], 40]]}
    assert 'sheet "Old": holds bids, and so does file sheet "New"' in refusal(as_xlsx(sheets))
    findings = Findings()
    rows = read(as_xlsx(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")), findings)
    assert [row["bid_mw"] for row in rows] == [50_00]
    assert findings.notices == ['file: passed over the hidden sheet "Old".']


def test_hidden_rows_are_read_with_a_notice():
    findings = Findings()
    rows = read(as_xlsx([HEADER, ROW, ROW], lambda b: setattr(b.active.row_dimensions[3], "hidden", True)), findings)
    assert len(rows) == 2
    assert findings.notices == ['file sheet "Data": hidden rows were read too; the first is row 3.']


def test_charts_and_formulas_that_are_not_read_do_no_harm():
    sheets = {"Data": [[*HEADER, "check"], [*ROW, "=F2*2"]], "Sums": [["Total", "=SUM(Data!F:F)"]]}
    assert column("bid_mw", as_xlsx(sheets, lambda book: book.create_chartsheet().add_chart(BarChart()))) == [50_00]


def test_a_cell_merged_downwards_holds_for_each_row():
    def merge(book):
        for cells in ("A1:F1", "B3:B4", "E3:E4"):
            book.active.merge_cells(cells)

    rows = read(as_xlsx([["Bids"], HEADER, ROW, ROW, [*ROW[:4], None, 5]], merge))
    assert [(row["trade_date"].day, row["configuration"]) for row in rows] == [(15, "1X1"), (15, "1X1"), (15, "")]


def test_a_cell_merged_sideways_is_refused():
    message = refusal(as_xlsx([HEADER, ROW], lambda book: book.active.merge_cells("D2:E2")))
    assert "row 2, column configuration: is merged" in message


@pytest.mark.parametrize("result", [b"<v />", b"<v>0</v>"])
def test_a_formula_that_was_never_worked_out_is_refused(result):
    data = edited(as_xlsx([HEADER, [*ROW[:-1], "=25*2"]]), SHEET, b"<v />", result)
    assert "row 2, column bid_mw: is a formula with no saved result" in refusal(data)


@pytest.mark.parametrize(("result", "hundredths"), [(b"0", 0), (b"33.329999999999998", 33_33)])
def test_a_formula_is_read_by_its_saved_result(result, hundredths):
    data = edited(as_xlsx([HEADER, [*ROW[:-1], "=A9"]]), SHEET, b"<v />", b"<v>%s</v>" % result)
    assert column("bid_mw", edited(data, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")) == [hundredths]


def test_an_error_in_an_optional_column_is_not_taken_for_a_blank():
    assert 'column configuration: "#REF!"' in refusal(as_xlsx([HEADER, [*ROW[:4], "#REF!", 5]]))


def test_an_id_keeps_the_zeros_that_its_format_shows():
    assert column("sc_id", as_xlsx([["sc_id", "name"], [7, "x"]], formatted("A2", "000"))) == ["007"]


@pytest.mark.parametrize("code", ["0%", "d-mmm", "[h]:mm"])
def test_a_number_shown_as_something_else_is_refused(code):
    assert "column bid_mw" in refusal(as_xlsx([HEADER, ROW], formatted("F2", code)))


@pytest.mark.parametrize("code", ['0.0 "MW"', "#,##0.00;[Red](#,##0.00)", "0", "000"])
def test_a_format_does_not_round_a_number(code):
    assert column("bid_mw", as_xlsx([HEADER, [*ROW[:-1], 33.33]], formatted("F2", code))) == [33_33]


@pytest.mark.parametrize("setting", [{}, {"epoch": CALENDAR_MAC_1904}, {"iso_dates": True}], ids=str)
def test_real_times_keep_their_second(setting):
    times = [f"2026-07-15T23:59:{second:02}" for second in range(60)]
    rows = [["resource_id", "time", "mw"], *(["UNIT", datetime.fromisoformat(time), 1] for time in times)]
    data = as_xlsx(rows, lambda book: [setattr(book, *each) for each in setting.items()])
    assert column("time", data) == [at(time) for time in times]


def test_a_wrong_declared_size_cuts_nothing_off():
    assert column("row", edited(as_xlsx([HEADER, ROW, ROW]), SHEET, b'ref="A1:F3"', b'ref="A1:A1"')) == [2, 3]


def test_shared_and_rich_text_and_cells_with_no_address():
    links = members_of(as_xlsx([["x"]]))["xl/_rels/workbook.xml.rels"]
    texts = "<si><t>sc_id</t></si><si><r><t>Al</t></r><r><rPr/><t>fa</t></r><rPh><t>a-ru-fa</t></rPh></si>"
    parts = {
        "xl/sharedStrings.xml": f"<sst>{texts}</sst>",
        "xl/_rels/workbook.xml.rels": links.replace(
            b"</Rel", b'<Relationship Id="s" Type="x/sharedStrings" Target="sharedStrings.xml"/></Rel'
        ),
    }
    cells = '<x:c t="s"><x:v>{}</x:v></x:c><x:c t="inlineStr"><x:is><x:t>{}</x:t></x:is></x:c>'
    rows = f"<x:row>{cells.format(0, 'name')}</x:row><x:row>{cells.format(1, 'A &amp; B_x000D_')}</x:row>"
    assert read(raw_xlsx(rows, parts)) == [{"row": 2, "sc_id": "ALFA", "name": "A & B"}]


def test_rows_out_of_order_are_refused_and_not_lost():
    assert "row 2 comes after row 2" in refusal(
        edited(as_xlsx([HEADER, ROW, ROW]), SHEET, b'<row r="3"', b'<row r="2"')
    )


def test_a_unit_or_clock_in_a_cells_format_is_part_of_its_value():
    rows = [["resource_id", "time", "mw"], ["UNIT", datetime.fromisoformat("2026-07-15T08:00"), 40]]
    assert column("time", as_xlsx(rows, formatted("B2", 'yyyy-mm-dd hh:mm "UTC"'))) == [at("2026-07-15T08:00Z")]
    assert '"40 kW" is not a number' in refusal(as_xlsx(rows, formatted("C2", '0.0 "kW"')))
