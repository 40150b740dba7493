"""What a sheet takes back, or says in a column that is not read, never counts in silence."""

from datetime import date
from decimal import Decimal

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from market.files.faults import Findings
from tests.files.saving import CLEAN, as_csv, as_xlsx, as_zip, column, grid, members_of, read, refusal, submissions

SHEET = {"Market": "DA", "Trade Date": "7/15/2026", "Product": "APN", "From": "ALFA", "To": "BETA", "Location": "SP15"}
DATED = ["resources", "ramp_rates", "forbidden_regions", "cost_terms", "heat_rates", "startups", "transitions"]
HOURLY = ["rates", "bids", "schedules", "usage", "awards", "offers", "obligations", "trades"]
# CAISO's downloads have many columns of their own, and a bad sample is only a gap.
OURS = [kind for kind in CLEAN if kind not in ("prices", "node_map", "telemetry")]
PEAK = list(range(7, 23))


def sheet(cells):
    row = SHEET | cells
    return as_csv([row, row.values()])


def booked(content):
    """The MW of each hour, or the fault."""
    items = submissions(content)
    return next((item.fault for item in items if item.fault), None) or {item.hour: item.mw for item in items}


def with_column(kind, title, cell):
    header, first, *others = grid(CLEAN[kind])
    return as_csv([[*header, title], [*first, cell], *([*row, ""] for row in others)])


def striking(*places):
    def strike(book):
        for place in places:
            book.active[place].font = Font(strike=True)

    return strike


@pytest.mark.parametrize("kind", CLEAN)
def test_a_struck_row_is_a_fault_in_every_kind(kind):
    content = as_xlsx(grid(CLEAN[kind]), striking("A2", "B2"))
    assert "row 2: has struck-out text" in refusal(content)


def test_struck_digits_do_not_join_those_that_replace_them():
    def correct(book):
        book.active["H2"] = CellRichText(TextBlock(InlineFont(strike=True), "50"), " 100")
        book.active["H3"] = CellRichText(TextBlock(InlineFont(b=True), "2"), "5")

    rows = [[*SHEET, "HE", "MW"], [*SHEET.values(), 8], [*SHEET.values(), 9]]
    struck, bold = submissions(as_xlsx(rows, correct))
    assert struck.fault.startswith("mw has struck-out text")
    assert (bold.fault, bold.mw) == ("", 25)


def test_a_struck_quantity_spoils_only_its_hour_and_a_struck_note_nothing():
    rows = [[*SHEET, "HE8", "HE9", "Notes"], [*SHEET.values(), 5, 6, "call back"]]
    struck, sound = submissions(as_xlsx(rows, striking("G2", "I2")))
    assert "HE8 has struck-out text" in struck.fault
    assert (sound.hour, sound.mw, sound.fault) == (9, 6, "")
    assert 'the title "HE9" has struck-out text' in refusal(as_xlsx(rows, striking("H1")), submissions)


@pytest.mark.parametrize("kind", OURS)
def test_a_cancelled_row_is_a_fault_in_every_kind(kind):
    assert 'row 2: has "Cancelled" under "Status"' in refusal(with_column(kind, "Status", "Cancelled"))
    assert read(with_column(kind, "Status", "Confirmed")) == read(CLEAN[kind])


