"""What the board's browser tests share, besides the fixtures in conftest.py."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.journeys.chromium import NEEDS_CHROMIUM

IN_BROWSER = [pytest.mark.browser, NEEDS_CHROMIUM]
PATIENCE_MS = 30_000
DESKTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"


def wait_until_loaded(page):
    expect(page.locator("main h1")).to_be_visible(timeout=PATIENCE_MS)
    expect(page.locator("[aria-busy=true]")).to_have_count(0, timeout=PATIENCE_MS)


def call(page, module, function, *arguments):
    """What a function of one of the board's modules returns."""
    script = "async ([module, name, values]) => (await import(`/static/board/${module}`))[name](...values)"
    return page.evaluate(script, [module, function, list(arguments)])


def serious_faults(page):
    """What axe finds on the page as it stands. Nothing, where axe is not installed."""
    if not AXE.exists():
        return []
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    violations = page.evaluate("axe.run({preload: false, resultTypes: ['violations']})")["violations"]
    return [
        f"{violation['id']}: {node['html']}"
        for violation in violations
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ]
