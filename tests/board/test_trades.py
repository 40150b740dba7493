"""The day's grid, and a trade's page."""

import re

from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER, PHONE, call, serious_faults, wait_until_loaded
from tests.board.trading import add_row, approve, cell, expect_cell, my_sides, paste, press
from tests.support import NP15, apn, phy

pytestmark = IN_BROWSER


def hours_of(trade_date, hours, **changes):
    return [apn(trade_date=trade_date, hour=hour, **changes) for hour in hours]


def test_a_new_row_is_typed_and_pasted_and_outlives_news_and_a_reload(server, day, open_board):
    trade_date, _ = day
    page = open_board("ALFA", f"/trades?date={trade_date}")
    expect(page.get_by_text("You have no trades on this day.")).to_be_visible()
    add_row(page, Direction="buy", Counterparty="GAMA", Location=NP15)
    page.keyboard.type("10.5\n-7\n1.234\n")
    expect(page.get_by_text("1.234 has more than two decimals.")).to_be_visible()
    press(page, "Backspace")

    server.submit("BETA", apn(trade_date=trade_date, hour=1))  # Its row comes above the one being typed in.
    expect_cell(page, 1, "Awaits me: mine none, theirs 50.")
    press(page, "Enter")
    paste(page, 20, "lots")
    expect(page.get_by_text('"lots" is not a number of MW. Nothing was changed.')).to_be_visible()
    paste(page, "1,250.50", "", 30)
    page.get_by_label("Next day").click()
    page.reload()
    page.get_by_role("link", name=trade_date).click()  # The reminder of what is not sent.
    expect_cell(page, 4, "No trade. Not sent: 1250.5 MW, GAMA to ALFA.", row=1)
    assert my_sides(server, "ALFA", trade_date) == {}

    page.get_by_role("button", name="Send 5 typed hours").click()
    approve(page, "My side becomes 7 MW, ALFA to GAMA.")
    expect_cell(page, 2, "Awaits them: mine -7, theirs none.", row=1)
    assert my_sides(server, "ALFA", trade_date) == {1: "10.50", 2: "7.00", 3: "1.23", 4: "1250.50", 6: "30.00"}
    sellers = [trade["from_sc"] for trade in server.rows("GAMA", f"trades/?trade_date={trade_date}")]
    assert sellers == ["GAMA", "ALFA", "GAMA", "GAMA", "GAMA"]


def test_many_hours_are_confirmed_proposed_accepted_and_cancelled_by_keyboard(server, day, open_board):
    trade_date, _ = day
    (first, *_) = server.submit("BETA", *hours_of(trade_date, [1, 2, 3, 4], mw="45"))
    server.submit("ALFA", apn(trade_date=trade_date, hour=1, external_id="D-1"))
    page = open_board("ALFA", f"/trades?date={trade_date}&trade={first['id']}")
    expect_cell(page, 1, "Sides differ: mine 50, theirs 45.")
    assert serious_faults(page) == []

    press(page, "Shift+End", "c")
    expect(page.get_by_role("dialog")).to_contain_text("It does not apply to 20 of the selected hours.")
    assert serious_faults(page) == []
    approve(page, "My side becomes 45 MW, ALFA to BETA.")
    expect_cell(page, 4, "Matched: mine 45, theirs 45.")

    press(page, "Home", "Shift+ArrowRight", "p")
    page.get_by_label("MW to propose").fill("60")
    assert "done" not in page.get_by_role("dialog").inner_text()  # Of the confirmation before.
    approve(page, "Propose 60 MW")
    expect_cell(page, 2, "My proposal: mine 45, theirs 45, proposed 60.")

    server.submit("BETA", *hours_of(trade_date, [3, 4], mw="40", action="PROPOSE"))
    expect_cell(page, 4, "Proposal for me: mine 45, theirs 45, proposed 40.")
    press(page, "Shift+Space", "a")
    approve(page, "Both sides take 40 MW")
    expect_cell(page, 4, "Matched: mine 40, theirs 40.")

    press(page, "Home", "e")
    approve(page, "Keep 45 MW")
    expect_cell(page, 1, "Matched: mine 45, theirs 45.")
    press(page, "4", "8", "Control+Enter")
    approve(page, "Propose 48 MW")  # A typed change of a match does not risk it.
    expect_cell(page, 1, "My proposal: mine 45, theirs 45, proposed 48.")

    press(page, "ArrowRight", "Shift+ArrowRight", "x")
    approve(page, "This breaks the match.")
    expect_cell(page, 3, "Awaits me: mine none, theirs 40.")
    assert my_sides(server, "ALFA", trade_date) == {1: "45.00", 4: "40.00"}
    assert server.rows("ALFA", f"trades/?trade_date={trade_date}&hour=1")[0]["external_id"] == "D-1"


