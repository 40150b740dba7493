"""The main staff journeys, and a walk over the SCs' board, in headless Chromium against `intersc demo`."""

import json
import os
import re
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.request import ProxyHandler, Request, build_opener
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.board import walking
from tests.board.browsing import AXE, PATIENCE_MS
from tests.journeys.chromium import NEEDS_CHROMIUM

pytestmark = [pytest.mark.browser, NEEDS_CHROMIUM]
INTERSC = [sys.executable, "-m", "config"]
VIEWPORT = {"width": 1280, "height": 720}
ADD_AUDITOR = (
    "User.objects.create_user('auditor', password='x', is_staff=True).groups.add(Group.objects.get(name='Auditor'))"
)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "demo" / "intersc.sqlite3.receipts").mkdir(parents=True)  # As an earlier demo leaves it.
    # The demo must use neither of these.
    environment = os.environ | {"INTERSC_HOME": str(home), "DATABASE_URL": "unused", "REDIS_URL": "unused"}
    with subprocess.Popen(
        [*INTERSC, "demo", "--port", "0"], env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            said = ""
            while "Ctrl-C" not in said:
                line = process.stdout.readline()
                assert line, said
                said += line
            inside = environment | {"INTERSC_HOME": str(home / "demo"), "DATABASE_URL": "", "REDIS_URL": ""}
            subprocess.run([*INTERSC, "shell", "-c", ADD_AUDITOR], env=inside, check=True, capture_output=True)
            yield SimpleNamespace(
                home=home,
                address=re.search(r"Address:\s+(\S+)/", said)[1],
                password=re.search(r"password:\s+(\S+)", said)[1],
                token=re.search(r"NORTH token:\s+(\S+)", said)[1],
            )
        finally:
            process.terminate()
    assert process.returncode == 0
    assert [path.name for path in home.iterdir()] == ["demo"]


def sign_in(chromium, demo, user, password):
    page = chromium.new_page(base_url=demo.address, viewport=VIEWPORT)
    page.goto("/")
    page.get_by_role("link", name="The desk").click()
    page.get_by_label("Username").fill(user)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_role("heading", name="Needs attention")).to_be_visible(timeout=30_000)
    return page


@pytest.fixture(scope="module")
def staff_session(chromium, demo):
    with sign_in(chromium, demo, "staff", demo.password) as page:
        return page.context.storage_state()


@pytest.fixture
def page(chromium, demo, staff_session):
    page = chromium.new_page(base_url=demo.address, viewport=VIEWPORT, storage_state=staff_session)
    page.goto("/admin/")
    yield page
    page.close()


def open_first_row(page):
    page.locator("#result_list tbody th a").first.click()
    page.wait_for_url(re.compile("/change/"))


def upload(page, file):
    page.goto("/admin/upload/")
    page.get_by_label("File").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".messagelist")).to_contain_text("Loaded", timeout=30_000)


def market_time(page):
    text = page.locator(".market-clock").inner_text()
    return datetime.strptime(text[:16], "%Y-%m-%d %H:%M").replace(
        tzinfo=ZoneInfo("America/Los_Angeles"), fold="PST" in text
    )


def set_clock(page, to):
    page.goto("/admin/clock/")
    page.get_by_label("Set the clock to").fill(to.isoformat())
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".messagelist")).to_contain_text("The clock is set", timeout=30_000)


def wait_for(page, url, text):
    """Only the cluster moves the market, so the page is read again until it has."""
    deadline = time.monotonic() + 120
    while text not in page.goto(url).text():
        assert time.monotonic() < deadline, f"{text!r} never appeared"
        page.wait_for_timeout(500)


@pytest.mark.skipif(not AXE.exists(), reason="axe is not installed: make lint-js")
def test_every_view_of_the_board_is_accessible_at_both_widths(chromium, demo):
    with chromium.new_page(base_url=demo.address) as page:
        page.goto("/")
        page.get_by_role("link", name="The board").click()
        page.get_by_label("Token").fill(demo.token)
        faults = {"sign-in": walking.faults_of(page)}
        page.keyboard.press("Enter")
        expect(page.get_by_role("navigation", name="Board")).to_be_visible(timeout=PATIENCE_MS)
        faults |= {kind: walking.faults_of(page) for kind in walking.visits(page)}
    assert faults.keys() >= {"#/trades", "#/deals", "#/files", "#/resources", "#/money"}
    assert {kind: found for kind, found in faults.items() if found} == {}


def test_finding_a_mismatch(page):
    page.get_by_role("link", name="Trades at risk in open gates").click()
    page.locator("#result_list tr", has_text="Direction differs").first.get_by_role("link").click()
    expect(page.locator("mark")).to_have_text([re.compile("HARBOR to NORTH"), re.compile("NORTH to HARBOR")])


