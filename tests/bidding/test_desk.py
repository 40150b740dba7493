"""The desk's pages of bids."""

import re
from datetime import date

import pytest

from bidding.models import Bid, BidGate
from bidding.operations.gates import open_gates
from bidding.rules.differences import hours_text
from bidding.rules.windows import windows_of
from market.admin.filters import list_url, row_url
from market.models import AuditEntry, Notification
from market.operations import clock
from tests.bidding.driving import DAM_CLOSE, RTM_OPEN, bid, flat, fresh, give_costs, give_prices, register, scheduled
from tests.support import tick

pytestmark = pytest.mark.usefixtures("early")


def text_of(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return response.getvalue().decode()


def test_hours_are_written_as_ranges():
    assert (hours_text([25, 2, 1, 3, 9]), hours_text([None])) == ("1\u20133, 9, 25", "All day")


def test_the_home_page_has_each_markets_next_close(auditor):
    clock.set_clock(DAM_CLOSE, "test")
    page = text_of(auditor, "/admin/")
    assert "Bids close for DAM 2026-07-16" in page
    assert "Bids close for RTM 2026-07-14 hour 13" in page


def test_a_clean_bids_page_draws_both_curves_and_shows_the_costs_that_applied(auditor):
    register(ra_capacity_mw=90)
    give_costs()
    give_prices()
    active = bid(*flat(0, 50, 30, hour=None, hours="ALL"))
    tick(DAM_CLOSE)
    give_prices(10, DAM_CLOSE)
    page = text_of(auditor, row_url(Bid, active.id))
    clean, submitted = (points.split() for points in re.findall(r'<polyline[^>]* points="([^"]+)"', page))
    assert (len(clean), clean[:2]) == (4, submitted)
    for words in ("Hours 1\u201324", "to cover 90 MW of resource adequacy", "Reference costs that applied", "1,250.00"):
        assert words in page
    assert "55.00" not in page  # The default price at the later GMC.


def test_a_refused_bids_page_has_its_faults_as_text(auditor):
    refused = bid(scheduled("<b>"), scheduled(999, hour=9))
    page = text_of(auditor, row_url(Bid, refused.id))
    assert "mw &quot;&lt;b&gt;&quot; is not a number" in page
    assert "Outside PMin to PMax" in page


def test_a_gate_leads_to_its_bids_and_exports_them_once_closed(auditor):
    active = bid(scheduled(50))
    export = f"{list_url(BidGate)}{active.gate_id}/clean.csv"
    assert auditor.get(export).status_code == 404
    tick(DAM_CLOSE)
    (address,) = re.findall(r'href="([^"]+)">1 bid<', text_of(auditor, list_url(BidGate)))
    assert row_url(Bid, active.id) in text_of(auditor, address.replace("&amp;", "&"))
    assert export in text_of(auditor, row_url(BidGate, active.gate_id))
    assert "DAM,2026-07-15,8,UNIT,,SUPPORT,50.00" in text_of(auditor, export)


def test_b4_an_operator_clears_the_alert_and_the_close_does_not_raise_it_again(operator, auditor):
    register(ra_capacity_mw=90)
    active = bid(scheduled(50))
    assert list_url(Bid, show="unpriced") in text_of(operator, "/admin/")
    action = f"{list_url(Bid)}do/acknowledge-all/"
    assert auditor.post(action, {"reason": "Seen."}).status_code == 403
    assert operator.post(action, {"reason": "It is a wind farm."}).status_code == 302
    tick(DAM_CLOSE)
    assert not fresh(active).needs_attention
    assert AuditEntry.objects.filter(reason="It is a wind farm.").exists()
    (told,) = Notification.objects.filter(kind="bid_acknowledged")
    assert (told.sc_id, told.items[0]["id"]) == (active.sc_id, str(active.id))
    assert told.items[0]["message"].endswith("It is a wind farm.")
    assert active.events.filter(rule="B4", message__endswith="It is a wind farm.").exists()


def test_the_hour_filter_keeps_day_ahead_bids(auditor):
    day_ahead = bid(scheduled(50))
    eight, nine = (bid(scheduled(50, market="RTM", hour=hour), now=RTM_OPEN) for hour in (8, 9))
    page = text_of(auditor, list_url(Bid, hour=8))
    assert [row_url(Bid, each.id) in page for each in (day_ahead, eight, nine)] == [True, True, False]


def test_a_gate_is_not_called_open_before_its_window_opens(auditor):
    day_ahead, real_time, *_ = windows_of(date(2026, 7, 15))
    open_gates([day_ahead, real_time])
    assert "Not open" in text_of(auditor, row_url(BidGate, real_time.id))
    assert "Not open" not in text_of(auditor, row_url(BidGate, day_ahead.id))
    page = text_of(auditor, list_url(BidGate, show="open"))
    assert [row_url(BidGate, each.id) in page for each in (day_ahead, real_time)] == [True, False]