def test_resume_gives_a_side_back_to_its_deal_and_warns_where_there_is_none(server, day, open_board):
    trade_date, _ = day
    terms = {"market": "DAM", "product": "APN", "from_sc": "ALFA", "to_sc": "BETA", "location": NP15, "mw": "25"}
    deal = terms | {"external_id": "RESUMED", "from_date": trade_date, "to_date": trade_date, "hours": "1"}
    assert server.request("ALFA", "POST", "deals/", deal)[0] == 200
    server.submit("ALFA", *hours_of(trade_date, [1, 2]))
    page = open_board("ALFA", f"/trades?date={trade_date}")
    page.get_by_role("rowheader").click()
    page.get_by_role("button", name="Resume 2").click()
    approve(page, "No deal covers the side, so it is cancelled")
    expect_cell(page, 1, "Awaits them: mine 25, theirs none.")
    assert my_sides(server, "ALFA", trade_date) == {1: "25.00"}


def test_terms_that_change_during_a_review_are_not_agreed_to(server, day, open_board):
    trade_date, _ = day
    server.submit("BETA", *hours_of(trade_date, [1, 2], mw="45"))
    page = open_board("ALFA", f"/trades?date={trade_date}")
    cell(page, 1).click()
    press(page, "Shift+ArrowRight", "c")
    server.submit("BETA", apn(trade_date=trade_date, hour=2, mw="450"))
    expect(page.locator(".trade-grid td").nth(1)).to_contain_text("450")
    press(page, "Enter")
    approve(page, "BETA's side was 45 MW, ALFA to BETA, and is now 450 MW, ALFA to BETA.")
    assert my_sides(server, "ALFA", trade_date) == {1: "45.00"}

    cell(page, 3).click()
    press(page, "9", "Control+Enter")
    server.submit("ALFA", apn(trade_date=trade_date, hour=3, mw="70"))  # A colleague's.
    press(page, "Enter")
    approve(page, "Your side was none, and is now 70 MW, ALFA to BETA.")
    expect_cell(page, 3, re.compile("mine 70.*Not sent: 9 MW.*Changed since you typed"))
    assert my_sides(server, "ALFA", trade_date) == {1: "45.00", 3: "70.00"}


def test_the_autumn_day_has_hour_25_after_hour_2(server, open_board):
    server.site.set_clock("2025-11-01T05:00")
    page = open_board("ALFA", "/trades?date=2025-11-02")
    expect(page.get_by_text("The clocks go back")).to_be_visible()
    add_row(page, Product="SPT", Counterparty="BETA")
    assert page.get_by_role("columnheader").all_text_contents()[1:5] == ["1", "2", "25repeat", "3"]
    paste(page, *range(1, 25))
    expect(page.get_by_text("This day has 25 hours, with hour 25 after hour 2, but you pasted 24.")).to_be_visible()
    paste(page, 1, 2, 25, *range(3, 25))
    press(page, "Control+Enter")
    approve(page, "25 hours")
    assert my_sides(server, "ALFA", "2025-11-02") == {hour: f"{hour}.00" for hour in range(1, 26)}
    assert server.request("ALFA", "POST", "trades/cancel/", {"trade_date": "2025-11-02"})[1]["accepted"] == 25


