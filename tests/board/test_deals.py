from datetime import date, timedelta

from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER
from tests.trades.deals.helpers import deal

pytestmark = IN_BROWSER


def send(server, sc_id, row):
    status, reply = server.request(sc_id, "POST", "deals/", row)
    assert (status, reply["accepted"]) == (200, 1), reply


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def test_a_deal_is_entered_changed_and_ended_with_its_effect_shown_first(server, day, open_board):
    trade_date, _ = day
    name = f"<i>{trade_date}</i>"

    def stored():
        rows = server.rows("ALFA", "deals/")
        return [(row["status"], row["rows"][0]["mw"]) for row in rows if row["external_id"] == name]

    page = open_board("ALFA", "/deals")
    press(page, "New deal")
    form = page.get_by_role("dialog", name="New deal")
    form.get_by_label("Counterparty").select_option("BETA")
    for label, value in {
        "Deal id": name,
        "Location": "NP15",
        "Last date": trade_date,
        "Hours": "7-9",
        "MW": "0",
    }.items():
        form.get_by_label(label).fill(value)
    press(page, "Show the effect")
    expect(form.get_by_role("alert")).to_contain_text("Row 1")
    form.get_by_label("MW").fill("25")
    press(page, "Show the effect")
    expect(page.get_by_role("dialog", name="Send deal")).to_contain_text("Hours added3")
    assert stored() == []
    press(page, "Send the deal")
    expect(page.get_by_role("heading", name=f"Deal {name}", exact=True)).to_be_visible()
    expect(page.get_by_role("table", name="Hours").get_by_role("link", name="Unmatched")).to_have_count(3)

    press(page, "Change")
    page.get_by_role("dialog").get_by_label("MW").fill("30")
    press(page, "Show the effect")
    expect(page.get_by_role("dialog", name="Send deal")).to_contain_text("Hours changed3")
    send(server, "ALFA", deal(external_id=name, from_date=trade_date, to_date=trade_date, hours="7-9", mw="40"))
    press(page, "Send the deal")
    expect(page.get_by_role("table", name="What changed")).to_contain_text("40.00 MW")
    assert stored() == [("IN_FORCE", "40.00")]
    press(page, "Go on with mine", "Send the deal")
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_role("table", name="Versions")).to_contain_text("30.00 MW")

    press(page, "End")
    expect(page.get_by_role("dialog")).to_contain_text("Hours removed3")
    press(page, "End the deal")
    expect(page.get_by_role("button", name="End", exact=True)).to_have_count(0)
    assert stored() == [("CANCELLED", "30.00")]


def test_a_month_of_positions_shows_what_is_not_agreed(server, day, open_board, read_only_token):
    trade_date = str(date.fromisoformat(day[0]) + timedelta(days=1))
    terms = {"external_id": trade_date, "to_sc": "GAMA", "from_date": trade_date, "to_date": trade_date}
    send(server, "ALFA", deal(**terms, hours="7-9", mw="0.10"))
    send(server, "GAMA", deal(**terms, hours="7-8", mw="0.20"))
    page = open_board(token=read_only_token, path=f"/positions?month={trade_date[:7]}&counterparty=GAMA")
    expect(page.get_by_role("row", name="Quantity differs").filter(has_text=trade_date)).to_contain_text("7-8")
    cell = page.locator(f".calendar a[href*='{trade_date}']")
    expect(cell).to_contain_text("Sold 0.30Bought 0.00✕2 differing!1 one-sided")
    cell.click()
    expect(page.get_by_role("table", name="Positions").get_by_role("row", name="Differs")).to_have_count(2)
    page.goto("/board/#/deals")
    page.get_by_role("link", name=trade_date, exact=True).click()
    expect(page.get_by_role("heading", name="Terms")).to_be_visible()
    expect(page.get_by_role("button", name="Change")).to_have_count(0)
