"""S6 on the desk."""

from market.admin.filters import list_url, row_url
from tests.admin.conftest import set_clock
from tests.support import DAY, agree, apn, send
from trades.models import Trade


def test_staff_find_a_proposal_in_the_list_and_on_its_trades_page(auditor, cast):
    set_clock("2026-07-14T05:00")
    agree(apn(hour=7))
    trade_id = agree(apn())
    send("BETA", apn(mw="60", action="PROPOSE"))
    listed = auditor.get(list_url(Trade, day=DAY, show="proposal"))
    assert [row.id for row in listed.context["cl"].result_list] == [trade_id]
    assert "BETA proposes 60.00 MW" in listed.text
    page = auditor.get(row_url(Trade, trade_id)).text
    assert [words for words in ("awaits ALFA", "Proposes", "BETA proposed 60.00 MW") if words not in page] == []