def test_the_spring_day_has_no_hour_3_and_closed_hours_take_nothing(server, open_board):
    server.site.set_clock("2025-03-09T00:00")  # Only HE1 has closed.
    page = open_board("ALFA", "/trades?date=2025-03-09", viewport=PHONE)
    expect(page.get_by_text("The clocks go forward")).to_be_visible()
    add_row(page, Counterparty="BETA", Location=NP15)
    assert page.get_by_role("columnheader").all_text_contents()[1:] == ["1", "2", *map(str, range(4, 25))]
    page.get_by_label("Hours to select").fill("peak")
    press(page, "Enter")
    expect(page.get_by_text("A Sunday or a holiday has no peak hours.")).to_be_visible()
    gates = server.rows("ALFA", "gates/?trade_date=2025-03-10")
    assert call(page, "trades/hours.js", "readHours", "On peak", gates) == list(range(7, 23))
    assert call(page, "trades/hours.js", "readHours", "off-peak", gates) == [1, 2, 3, 4, 5, 6, 23, 24]
    page.get_by_label("Hours to select").fill("HE 1-4")
    press(page, "Enter")
    page.get_by_label("MW for the selected hours").fill("5")
    press(page, "Enter")
    expect(page.get_by_text("Left out, since they are not open: HE 1.")).to_be_visible()
    expect(page.locator(".typed")).to_have_count(2)
    expect_cell(page, 3, "No trade. Not sent: 5 MW, ALFA to BETA.")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_a_phy_keeps_a_rejected_figure_and_opens_to_its_chain(server, day, open_board):
    trade_date, _ = day
    bought = phy(trade_date=trade_date, hour=1, name="A")
    server.submit("ALFA", bought)
    server.submit("BETA", bought)
    server.submit("GAMA", bought | {"name": "B", "from_sc": "BETA", "to_sc": "GAMA", "depends_on": ""})
    page = open_board("BETA", f"/trades?date={trade_date}")
    cell(page, 1).click()
    press(page, "n", "c")
    page.get_by_label("Depends on").fill("a")
    approve(page, "50 MW, BETA to GAMA, at UNIT, through A")
    expect_cell(page, 1, "Short of support: mine 50, theirs 50.", row=1)  # UNIT has no bid.
    press(page, "Enter")
    chain = page.get_by_role("table", name="Chain").get_by_role("row")
    expect(chain).to_contain_text(["PHY", "ALFA to BETA", "B (this one)"])
    expect(page.get_by_role("table", name="History")).to_contain_text("GAMA submitted 50.00 MW.")
    assert serious_faults(page) == []
    page.go_back()
    expect(cell(page, 1, row=1)).to_be_focused()
    page.get_by_role("button", name="Unit and source").click()
    page.get_by_label("Bought through").fill("other")
    press(page, "Enter")
    expect_cell(page, 1, re.compile("Not sent: 50 MW, BETA to GAMA, at UNIT, through OTHER"), row=1)
    page.get_by_role("button", name="Discard").click()
    approve(page, "This forgets 1 typed hour")
    expect(page.locator(".typed")).to_have_count(0)

    page = open_board("ALFA", f"/trades?date={trade_date}")
    add_row(page, Product="PHY", Counterparty="GAMA", Name="big", Unit="unit")
    press(page, "2", "0", "1", "Control+Enter", "Enter")
    approve(page, "201.00 MW is above the PMax of UNIT.")
    expect_cell(page, 1, re.compile("Not sent: 201 MW.*Rejected: .*above the PMax"), row=1)


def test_a_read_only_token_is_offered_no_action(server, day, open_board, read_only_token):
    trade_date, _ = day
    server.submit("BETA", apn(trade_date=trade_date, hour=1))
    page = open_board(path=f"/trades?date={trade_date}", token=read_only_token)
    cell(page, 1).click()
    press(page, "5", "c", "Delete")
    paste(page, 1, 2)
    expect(page.locator("dialog, .trade-grid input, .typed")).to_have_count(0)
    expect(page.locator("main button:not(.date-picker button)")).to_have_text(["Go to the next"])
    press(page, "Enter")
    expect(page.get_by_role("table", name="History")).to_be_visible()
    expect(page.locator("main button")).to_have_count(0)


def test_figures_and_blocks_are_read_exactly_or_refused(server, open_board):
    page = open_board("ALFA", "/trades")
    wait_until_loaded(page)

    def refusal(module, function, *arguments):
        script = "([module, name, values]) => import(module).then((it) => it[name](...values)).catch((e) => e.message)"
        return page.evaluate(script, [f"/static/board/trades/{module}", function, list(arguments)])

    figures = {"25": "25.00", ".1": "0.10", "99,999.990": "99999.99", "(7.5)": "-7.50", "-0": "0.00", " 007 ": "7.00"}
    assert {text: call(page, "trades/figures.js", "readFigure", text) for text in figures} == figures
    for text in ("1,5", "0,500", "1e3", ".", "-", "2 5", "#N/A"):
        assert refusal("figures.js", "readFigure", text) == f'"{text}" is not a number of MW.'
    assert refusal("figures.js", "readFigure", "100000") == "100000 is above 99,999.99 MW."

    def placed(text, hours):
        block = call(page, "trades/paste.js", "readPaste", text, hours, 0)
        return [(each["line"], each["hour"], each["figure"]) for each in block["figures"]]

    spring, autumn = [1, 2, *range(4, 25)], [1, 2, 25, *range(3, 25)]
    assert placed("HE24\tHE25\n1\t2\n\t3\n", autumn) == [(0, 24, "1.00"), (0, 25, "2.00"), (1, 25, "3.00")]
    assert placed("\t\t\t4" + "\t" * 20, spring) == [(0, 4, "4.00")]
    assert "no hour 3, but you pasted 24" in refusal("paste.js", "readPaste", "\t".join("1" * 24), spring, 0)
    assert "from HE24 on there are only 1" in refusal("paste.js", "readPaste", "1\t2", spring, 22)
