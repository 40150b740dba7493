from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER

pytestmark = IN_BROWSER
AWARDS = "market,trade_date,hour,resource_id,service,mw,price"


def test_a_bid_shows_what_was_changed_in_it(server, day, open_board):
    bid = {"market": "DAM", "trade_date": day[0], "hours": "8-9", "resource_id": "UNIT"}
    rows = [bid | {"component": "ENERGY", "mw": mw, "price": "30"} for mw in ("30", "100")]
    server.request("ALFA", "POST", "bids/", [*rows, bid | {"component": "SELF_SCHEDULE", "mw": "20"}])
    page = open_board("ALFA", "/resources")
    page.get_by_role("row", name=f"DAM {day[0]}").get_by_role("link").click()
    # B10: a self-schedule is extended to where the curve starts.
    expect(page.get_by_role("row", name="8-9 Self schedule 20.00 MW 30.00 MW")).to_contain_text("B10")
    page.get_by_role("combobox", name="Hour").select_option("9")
    expect(page.get_by_role("img", name="Energy in hour 9")).to_be_visible()


def test_an_outage_is_reported_with_its_risk_and_taken_back_as_seen(server, day, open_board):
    trade_date, eve = day
    server.load(AWARDS, f"DAM,{trade_date},8,UNIT,SPIN,20,12")
    page = open_board("ALFA", "/resources/outages?resource=UNIT")
    page.get_by_role("button", name="Report an outage").click()
    form = page.get_by_role("dialog")
    form.get_by_label("From").fill(f"{trade_date} 07:00")
    form.get_by_label("Until").fill(f"{trade_date} 07:30")
    form.get_by_label("Max MW").fill("0")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Rescission would come to $120.00")).to_be_visible()  # 20 MW at $12 for half an hour.
    page.keyboard.press("Escape")
    row = page.get_by_role("row", name=f"{trade_date} 07:00 PDT")
    row.get_by_role("button", name="Take back").click()
    longer = {"starts_at": f"{trade_date}T07:00", "ends_at": f"{trade_date}T09:00", "max_mw": 0}
    server.site.set_clock(f"{eve}T09:30")
    server.request("ALFA", "POST", "outages/", longer | {"resource_id": "UNIT"})
    form.get_by_role("button", name="Take back").click()
    expect(form.get_by_role("row", name="Until")).to_contain_text("09:00")
    form.get_by_role("button", name="Take back").click()
    expect(row).to_contain_text("Taken back")


def test_a_verdict_and_a_rescission_are_explained_and_charted(server, day, open_board):
    trade_date, _ = day
    server.site.set_clock(f"{trade_date}T09:00")
    server.site.load(
        awards=[AWARDS, f"DAM,{trade_date},8,UNIT,SPIN,20,12"],
        intervals=[
            "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,online",
            f"UNIT,{trade_date}T07:00,0,0,0,N",
        ],
        instructions=[
            "resource_id,service,issued_at,kind,mw,ends_at",
            f"UNIT,SPIN,{trade_date}T07:20,TEST,20,{trade_date}T07:30",
        ],
        telemetry=[
            "resource_id,time,mw",
            *(f"UNIT,{trade_date}T07:{20 + minute},{50 + 2 * minute}" for minute in range(11)),
        ],
    )
    page = open_board("ALFA", "/resources/tests")
    page.get_by_role("link", name=f"{trade_date} 07:20").click()
    expect(page.get_by_role("figure")).to_contain_text("Baseline, 50.00 MWInstructed, 70.00 MW")
    expect(page.get_by_role("table", name="Every verdict")).to_contain_text("Passed")

    page.goto("/board/#/resources/standing")
    expect(page.get_by_role("row", name="UNIT Spin")).to_contain_text("Certified")

    page.get_by_role("link", name="Rescission").click()
    page.get_by_role("link", name=trade_date).click()
    expect(page.get_by_role("img", name="Spin: MW short").locator("rect")).to_have_count(1)
    line = page.get_by_role("row", name="07:00:00 PDT Spin Rescinded")
    expect(line).to_contain_text("$20.00")  # Off line, it loses 20 MW at $12 for five minutes.
    line.get_by_role("button", name="Steps").click()
    expect(page.get_by_role("dialog")).to_contain_text("spin obligation")

    page.keyboard.press("Escape")
    page.get_by_role("button", name="Dispute the rescinded lines").click()
    page.get_by_label("Reason").fill("It was on line.")
    page.get_by_role("button", name="Open dispute").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Dispute of")
    (dispute,) = server.rows("ALFA", f"billing/disputes/?all=true&trade_date={trade_date}")
    assert (dispute["about"], dispute["amount"]) == ("RESCISSION", "20.00")