@pytest.mark.parametrize(
    ("title", "against", "harmless"),
    [
        ("Deal State", "VOID", "Live"),
        ("Status", "Draft", "Pending"),
        ("Cancelled?", "x", "N"),
        ("IsDeleted", "TRUE", "0"),
        ("Include", "No", "Yes"),
        ("Notes", "CXL'd per Kim", "Replaces the cancelled deal"),
        ("", "void", "checked"),
        ("Delivery Date", "7/16/2026", "2026-07-15"),
        ("Flow Day", "16-Jul-2026", "Wednesday"),
        ("End Date", "7/17/2026", "7/15/2026"),
        ("Thru", "2026-07-31", "15/7/2026"),
        ("Term", "Jul 15-17", "Daily"),
        ("Delivery", "7/16-7/18", "Firm"),
        ("# Days", "3", "1"),
        ("Revised MW", "30", "25.0"),
        ("ENDHOUR", "22", "8"),
        ("HE To", "HE22", "HE08"),
        ("Duration", "16", "1"),
        ("Shape", "Off-Peak", "On-Peak"),
        ("Interval", "3", "0"),
        ("Buy/Sell", "Buy", "Sell"),
        ("Multiplier", "1000", "1"),
        ("Qty UOM", "kW", "MWh"),
    ],
)
def test_another_column_is_a_fault_only_where_it_disagrees_with_its_row(title, against, harmless):
    assert booked(sheet({"HE": 8, title: harmless, "MW": 25})) == {8: 25}
    assert against.lower() in booked(sheet({"HE": 8, title: against, "MW": 25})).lower()


@pytest.mark.parametrize("title", ["Deal Date", "Created", "Last Updated", "Invoice Date", "Confirm Date"])
def test_a_date_of_bookkeeping_is_harmless(title):
    assert booked(sheet({"HE": 8, "MW": 25, title: "7/13/2026"})) == {8: 25}


def test_a_note_to_the_right_of_the_table_can_void_its_row():
    assert '"VOID" beside it' in booked(as_xlsx([[*SHEET, "HE", "MW"], [*SHEET.values(), 8, 25, None, "VOID"]]))


def test_a_cancellation_may_say_that_it_is_cancelled():
    (item,) = submissions(sheet({"HE": 8, "action": "CANCEL", "Status": "Cancelled"}))
    assert (item.cancel, item.fault) == (True, "")


def test_s2_in_an_export_the_action_decides_unless_the_status_was_typed():
    export = {"HE": 8, "MW": 25, "action": "SUBMIT", "reason": "", "message": "Cancelled by ALFA."}
    assert booked(sheet(export | {"status": "CANCELLED"})) == {8: 25}
    assert '"void"' in booked(sheet(export | {"status": "void"}))


@pytest.mark.parametrize("kind", HOURLY)
def test_the_end_of_a_range_is_never_dropped(kind):
    assert 'row 2: has "7/31/2026" under "End Date"' in refusal(with_column(kind, "End Date", "7/31/2026"))


def test_the_day_of_dealing_is_harmless_beside_a_deals_dates():
    assert read(with_column("deals", "Trade Date", "7/1/2026")) == read(CLEAN["deals"])
    assert "names other hours" in refusal(with_column("deals", "Shape", "Off-Peak"))


@pytest.mark.parametrize("kind", DATED)
def test_f3_a_date_under_another_title_never_rewrites_the_past(kind):
    assert "until the next effective_date" in refusal(with_column(kind, "EFF_END_DT", "2026-08-31"))
    assert read(with_column(kind, "EFF_END_DT", "12/31/2999")) == read(CLEAN[kind])
    if "effective_date" not in CLEAN[kind]:
        assert column("effective_date", with_column(kind, "EFF_START_DT", "2026-08-15"))[0] == date(2026, 8, 15)
        assert "title that column effective_date" in refusal(with_column(kind, "Valid From", "2026-08-15"))


@pytest.mark.parametrize(
    "cells",
    [
        {"Hours": 16, "MW": 25, "Shape": "On-Peak"},
        {"Hours": 16, "MW": 25, "Block": "Super peak"},
        {"Hours": 16, "MW": 25, "Total MWh": 400},
    ],
)
def test_a_count_of_hours_is_not_an_hour(cells):
    assert "may be a count" in booked(sheet(cells))


@pytest.mark.parametrize(
    "cells", [{"MWh": 400}, {"Volume (MWh)": 400}, {"Qty (total)": 400}, {"Qty": 400, "Unit": "MWh"}]
)
def test_a_blocks_energy_is_not_each_hours_mw(cells):
    assert "may be their total" in booked(sheet({"Hours": "HE7-HE22"} | cells))
    assert booked(sheet({"HE": 8} | cells)) == {8: 400}


