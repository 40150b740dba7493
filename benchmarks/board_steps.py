"""Steps of the benchmarks of the board, on a real server and in a real browser."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median
from typing import NamedTuple
from urllib.parse import urlsplit

from playwright.sync_api import Page, sync_playwright

from benchmarks import generators as g
from benchmarks import setup
from benchmarks.measure import check
from benchmarks.sending import Service, serving
from tests.journeys.chromium import CHROMIUM

_ROUNDS = 5
_GRID = f"#/trades?date={g.TRADE_DATE}"
_BLANK = "#/nothing"
# A timer that is set in a frame runs after that frame is painted.
_UNTIL_PAINTED = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.querySelector("[role=grid] td")) await frame();
    await frame();
    await new Promise((resolve) => setTimeout(resolve));
}"""


class _Board(NamedTuple):
    service: Service
    token: str
    page: Page


@contextmanager
def _signed_in(trade_hours: int) -> Iterator[_Board]:
    setup.send(g.one_scs_batch(trade_hours), "from_sc", "to_sc")
    setup.analyse()
    token = setup.token(g.SCS[0])
    with serving("--only=web") as service, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"http://127.0.0.1:{service.port}/board/{_BLANK}")
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        page.get_by_role("navigation", name="Board").wait_for()
        yield _Board(service, token, page)


def _read_trades(board: _Board, trade_hours: int) -> None:
    path, count = f"/api/v1/trades/?trade_date={g.TRADE_DATE}&page_size=1000", 0
    with board.service.connection() as http:
        while path:
            http.request("GET", path, headers={"Authorization": f"Bearer {board.token}"})
            reply = json.load(http.getresponse())
            count += len(reply["results"])
            path = reply["next"] and f"/api/v1/trades/?{urlsplit(reply['next']).query}"
    check(count == trade_hours, "the API gives every trade")


def _open_grid(page: Page) -> None:
    page.evaluate("address => { location.hash = address }", _GRID)
    page.evaluate(_UNTIL_PAINTED)


def _reload_grid(page: Page) -> None:
    page.reload(wait_until="commit")
    page.evaluate(_UNTIL_PAINTED)


def _seconds(work: Callable[..., None], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def grid(trade_hours: int) -> dict[str, float]:
    times: dict[str, list[float]] = {"read": [], "opened": [], "reloaded": []}
    with _signed_in(trade_hours) as board:
        for _ in range(_ROUNDS):
            board.page.evaluate("address => { location.hash = address }", _BLANK)
            board.page.locator("[role=grid]").wait_for(state="detached")
            times["read"].append(_seconds(_read_trades, board, trade_hours))
            times["opened"].append(_seconds(_open_grid, board.page))
            times["reloaded"].append(_seconds(_reload_grid, board.page))
        rows = board.page.locator("[role=grid] tbody tr").count()
    check(rows * len(g.HOURS) >= trade_hours, "the grid has a cell for every trade")
    return {name: median(seconds) for name, seconds in times.items()}


def idle(trade_hours: int, seconds: float) -> list[int]:
    """The size of each reply while the grid is left open."""
    responses = []
    with _signed_in(trade_hours) as board:
        _open_grid(board.page)
        board.page.on("response", lambda response: responses.append(response))
        board.page.wait_for_timeout(1000 * seconds)
        check({urlsplit(each.url).path for each in responses} == {"/api/v1/me/"}, "it asks only for the feed's end")
        return [len(each.body()) for each in responses]
