"""Two SCs go from a mismatch to a disputed statement on the board alone. Only staff's part is done elsewhere."""

from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER
from tests.board.trading import add_row, approve, cell, expect_cell, paste, press
from tests.support import NP15

pytestmark = IN_BROWSER
# After the invoice that another test reads, and before every `day`.
DATE = "2026-02-04"


def go_to(page, section):
    page.get_by_role("navigation", name="Board").get_by_role("link", name=section).click()


def enter_row(page, direction, counterparty, mw_from_hour_8):
    go_to(page, "Trades")
    expect(page.get_by_text("DAM closes in")).to_be_visible()
    add_row(page, Direction=direction, Counterparty=counterparty, Location=NP15)
    cell(page, 8).click()
    paste(page, *mw_from_hour_8)
    press(page, "Control+Enter")
    approve(page, "My side becomes")


def test_two_scs_go_from_a_mismatch_to_a_disputed_statement(server, open_board):
    server.site.set_clock("2026-02-03T05:00")
    alfa, beta = open_board("ALFA"), open_board("BETA")
    enter_row(alfa, "sell", "BETA", [50, 50])
    enter_row(beta, "buy", "ALFA", [50, 45])
    expect_cell(alfa, 8, "Matched: mine 50, theirs 50.")
    expect_cell(alfa, 9, "Sides differ: mine 50, theirs 45.")

    cell(alfa, 9).click()
    press(alfa, "c")
    approve(alfa, "My side becomes 45 MW, ALFA to BETA.")
    expect_cell(beta, 9, "Matched: mine 45, theirs 45.")

    cell(beta, 8).click()
    press(beta, "6", "0", "Control+Enter")
    approve(beta, "Propose 60 MW")
    expect_cell(alfa, 8, "Proposal for me: mine 50, theirs 50, proposed 60.")
    press(alfa, "ArrowLeft", "a")
    approve(alfa, "Both sides take 60 MW")
    expect_cell(beta, 8, "Matched: mine 60, theirs 60.")

    server.site.set_clock("2026-02-05T09:00")
    prices = [f"{DATE}T15:00:00Z,{NP15},DAM,LMP,40", f"{DATE}T16:00:00Z,{NP15},DAM,LMP,30"]
    server.site.load(prices=["INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", *prices])
    server.site.run("publish", DATE, "--reason", "Prices came.")

    expect_cell(beta, 8, "Final: mine 60, theirs 60.")
    cell(beta, 8).click()
    press(beta, "Enter")
    expect(beta.get_by_role("table", name="Lines")).to_contain_text("$2,400.00")  # 60 MW at $40.

    go_to(alfa, "Money")
    expect(alfa.get_by_role("row", name=DATE)).to_contain_text("$3,750.00")  # And 45 MW at $30.
    alfa.get_by_role("link", name=DATE).click()
    alfa.get_by_label("Select Hour 9").check()
    alfa.get_by_role("button", name="Dispute selected lines").click()
    expect(alfa.get_by_label("Amount to credit")).to_have_value("1350.00")
    alfa.get_by_label("Amount to credit").fill("45")
    alfa.get_by_label("Reason").fill("The price was $29.")
    alfa.get_by_role("button", name="Open dispute").click()
    expect(alfa.get_by_role("heading", level=1)).to_contain_text("Dispute of")

    (dispute,) = server.rows("ALFA", f"billing/disputes/?trade_date={DATE}")
    assert (dispute["status"], dispute["amount"], len(dispute["lines"])) == ("OPEN", "45.00", 1)
    assert server.rows("BETA", f"billing/disputes/?trade_date={DATE}") == []
