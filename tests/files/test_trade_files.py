"""Trades in the long and the wide layout."""

from datetime import date
from decimal import Decimal

import pytest

from market.files.faults import Findings
from tests.files.saving import as_csv, as_xlsx, refusal, submissions
from tests.support import NP15
from trades.operations.submission import submit

TITLES = ["Market", "Trade Date", "Product", "From SC", "To SC", "Location"]
TERMS = ["DA", "7/15/2026", "APN", "ALFA", "BETA", NP15]


def quantities(content):
    return [(item.row, item.hour, item.mw, item.fault) for item in submissions(content)]


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("title", ["HE{}".format, "HE {:02}".format, "Hour {} (MW)".format, int, float, "{}:00".format])
def test_the_wide_layout_has_a_trade_for_each_hour_with_a_quantity(save, title):
    first = [50, 33.330000000000005, None, 0, "-", *[None] * 19, 7]
    rows = [[*TITLES, *map(title, range(1, 26)), "Total"], [*TERMS, *first, 90.33], [], [*TERMS, None, 5]]
    assert quantities(save(rows)) == [(1, 1, 50, ""), (1, 2, Decimal("33.33"), ""), (1, 25, 7, ""), (2, 2, 5, "")]


def test_the_wide_layout_under_a_header_of_two_merged_rows():
    def merge(book):
        for cells in (*(f"{letter}1:{letter}2" for letter in "ABCDEF"), "G1:H1"):
            book.active.merge_cells(cells)

    rows = [[*TITLES, "Megawatts"], [*[None] * 6, 7, 8], [*TERMS, 10, 20]]
    assert quantities(as_xlsx(rows, merge)) == [(1, 7, 10, ""), (1, 8, 20, "")]


@pytest.mark.parametrize("title", ["0", "HE00", "HE26", "HE2X", "HE 1-6", "HB7"])
def test_a_column_that_is_nearly_an_hour_is_refused(title):
    assert f'"{title}" is not one hour ending' in refusal(as_csv([[*TITLES, "HE1", title]]), submissions)


def test_the_two_layouts_cannot_be_mixed():
    assert "use one layout" in refusal(as_csv([[*TITLES, "HE", "HE1"]]), submissions)


def test_a_bad_cell_spoils_only_its_hour():
    bad, good = submissions(as_csv([[*TITLES, "HE1", "HE2"], [*TERMS, "tbd", 5]]))
    assert (bad.hour, bad.fault) == (1, 'mw in HE1 "tbd" is not a number.')
    assert (good.hour, good.mw, good.fault) == (2, 5, "")


def test_a_wide_row_with_no_quantity_gets_a_notice():
    findings = Findings()
    assert submissions(as_csv([[*TITLES, "HE1"], [*TERMS, 0]]), findings) == []
    assert findings.notices == ["file, row 2: no hour has a quantity, so nothing was submitted."]


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_float_noise_is_accepted_but_a_third_decimal_is_not(cast, save):
    rows = [["Title"], [*TITLES, "HE", "MW"], [*TERMS, 1, 33.330000000000005], [], [*TERMS, 2, 33.335]]
    noisy, typed = submit(submissions(save(rows)), "test")
    assert noisy.trade.mw == 33_33
    assert (typed.trade, typed.reason) == (None, "bad_quantity")
    assert typed.message.startswith("Row 5: ")


def test_a_pasted_table_with_buyer_and_seller_swapped_is_refused():
    swapped = [*TITLES[:3], "To SC", "From SC", "Location"]
    rows = [[*TITLES, "HE", "MW"], [*TERMS, 1, 5], [*swapped, "HE", "MW"], [*TERMS, 2, 5]]
    assert "row 3: is a second header" in refusal(as_csv(rows), submissions)


def test_hours_may_stand_for_hour():
    items = submissions(as_csv([[*TITLES, "Hours", "MW"], [*TERMS, "7-9", 5]]))
    assert [(item.trade_date, item.hour) for item in items] == [(date(2026, 7, 15), hour) for hour in (7, 8, 9)]


def test_a_file_cannot_choose_its_submitter_at_the_api():
    findings = Findings()
    (item,) = submissions(as_csv([[*TITLES, "HE", "MW", "submitted_by"], [*TERMS, 1, 5, "BETA"]]), findings)
    assert item.submitter == "ALFA"
    assert "passed over submitted_by" in findings.notices[0]
