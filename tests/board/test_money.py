from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER, call
from tests.support import NP15, apn

pytestmark = IN_BROWSER
# Before every `day`, so that the turn of a month makes nothing of the other tests fall due.
DATE = "2026-01-28"


def publish(server, at, hour_8_price):
    server.site.set_clock(at)
    prices = [f"{DATE}T15:00:00Z,{NP15},DAM,LMP,{hour_8_price}", f"{DATE}T16:00:00Z,{NP15},DAM,LMP,30"]
    server.site.load(prices=["INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", *prices])
    server.site.run("publish", DATE, "--reason", "Prices came.")


def test_a_changed_line_is_disputed_and_invoiced(server, open_board):
    server.site.set_clock("2026-01-27T05:00")
    for sc_id in ("GAMA", "BETA"):
        server.submit(sc_id, *(apn(trade_date=DATE, hour=hour, from_sc="GAMA") for hour in (8, 9)))
    publish(server, "2026-01-29T09:00", 40)
    publish(server, "2026-01-30T09:00", 41)
    page = open_board("GAMA", "/money")
    page.get_by_role("link", name=DATE).click()
    changed = page.get_by_role("table", name="Changed lines")
    expect(changed).to_contain_text("$2,000.00 → $2,050.00")  # 50 MW at $40, and then at $41.
    expect(changed).to_contain_text("prices.csv")

    page.get_by_role("button", name="Select all").click()
    expect(page.get_by_text("2 lines selected, for $3,550.00")).to_be_visible()
    page.get_by_label("Select Hour 9").uncheck()
    page.get_by_role("button", name="Dispute selected lines").click()
    expect(page.get_by_label("Amount to credit")).to_have_value("2050.00")
    page.get_by_label("Amount to credit").fill("50.001")
    page.get_by_label("Reason").fill("<b>It was $40.</b>")
    page.get_by_label("Evidence").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"$40"})
    page.get_by_role("button", name="Open dispute").click()
    expect(page.get_by_role("dialog")).to_contain_text("whole cents")
    page.get_by_label("Amount to credit").fill("50")
    page.get_by_role("button", name="Open dispute").click()
    expect(page.locator("main").get_by_text("<b>It was $40.</b>")).to_be_visible()
    expect(page.get_by_role("button", name="a.txt")).to_be_visible()
    expect(page.get_by_role("table", name="Disputed lines").get_by_role("row", name="Hour 8")).to_contain_text("$2,050")
    (dispute,) = server.rows("GAMA", f"billing/disputes/?trade_date={DATE}")
    assert (dispute["amount"], len(dispute["lines"]), dispute["whole_charges"]) == ("50.00", 1, [])

    page.go_back()
    expect(page.get_by_role("row", name="In dispute Hour 8")).to_be_visible()
    page.get_by_role("link", name="In dispute").click()
    page.get_by_role("button", name="Withdraw").click()
    page.get_by_role("button", name="Withdraw it").click()
    expect(page.get_by_text("Withdrawn").first).to_be_visible()

    server.site.run("clock", "2026-02-01T00:01")
    page.goto("/board/#/money/invoices")
    page.get_by_role("link", name="GAMA-0001").click()
    expect(page.get_by_text("This is a bill")).to_contain_text("$3,550.00")
    with page.expect_download() as saved:
        page.get_by_role("button", name="CSV").click()
    assert "3500.00" in saved.value.path().read_text()


def test_sums_are_exact_and_round_as_a_statement_does(open_board):
    page = open_board()
    cases = {
        "0.02": ["0.00500"] * 3,
        "-0.02": ["-0.01500", None],
        "0.00": ["-0.00400"],
        "90071992547409.94": ["90071992547409.93", "0.01"],
    }
    assert [call(page, "decimals.js", "sum", figures) for figures in cases.values()] == list(cases)