def test_a_deals_energy_is_not_each_hours_mw():
    assert "may be their total" in refusal(CLEAN["deals"].replace(",mw\n", ",MWh\n"))


def test_mw_are_read_beside_mwh():
    assert booked(sheet({"Hours": "7-22", "Volume (MWh)": 400, "Quantity (MW)": 25})) == dict.fromkeys(PEAK, 25)


@pytest.mark.parametrize(
    ("title", "good", "bad"),
    [("Good", "True", "False"), ("Questionable", "0", "1"), ("Status", "Good", "Bad"), ("MW Quality", "OK", "Held")],
)
def test_c8_a_sample_that_another_column_marks_bad_is_a_gap(title, good, bad):
    findings = Findings()
    rows = read(f"resource_id,time,mw,{title}\nU,2026-07-15 10:00,7,{good}\nU,2026-07-15 10:01,7,{bad}", findings)
    assert [row["mw"] for row in rows] == [7_00, None]
    assert ["read as gaps" in notice for notice in findings.notices] == [True]


@pytest.mark.parametrize(
    ("kind", "title", "cell", "cause"),
    [
        ("intervals", "Meter Quality", "Bad", '"Bad" under "Meter Quality"'),
        ("intervals", "Max Capacity MW", "5", "may be meant as max_mw"),
        ("awards", "Config Name", "1X1", "may be meant as configuration"),
        ("bids", "Direction", "Charge", "read as supply"),
        ("rates", "Currency", "CAD", 'gives the unit "CAD"'),
    ],
)
def test_a_quality_a_side_or_a_unit_is_not_passed_over(kind, title, cell, cause):
    assert cause in refusal(with_column(kind, title, cell))


def test_a_curve_is_not_stored_without_the_values_under_a_longer_title():
    assert "may be meant as heat_rate" in refusal("resource_id,level_mw,heat_rate_btu_per_kwh\nUNIT,50,10000")


def test_a_series_of_prices_is_of_no_known_kind():
    message = refusal("Date,Price\n2026-07-14,3.10")
    assert "no header of a known kind" in message
    assert "Gas prices go in a `cost_indices` file" in message


@pytest.mark.parametrize("title", ["Hours", "HE"])
@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *((name, list(range(1, 25))) for name in ("7x24", "ATC", "Flat")),
        *((name, PEAK) for name in ("6x16", "HLH", "5 x 16", "7-22", "HE 0700-2200", "HE7 thru HE22", "7 to 22 PPT")),
        *((name, [1, 2, 3, 4, 5, 6, 23, 24]) for name in ("LLH", "7x8", "HE 1-6 & 23-24")),
    ],
    ids=str,
)
def test_blocks_and_ranges_by_the_trades_names(title, cell, hours):
    assert booked(sheet({title: cell, "MW": 25})) == dict.fromkeys(hours, 25)


@pytest.mark.parametrize(
    ("cell", "day", "count"),
    [
        ("5x16", "7/18/2026", 0),
        ("6x16", "7/18/2026", 16),
        ("2x16", "9/7/2026", 16),
        ("7x16", "7/19/2026", 16),
        ("7x8", "11/1/2026", 9),
    ],
)
def test_blocks_differ_on_weekends_holidays_and_the_long_day(cell, day, count):
    assert len(booked(sheet({"Trade Date": day, "Hours": cell, "MW": 25}))) == count


def test_a_range_that_could_be_on_the_clock_needs_its_he():
    assert "give hours ending" in booked(sheet({"Hours": "07:00-22:00", "MW": 25}))
    assert "could be one hour on the clock" in booked(sheet({"Hour": "7-8", "MW": 25}))
    assert booked(sheet({"HE": "0700-2200", "MW": 25})) == dict.fromkeys(PEAK, Decimal(25))


def test_a_workbooks_main_part_may_have_any_name():
    renamed = {
        name.replace("workbook.xml", "book2.xml"): data.replace(b"workbook.xml", b"book2.xml")
        for name, data in members_of(as_xlsx(grid(CLEAN["rates"]))).items()
    }
    assert read(as_zip(renamed)) == read(CLEAN["rates"])
