"""The board's tests share one server. Mark them with `pytestmark = IN_BROWSER`.

    def test_it(server, day, open_board):
        trade_date, eve = day
        server.submit("BETA", {...})
        page = open_board("ALFA", f"/trades?date={trade_date}")

`server` and `day` come from tests/journeys/sites.py. A script error or a breach of the page's policy fails the test.
"""

import pytest
from playwright.sync_api import expect

from tests.board.browsing import DESKTOP, PATIENCE_MS


@pytest.fixture
def open_board(chromium, server):
    """Opens a tab, signed in as an SC of the site or with a `token`. With neither, it stays at the sign-in page."""
    contexts, faults = [], []
    expect.set_options(timeout=PATIENCE_MS)

    def note_breach(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def open_tab(who=None, path="/", token=None, viewport=DESKTOP):
        # Far from Pacific time, so that any use of the browser's own zone shows.
        context = chromium.new_context(
            base_url=f"http://127.0.0.1:{server.port}", viewport=viewport, timezone_id="Asia/Tokyo"
        )
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note_breach)
        page.goto(f"/board/#{path}")
        if who or token:
            page.get_by_label("Token").fill(token or server.site.tokens[who])
            page.keyboard.press("Enter")
            expect(page.get_by_role("navigation", name="Board")).to_be_visible()
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def read_only_token(server):
    """ALFA's."""
    status, reply = server.request("ALFA", "POST", "tokens/", {"read_only": True})
    assert status < 300, reply
    return reply["token"]
