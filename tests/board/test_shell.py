from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER, call

pytestmark = IN_BROWSER


def test_the_token_stays_in_its_tab_until_sign_out(server, open_board):
    page = open_board("ALFA")
    page.reload()
    expect(page.get_by_role("heading", name="Today")).to_be_visible()
    assert server.site.tokens["ALFA"] not in page.url
    assert (page.evaluate("localStorage.length"), page.context.cookies()) == (0, [])
    other_tab = page.context.new_page()
    other_tab.goto("/board/")
    expect(other_tab.get_by_label("Token")).to_be_visible()
    expect(other_tab.get_by_text("Sandbox")).to_be_visible()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_empty()
    assert server.site.tokens["ALFA"] not in page.evaluate("JSON.stringify(sessionStorage)")


def test_a_bad_a_staff_and_a_revoked_token_are_turned_away(server, open_board, read_only_token):
    page = open_board()
    for token, words in (("two words", "not a token"), ("0" * 64, "token"), (server.site.tokens["staff"], "the desk")):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text(words)
    page.get_by_label("Token").fill(read_only_token)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Read only")).to_be_visible()
    server.request("ALFA", "POST", f"tokens/{read_only_token[:8]}/revoke/", {})
    expect(page.get_by_text("You were signed out.")).to_be_visible()


def test_values_are_shown_exactly_and_in_pacific_time(open_board):
    page = open_board()
    amounts = {"-90071992547409.93": "\N{MINUS SIGN}$90,071,992,547,409.93", "0.00": "$0.00", None: "\N{EN DASH}"}
    assert {amount: call(page, "format.js", "showMoney", amount) for amount in amounts} == amounts
    assert call(page, "format.js", "showHours", [12, 7, 9, 8]) == "7-9, 12"
    assert call(page, "clock.js", "showTime", "2026-11-01T08:30:00Z") == "2026-11-01 01:30 PDT"
    assert call(page, "clock.js", "showTime", "2026-11-01T09:30:00Z") == "2026-11-01 01:30 PST"
    assert call(page, "clock.js", "dayOf", "2026-07-15T06:59:59Z") == "2026-07-14"
    assert call(page, "clock.js", "addDays", "2026-03-08", 1) == "2026-03-09"
    assert call(page, "clock.js", "showWait", 3_599_999) == "59 min 59 s"


def test_drawing_again_keeps_what_was_typed(open_board):
    page = open_board()
    draw = """async () => {
        const { el, fill } = await import("/static/board/dom.js");
        const controls = [el("input", { id: "note" }), el("input", { id: "tick", type: "checkbox" })];
        fill(document.querySelector("main"), controls);
    }"""
    expect(page.get_by_label("Token")).to_be_visible()
    page.evaluate(draw)
    page.locator("#tick").check()
    page.locator("#note").fill("ac")
    page.keyboard.press("ArrowLeft")
    page.evaluate(draw)
    page.keyboard.type("b")
    expect(page.locator("#note")).to_have_value("abc")
    expect(page.locator("#tick")).to_be_checked()
