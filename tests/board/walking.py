"""Visits one page of each kind that the board links to, and says what is wrong with it."""

import re

from tests.board.browsing import DESKTOP, PHONE, serious_faults, wait_until_loaded

_LINKS = "[...document.querySelectorAll('a[href^=\"#/\"]')].map((link) => link.hash)"
_CONTROLS_OFF_THE_TAB_ORDER = """[...document.querySelectorAll("a, button, input, select, textarea, summary")]
    .filter((control) => control.checkVisibility() && control.tabIndex < 0 && !control.closest("[role=grid]"))
    .map((control) => control.outerHTML)"""
_TABLES_CUT_OFF = """[...document.querySelectorAll(".scrolls")]
    .filter((box) => box.scrollWidth > box.clientWidth)
    .map((box) => box.ariaLabel)"""


def _kind(address):
    """An address without its ids, names and dates."""
    path = address.partition("?")[0]
    return re.sub(r"/[^/]*[0-9A-Z][^/]*", "/*", path)


def visits(page):
    """Yields the kind of each page while it is shown."""
    waiting, seen = ["#/"], {"#/"}
    while waiting:
        address = waiting.pop(0)
        page.evaluate("address => { location.hash = address; return new Promise(requestAnimationFrame) }", address)
        wait_until_loaded(page)
        for link in page.evaluate(_LINKS):
            if _kind(link) not in seen:
                seen.add(_kind(link))
                waiting.append(link)
        yield _kind(address)


def faults_of(page):
    faults = page.locator("main .notice[role=alert], h1:text('No such page')").all_inner_texts()
    faults += page.evaluate(_CONTROLS_OFF_THE_TAB_ORDER)
    for viewport, color_scheme in ((PHONE, "dark"), (DESKTOP, "light")):
        page.emulate_media(color_scheme=color_scheme)
        page.set_viewport_size(viewport)
        faults += serious_faults(page)
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"It is wider than {viewport['width']} px.")
        if viewport == PHONE:
            faults += [f"{label} is cut off." for label in page.evaluate(_TABLES_CUT_OFF)]
    return faults