def test_the_home_page_refreshes_itself_and_says_when_it_cannot(page):
    page.clock.install()
    page.reload()
    page.locator("#live-content").evaluate("part => part.textContent = 'Out of date'")
    page.clock.run_for(30_000)
    expect(page.get_by_role("heading", name="Needs attention")).to_be_visible(timeout=30_000)
    page.route("**/admin/", lambda route: route.abort())
    page.clock.run_for(30_000)
    expect(page.get_by_role("alert")).to_contain_text("out of date")


@pytest.mark.parametrize(("width", "hours_in_a_row"), [(1280, {12}), (1400, {23, 24, 25})])
def test_a_days_hours_take_one_row_or_two_even_ones(page, width, hours_in_a_row):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto("/admin/")
    tops = page.locator(".strip").first.locator("a").evaluate_all("cells => cells.map(cell => cell.offsetTop)")
    assert tops.count(tops[0]) in hours_in_a_row


def test_the_desk_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    tabs = page.locator(".menu a").evaluate_all("links => links.map(link => link.href)")
    for url in reversed(tabs):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, url
    overprinted = page.locator(".strip a").evaluate_all("cells => cells.filter(c => c.scrollWidth > c.offsetWidth)")
    assert (page.locator(".strip a").count() > 90, overprinted) == (True, [])


def test_an_auditor_is_refused_an_action(chromium, demo):
    page = sign_in(chromium, demo, "auditor", "x")
    page.get_by_role("link", name="Trades", exact=True).click()
    page.get_by_role("link", name="Gates", exact=True).click()
    open_first_row(page)
    expect(page.locator(".heading .button")).to_have_count(0)
    assert page.goto(page.url.replace("/change/", "/do/rerun/")).status == 403
    expect(page.get_by_role("heading", name="Not allowed")).to_be_visible()


def test_a_name_that_holds_html_shows_as_text(page, demo):
    name = "<IMG SRC=X ONERROR=ALERT(1)>"
    terms = {"market": "DAM", "trade_date": str(market_time(page).date() + timedelta(days=4)), "hour": 8, "mw": 5}
    terms |= {"product": "PHY", "from_sc": "NORTH", "to_sc": "COAST", "location": "RIDGE_CC", "depends_on": "RIDGE_CC"}
    headers = {"Authorization": f"Bearer {demo.token}", "Content-Type": "application/json"}
    request = Request(f"{demo.address}/api/v1/trades/", json.dumps(terms | {"name": name}).encode(), headers)
    with build_opener(ProxyHandler({})).open(request) as reply:
        assert json.load(reply)["accepted"] == 1
    page.goto("/admin/trades/trade/")
    page.locator("#searchbar").fill(name)
    page.get_by_role("button", name="Search").click()
    expect(page.locator("#result_list tbody tr")).to_have_text([re.compile(re.escape(name))])
    open_first_row(page)
    expect(page.get_by_role("heading", level=1)).to_contain_text(name)
    expect(page.locator("#content img")).to_have_count(0)


def test_the_api_docs_load_with_no_outside_request(page, demo):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/api/docs/")
    expect(page.get_by_text("/api/v1/me/")).to_be_visible(timeout=60_000)  # Swagger draws only what is in view.
    assert all(url.startswith((demo.address, "data:")) for url in asked)


def test_issuing_a_test_and_reading_its_verdict(page, tmp_path):
    page.goto("/admin/compliance/verification/?state__exact=PLANNED")
    open_first_row(page)
    url, start = page.url, market_time(page).astimezone(UTC)
    page.get_by_role("link", name="Issue now").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".messagelist")).to_contain_text("The test is issued", timeout=30_000)
    # It asks for 30 MW; the unit gives all of it five minutes after the page was opened.
    rows = [f"CANYON_HYDRO,{(start + timedelta(minutes=n)).isoformat()},{60 if n < 5 else 90}" for n in range(-2, 50)]
    (tmp_path / "telemetry.csv").write_text("\n".join(["resource_id,time,mw", *rows]))
    upload(page, tmp_path / "telemetry.csv")
    set_clock(page, start + timedelta(minutes=50))
    wait_for(page, url, "held a mean of 30 MW")
    expect(page.locator(".facts .badge").first).to_contain_text("Passed")
    expect(page.locator("svg.chart")).to_contain_text("Target 90.00 MW")


def test_uploading_results_and_seeing_the_cpt(page, demo):
    results = demo.home / "demo" / "results-to-upload.csv"
    day = results.read_text().splitlines()[1].split(",")[1]
    upload(page, results)
    set_clock(page, datetime.fromisoformat(f"{day}T13:00") - timedelta(days=1))
    page.goto(f"/admin/trades/trade/?day={day}&q=RIDGE_A")
    page.locator("#result_list tr", has_text=f"DAM {day} hour 12").get_by_role("link").click()
    page.wait_for_url(re.compile("/change/"))
    # The unit's 150 MW is shared between roots of 120 and 80 MW: 90 and 60.
    wait_for(page, page.url, "30.00 MW is a CPT")
    expect(page.locator("svg.chain a.current")).to_contain_text(re.compile(r"120\.00\s*120\.00\s*90\.00\s*30\.00"))
