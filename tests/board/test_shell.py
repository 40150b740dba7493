from playwright.sync_api import expect

from tests.board.browsing import IN_BROWSER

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
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_empty()
    assert server.site.tokens["ALFA"] not in page.evaluate("JSON.stringify(sessionStorage)")
