from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER
from tests.support import apn

pytestmark = IN_BROWSER
DROP = """(zone, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "file.csv"));
    zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def drop(page, kind, *lines):
    page.get_by_role("heading", name=kind, exact=True).evaluate(DROP, "\n".join(lines))


def test_a_file_is_sent_only_if_it_still_does_what_its_dry_run_showed(server, day, open_board):
    trade_date, _ = day

    def my_mw():
        return [trade["mw"] for trade in server.rows("ALFA", f"trades/?trade_date={trade_date}")]

    page = open_board("ALFA", "/files")
    rows = [f"DAM,{trade_date},8,APN,ALFA,BETA,{place},50" for place in ("NP15", "NOWHERE")]
    drop(page, "Trades", "market,trade_date,hour,product,from_sc,to_sc,location,mw", *rows)
    expect(page.get_by_text("1 trade-hour would be accepted, 1 rejected")).to_be_visible()
    expect(page.get_by_role("row").nth(1)).to_contain_text("NOWHERE")
    assert my_mw() == []

    server.submit("ALFA", apn(trade_date=trade_date, mw="40"))
    page.get_by_role("button", name="Send 1 trade-hour").click()
    expect(page.get_by_role("table", name="Changed results")).to_contain_text("replaces your side of 40.00 MW")
    assert my_mw() == ["40.00"]

    def slip_in(route):
        server.submit("ALFA", apn(trade_date=trade_date, mw="45"))
        route.continue_()

    page.route("**/api/v1/trades/", slip_in)  # After the second dry run.
    page.get_by_role("button", name="Send 1 trade-hour").click()
    expect(page.get_by_text("1 trade-hour accepted, 1 rejected")).to_be_visible()
    expect(page.get_by_role("table", name="Changed results")).to_contain_text("replaces your side of 45.00 MW")
    assert my_mw() == ["50.00"]


def test_deals_and_bids_are_sent_and_a_file_of_another_kind_is_refused(server, day, open_board):
    trade_date, _ = day
    page = open_board("ALFA", "/files")
    bids = ["market,trade_date,hour,resource_id,component,mw,price"]
    bids += [f"DAM,{trade_date},8,UNIT,ENERGY,{mw},30" for mw in (0, 100)]
    drop(page, "Deals", *bids)
    expect(page.locator("main").get_by_role("alert")).to_contain_text("external_id")

    file = {"name": "bids.csv", "mimeType": "text/csv", "buffer": "\n".join(bids).encode()}
    page.get_by_label("File of bids").set_input_files(file)
    page.get_by_role("button", name="Send 1 bid").click()
    expect(page.get_by_text("1 bid accepted")).to_be_visible()
    expect(page.get_by_role("table", name="Changed results")).to_have_count(0)
    assert len(server.rows("ALFA", f"bids/?trade_date={trade_date}&active=true&origin=SUBMITTED")) == 1

    header = "external_id,market,from_date,to_date,hours,product,from_sc,to_sc,location,mw"
    drop(page, "Deals", header, f"F{trade_date},DAM,{trade_date},{trade_date},8,APN,ALFA,BETA,NP15,5")
    page.get_by_role("button", name="Send 1 deal").click()
    expect(page.get_by_text("1 deal accepted")).to_be_visible()
    expect(page.get_by_role("table", name="Changed results")).to_have_count(0)
    assert len(server.rows("ALFA", f"deals/?external_id=F{trade_date}")) == 1
