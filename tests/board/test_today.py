import pytest
from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER
from tests.support import apn, phy

pytestmark = IN_BROWSER
MARKUP = "<img src=x>"


def task(page, text):
    return page.get_by_role("list", name="Needs you").get_by_role("listitem").filter(has_text=text)


def only_on(page, trade_date):
    """Other tests' trades are on later dates, whose gates may be open too."""
    return task(page, "").filter(has=page.locator(f'a[href*="{trade_date}"]'))


def statuses(server, trade_date):
    return [(trade["status"], trade["my_mw"]) for trade in server.rows("ALFA", f"trades/?trade_date={trade_date}")]


@pytest.fixture
def mismatch(server, day):
    trade = apn(trade_date=day[0])
    server.submit("ALFA", trade)
    server.submit("BETA", trade | {"mw": "45"})
    return trade


def test_all_that_needs_me_is_listed_most_urgent_first(server, day, mismatch, open_board, read_only_token):
    trade_date, eve = day
    unbacked, proposed = phy(trade_date=trade_date, name=MARKUP), mismatch | {"hour": 9}
    server.submit("ALFA", unbacked, proposed, mismatch | {"to_sc": "GAMA"})
    server.submit("BETA", unbacked, proposed, apn(market="RTM", trade_date=eve, hour=8))
    server.submit("BETA", proposed | {"mw": "55", "action": "PROPOSE"})
    too_high = {"market": "DAM", "trade_date": trade_date, "hour": 8, "resource_id": "UNIT", "component": "ENERGY"}
    server.request("ALFA", "POST", "bids/", [too_high | {"mw": mw, "price": 30} for mw in (0, 900)])
    server.load("resource_id,service,issued_at,ends_at,kind,mw", f"UNIT,SPIN,{eve}T04:59,{eve}T05:40,TEST,20")

    page = open_board(token=read_only_token)
    # The test's deadline is 05:09, hour 8 closes at 06:15, bids at 10:00, and day-ahead trades at 11:00.
    kinds = ["Under way", "Awaits you", "Bid failed", "Mismatch", "Proposal", "Short of support"]
    expect(task(page, "").locator(".badge")).to_contain_text(kinds)
    expect(task(page, MARKUP)).to_contain_text("Short of support")
    expect(page.get_by_role("list", name="Waiting for others")).to_contain_text("to GAMA")
    expect(page.get_by_role("list", name="Next closes").get_by_role("listitem").first).to_contain_text("Closes 05:15")
    expect(page.locator("main").get_by_role("button")).to_have_count(0)

    page = open_board("ALFA")
    only_on(page, trade_date).get_by_role("button", name="Accept 55.00 MW").click()
    expect(page.get_by_text("1 hour accepted.")).to_be_visible()
    assert ("MATCHED", "55.00") in statuses(server, trade_date)


def test_the_other_sides_action_shows_and_one_click_answers_it(server, day, open_board):
    page = open_board("ALFA")
    expect(page.get_by_role("heading", name="Needs you")).to_be_visible()
    trade = apn(trade_date=day[0])
    server.submit("BETA", trade, trade | {"hour": 9})
    confirm = only_on(page, day[0]).get_by_role("button", name="Confirm 50.00 MW")
    confirm.click()  # The list has only just changed.
    expect(page.get_by_role("dialog")).to_contain_text("You sell 50.00 MW")
    page.keyboard.press("Escape")
    assert statuses(server, day[0]) == [("UNMATCHED", None)] * 2
    page.reload()
    confirm.click()
    expect(only_on(page, day[0])).to_have_count(0)
    assert statuses(server, day[0]) == [("MATCHED", "50.00")] * 2


def test_terms_that_changed_unseen_are_shown_and_not_agreed(server, day, mismatch, open_board):
    page = open_board("ALFA")
    page.route("**/me/", lambda route: route.abort())
    expect(page.get_by_text("Out of touch")).to_be_visible()
    server.submit("BETA", mismatch | {"mw": "450"})
    only_on(page, day[0]).get_by_role("button", name="Confirm 45.00 MW").click()
    expect(page.get_by_role("dialog").get_by_role("cell")).to_contain_text(["sell 45.00 MW", "sell 450.00 MW"])
    assert statuses(server, day[0]) == [("UNMATCHED", "50.00")]
    page.unroute("**/me/")
    expect(page.get_by_text("Out of touch")).to_have_count(0)


@pytest.mark.parametrize(
    ("arrives", "words"),
    [(True, "went through before the connection was lost"), (False, "the first try did not arrive")],
    ids=["reply lost", "request lost"],
)
def test_after_a_lost_connection_it_says_what_happened(server, day, mismatch, open_board, arrives, words):
    def lose(route):
        if arrives:
            route.fetch()
        route.abort()

    page = open_board("ALFA")
    page.route("**/trades/confirm/", lose)
    only_on(page, day[0]).get_by_role("button", name="Confirm 45.00 MW").click()
    expect(page.get_by_text("not known yet")).to_be_visible()
    page.unroute_all(behavior="wait")
    expect(page.get_by_text(words)).to_be_visible()
    expect(page.get_by_text("not known yet")).to_have_count(0)
    assert statuses(server, day[0]) == [("MATCHED", "45.00")]


def test_hours_with_different_terms_are_reviewed_by_keyboard_alone(server, day, open_board):
    trade = apn(trade_date=day[0])
    server.submit("BETA", trade, trade | {"hour": 9, "mw": "60"})
    page = open_board("ALFA")
    expect(only_on(page, day[0])).to_contain_text("hours 8-9")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog").get_by_role("cell")).to_contain_text(["sell 50.00 MW", "sell 60.00 MW"])
    page.keyboard.press("Enter")
    expect(only_on(page, day[0])).to_have_count(0)
    expect(page.locator("main")).to_be_focused()
    assert statuses(server, day[0]) == [("MATCHED", "50.00"), ("MATCHED", "60.00")]


def test_a_reload_does_not_hide_that_an_outcome_is_unknown(day, mismatch, open_board):
    page = open_board("ALFA")
    page.route("**/trades/confirm/", lambda route: route.abort())
    only_on(page, day[0]).get_by_role("button", name="Confirm 45.00 MW").click()
    expect(page.get_by_text("not known yet")).to_be_visible()
    page.reload()
    expect(page.get_by_text("the page was left before the answer came")).to_be_visible()


def test_a_task_goes_when_its_gate_closes(server, day, open_board):
    _, eve = day
    server.submit("BETA", apn(market="RTM", trade_date=eve, hour=8))
    page = open_board("ALFA")
    expect(only_on(page, eve)).to_contain_text("1 h 1")
    server.site.set_clock(f"{eve}T06:14:54")
    expect(only_on(page, eve)).to_have_count(0)
    expect(page.get_by_role("list", name="Next closes")).to_contain_text("Closes 07:15")
