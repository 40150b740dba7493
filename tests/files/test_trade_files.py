"""Trades in the long and the wide layout."""

from datetime import date
from decimal import Decimal

import pytest

from market.files.faults import Findings, TooLargeError
from market.files.sheets import MB, Limits
from tests.files.saving import as_csv, as_xlsx, as_zip, refusal, submissions, upload
from tests.support import EARLY, NP15, apn, phy, send
from trades.imports import from_request
from trades.models import Trade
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


@pytest.mark.parametrize(
    "title", ["HE2", "HE2*", "HE02", "HE2 (repeat)", "HE2.1", "2b", "HE2 repeated", "Extra hour", ""]
)
def test_a_second_column_for_hour_2_is_refused_with_advice(title):
    rows = [[*TITLES, "HE2", title, "HE3"], [*TERMS, 20, 21, 30]]
    assert "repeats in autumn is HE25" in refusal(as_csv(rows), submissions)


def test_a_spare_column_for_the_long_day_does_no_harm_while_it_is_empty():
    assert quantities(as_csv([[*TITLES, "HE2", "HE2 (repeat)"], [*TERMS, 20, ""]])) == [(1, 2, 20, "")]


@pytest.mark.parametrize(("last", "warned"), [(24, True), (25, False)])
def test_24_columns_on_the_long_day_get_a_notice(last, warned):
    findings = Findings()
    submissions(as_csv([[*TITLES, *range(1, last + 1)], ["DA", "2026-11-01", *TERMS[2:], *[5] * 24]]), findings)
    assert any("also has hour 25" in notice for notice in findings.notices) == warned


def test_titles_written_as_times_need_a_2400():
    assert quantities(as_csv([[*TITLES, "0800", "2400"], [*TERMS, 5]])) == [(1, 8, 5, "")]
    assert "could be the start of its hour" in refusal(as_csv([[*TITLES, "0800"], [*TERMS, 5]]), submissions)


def test_s2_a_row_with_action_none_does_nothing():
    rows = [[*TITLES, "HE", "MW", "action", "my_mw"], [*TERMS, 1, "x", "NONE"], [*TERMS, 2, 5, ""]]
    assert quantities(as_csv(rows)) == [(2, 2, 5, "")]


@pytest.mark.parametrize("odd_rows", [[], [[*TERMS, 1, "many", ""]]], ids=["all plain", "one odd"])
def test_a_files_rows_keep_their_actions_and_numbers(odd_rows):
    rows = [[*TERMS, 1, 5, action] for action in ("", "CANCEL", "PROPOSE", "RESUME") * 1500]
    found = submissions(as_csv([[*TITLES, "HE", "MW", "Action"], [], *rows, *odd_rows]))
    assert [(item.row, item.where, item.cancel, item.propose, item.resume) for item in found[5996:6000]] == [
        (5997, "Row 5999: ", False, False, False),
        (5998, "Row 6000: ", True, False, False),
        (5999, "Row 6001: ", False, True, False),
        (6000, "Row 6002: ", False, False, True),
    ]
    assert [item.row for item in found if item.fault] == [6001] * len(odd_rows)


def from_items(items):
    return from_request(items, "ALFA", EARLY, Findings())


def test_json_rows_say_the_same_whether_or_not_an_odd_one_is_among_them():
    usual = [
        apn(trade_date="2026-07-15", mw=" 50.5 ", external_id="X1", if_version=2),
        phy(trade_date="7/15/2026", hour="9", mw=7, action="submit", external_id=None),
    ]
    assert from_items(usual) == from_items([*usual, "no trade"])[:2]
    assert [(item.row, item.hour, item.mw, item.external_id, item.if_version) for item in from_items(usual)] == [
        (1, 8, Decimal("50.5"), "X1", 2),
        (2, 9, 7, "", None),
    ]


@pytest.mark.parametrize(
    ("odd", "field", "value"),
    [
        ({"action": "CANCEL"}, "cancel", True),
        ({"hour": None}, "fault", "hour is missing."),
        ({"hours": "9"}, "fault", "hour and hours are both given; give one."),
        ({"mw": True}, "fault", "mw must be text or a number."),
        (
            {"side": "BUY"},
            "fault",
            "side is BUY, but ALFA is from_sc; from_sc is always the seller, and to_sc the buyer.",
        ),
    ],
)
def test_one_odd_row_among_thousands_is_noticed_and_keeps_its_number(odd, field, value):
    items = [apn(trade_date="2026-07-15", mw=1) for _ in range(2500)]
    items[1200] |= odd
    found = from_items(items)
    assert [item.row for item in found] == list(range(1, 2501))
    assert [(item.row, getattr(item, field)) for item in found if getattr(item, field)] == [(1201, value)]


def request(content):
    findings = Findings()
    return from_request(upload(content), "ALFA", EARLY, findings), findings.notices


@pytest.mark.parametrize("zero", [0, "-", "0.00"])
def test_a_0_beside_my_live_side_gets_a_notice_and_cancels_nothing(cast, zero):
    send("ALFA", apn(hour=8))
    send("BETA", apn(hour=9))
    items, notices = request(as_csv([[*TITLES, "HE7", "HE8", "HE9"], [*TERMS, 5, zero, zero]]))
    assert [item.hour for item in items] == [7]
    (notice,) = notices
    assert "HE8 is 0, but ALFA's side of 50.00 MW is still live" in notice
    assert "action = CANCEL" in notice
    assert set(Trade.objects.values_list("status", flat=True)) == {"UNMATCHED"}


def test_a_0_needs_no_notice_where_another_row_gives_that_hour(cast):
    send("ALFA", apn(hour=8))
    purchases = [*TERMS[:3], "BETA", "ALFA", NP15]
    assert request(as_csv([[*TITLES, "HE7", "HE8"], [*purchases, 5, 0], [*TERMS, 0, 50]]))[1] == []


def test_a_requests_limits_count_unpacked_text_and_rows_that_name_no_hour(monkeypatch):
    sunday = [[*TITLES, "hours", "MW"], *[["DA", "2026-07-19", *TERMS[2:], "PEAK", 5]] * 4]
    monkeypatch.setattr("trades.imports.rows.MOST_TRADE_HOURS", 3)
    assert "limit of 3 trade-hours" in refusal(as_csv(sunday), request, TooLargeError)
    halves = as_zip(dict.fromkeys(["a.csv", "b.csv"], as_csv(sunday[:1]) + b"\n" * 11 * MB))
    assert "limit of 20 MB" in refusal(halves, request, TooLargeError)


def test_a_requests_workbook_may_unpack_to_more_than_its_text_may(monkeypatch):
    workbook = as_xlsx([[*TITLES, "HE", "MW"], [*TERMS, 1, 5]])
    monkeypatch.setattr("trades.imports.REQUEST_LIMITS", Limits(text=1, workbooks=MB))
    assert len(request(workbook)[0]) == 1
    monkeypatch.setattr("trades.imports.REQUEST_LIMITS", Limits(text=MB, workbooks=1000))
    assert "unpacks to more" in refusal(workbook, request, TooLargeError)
