"""Deals on the desk."""

from market.admin.filters import list_url, row_url
from market.models import Coordinator
from tests.admin.conftest import set_clock
from tests.support import apn, send
from tests.trades.deals.helpers import deal, purchase, send_deal
from trades.models import Deal, Trade


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return response.content.decode()


def test_an_scs_page_leads_to_its_deals_with_their_versions_and_hours(cast, auditor):
    set_clock("2026-07-14T05:00")
    for mw in ("20", "25"):
        send_deal("ALFA", deal(external_id="<b>JULY", to_date="2026-07-31", hours="ALL", mw=mw))
    send_deal("BETA", deal(external_id="BETAS-OWN"))
    assert list_url(Deal, sc="ALFA") in page(auditor, row_url(Coordinator, "ALFA"))
    listed = page(auditor, list_url(Deal, sc="ALFA"))
    assert ("&lt;b&gt;JULY" in listed, "BETAS-OWN" in listed) == (True, False)
    address = row_url(Deal, Deal.objects.get(sc_id="ALFA").pk)
    shown = page(auditor, address)
    assert all(text in shown for text in ("408 changed", "DAM 2026-07-22 hour 24", "?day=2026-07-23"))
    assert "DAM 2026-07-23 hour 1<" in page(auditor, f"{address}?day=2026-07-23")
    assert "DAM 2026-07-15 hour 1<" in page(auditor, f"{address}?day=never")


def test_a_trades_page_shows_the_deals_that_make_each_side(cast, auditor):
    send_deal(
        "ALFA", deal(), purchase(mw="10"), deal(external_id="ELSEWHERE", hours="9", to_date="2026-08-01", days="SUN")
    )
    send_deal("BETA", deal(external_id="BETAS-OWN"))
    send("BETA", apn(mw="15"))
    shown = page(auditor, row_url(Trade, Trade.objects.get(status="MATCHED").pk))
    linked = {each.external_id for each in Deal.objects.all() if row_url(Deal, each.pk) in shown}
    assert linked == {"D-1", "D-2", "BETAS-OWN"}
    assert shown.count("The side is held") == 1
