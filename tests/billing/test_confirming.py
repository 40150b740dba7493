"""L9: staff confirm only the dollars that they saw, whatever others change in between."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Run
from market.operations import clock
from market.operations.access import OPERATOR
from tests.admin.conftest import signed_in
from tests.billing import world as w
from tests.support import DAY, NP15, tick
from trades.models import SettlementLine

CHANGED = "the data changed after your preview"
RERUN = f"/admin/trades/gate/{w.GATE}/do/rerun/"


@pytest.fixture
def staff(cast):
    clock.set_clock(w.OVER, "test")
    return signed_in("operator", OPERATOR)


def confirm(client, url, page):
    """Sends the page's form as a browser does."""
    hidden = dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    return client.post(url, hidden | {"reason": "A correction."}, follow=True)


def billed():
    return dict(SettlementLine.objects.values_list("product", "amount"))


@pytest.fixture
def flagged(staff):
    """The schedule falls from 50 MW to 40. A rerun moves 10 MW from $30 at the unit to $40 at the hub."""
    w.sold_from_the_unit()
    w.schedule(50)
    tick(w.OVER)
    w.schedule(40, now=w.OVER)
    page = staff.get(RERUN)
    assert "charged $100.00 more" in page.text
    return page


def test_a_rerun_whose_schedule_changed_again_shows_its_new_dollars_first(staff, flagged):
    w.schedule(10, now=w.OVER)
    again = confirm(staff, RERUN, flagged)
    assert CHANGED in again.text
    assert "charged $400.00 more" in again.text
    assert billed() == {"PHY": 1500_00}
    confirm(staff, RERUN, again)
    assert billed() == {"PHY": 300_00, "CPT": 1600_00}


def test_other_money_of_the_same_sc_and_day_does_not_ask_again(staff, flagged):
    w.award(now=w.OVER)
    w.online("N", "N", "Y", now=w.OVER)
    tick(w.OVER)
    assert CHANGED not in confirm(staff, RERUN, flagged).text
    assert billed() == {"PHY": 1200_00, "CPT": 400_00}


def test_a_second_click_is_not_taken_for_a_change(staff, flagged):
    confirm(staff, RERUN, flagged)
    assert "confirmed twice, and done once" in confirm(staff, RERUN, flagged).text


def test_an_upload_that_another_load_overtook_shows_its_new_dollars_first(staff):
    w.sold_at_the_hub()
    tick(w.OVER)
    prices = f"INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n{DAY}T14:00:00Z,{NP15},DAM,LMP,41"
    page = staff.post("/admin/upload/", {"file": SimpleUploadedFile("prices.csv", prices.encode())}, follow=True)
    assert "charged $50.00 more" in page.text
    w.price(30, now=w.OVER)
    tick(w.OVER)
    again = confirm(staff, "/admin/upload/", page)
    assert CHANGED in again.text
    assert "charged $550.00 more" in again.text
    assert "Loaded prices.csv" in confirm(staff, "/admin/upload/", again).text


def test_a_run_whose_statements_changed_shows_them_again_first(staff):
    w.sold_at_the_hub()
    url = f"/admin/statements/day/{DAY}/do/publish/"
    page = staff.get(url)
    w.price(400, now=w.OVER)
    again = confirm(staff, url, page)
    assert CHANGED in again.text
    assert not Run.objects.exists()
    confirm(staff, url, again)
    assert w.owed() == {"TRADES_DAM": "20000.00"}
