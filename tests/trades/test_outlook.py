"""P8: what a matched PHY would keep, and who may see how."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.operations.support import set_support
from market.signals import UnitHour
from tests.support import EARLY, agree, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, HOUR_START, RTM_CLOSE, bid, result, schedule, state, told
from trades.admin.overview import attention
from trades.models import Trade, TradeEvent
from trades.operations.outlooks import cuts
from trades.reports import event_record, trade_records

pytestmark = pytest.mark.usefixtures("cast")
DAY_AHEAD = UnitHour(HOUR_START, "DAM", "UNIT")


def seen(trade_id, reader, *fields):
    (record,) = trade_records([Trade.objects.get(pk=trade_id)], reader)
    return record["outlook"] and tuple(record["outlook"][field] for field in fields or ("mw", "reason"))


def at_risk():
    return next(count for label, count, _ in attention() if "at risk" in label)


def test_p8_there_is_an_outlook_from_the_match_and_it_changes_no_status():
    (lone,) = send("ALFA", phy())
    assert seen(lone.trade.id, "ALFA") is None
    trade = agree(phy())
    assert (seen(trade, "BETA"), state(trade), at_risk()) == (("0.00", "no_bid"), ("MATCHED", ""), 1)
    bid(30)
    assert (seen(trade, "BETA"), at_risk()) == (("30.00", "share_of_bid"), 1)
    bid(50)
    assert (seen(trade, "BETA"), at_risk()) == (("50.00", ""), 0)


def test_p8_a_chain_that_leads_nowhere_says_so_at_once():
    orphan = agree(phy(from_sc="BETA", to_sc="GAMA", name="B", depends_on="A"))
    assert (seen(orphan, "GAMA"), at_risk()) == (("0.00", "no_valid_parent"), 1)
    agree(phy())
    assert seen(orphan, "GAMA") == ("0.00", "no_bid")


@pytest.fixture
def chain():
    """A bid of 90 for 80 + 40, so A keeps 60. BETA has sold 75 of it on."""
    bid(90)
    agree(phy(name="B", to_sc="GAMA", mw="40"))
    return agree(phy(mw="80")), agree(phy(from_sc="BETA", to_sc="GAMA", name="C", depends_on="A", mw="75"))


def test_p8_only_a_seller_sees_the_arithmetic(chain):
    root, resale = chain
    figures = ("mw", "bid_mw", "parent_mw", "claimed_mw")
    assert seen(root, "ALFA", *figures) == seen(root, None, *figures) == ("60.00", "90.00", None, "120.00")
    assert seen(resale, "BETA", *figures) == ("60.00", None, "60.00", "75.00")
    assert seen(root, "BETA", *figures) == seen(resale, "GAMA", *figures) == ("60.00", None, None, None)
    assert "90" not in str(seen(root, "BETA", "message")) + str(seen(resale, "BETA", "message"))


def test_p8_the_runs_explain_themselves_to_the_same_readers(chain):
    root, _ = chain
    schedule(45)
    tick(DAM_CLOSE)
    assert (result(root), seen(root, "ALFA")) == (("MODIFIED", 60_00, 30_00, 30_00), None)

    def all_that_is_said(reader):
        history = [event_record(event, reader)["message"] for event in TradeEvent.objects.filter(trade=root)]
        feed = [
            item["message"] for kind in ("pre_market", "post_market") for each in told(reader, kind) for item in each
        ]
        return [" ".join(history), " ".join(feed)]

    for text in all_that_is_said("ALFA"):
        assert "The bid is 90.00 MW, and the sales from the unit claim 120.00 MW." in text
        assert "The schedule is 45.00 MW, and the sales from the unit claim 90.00 MW." in text
    assert not any(secret in text for text in all_that_is_said("BETA") for secret in ("90.00", "120.00", "45.00"))


def test_p4_a_missing_bid_is_not_called_a_share():
    agree(phy())
    tick(DAM_CLOSE)
    assert "because UNIT has no bid" in told("BETA", "pre_market")[0][0]["message"]


def test_p3_p8_real_time_gets_what_day_ahead_would_leave():
    agree(phy(mw="60"))
    real_time = agree(phy(market="RTM"))
    bid(45)
    bid(80, "RTM")
    assert seen(real_time, "ALFA", "mw", "day_ahead_mw") == ("35.00", "45.00")
    tick(RTM_CLOSE)
    assert (result(real_time)[1], seen(real_time, "ALFA", "mw", "day_ahead_mw")) == (35_00, ("35.00", "45.00"))


def test_b15_an_scs_bid_supports_its_phys_unless_staff_load_one():
    trade = agree(phy())
    tick("2026-07-14T06:00")
    set_support({DAY_AHEAD: 40_00}, "A bid.", "ALFA", EARLY)
    tick("2026-07-14T06:20")
    assert result(trade)[1] == 40_00
    assert [(cut.trade.id, cut.mw) for cut in cuts("ALFA", {DAY_AHEAD: 25_00})] == [(trade, 25_00)]
    assert cuts("ALFA", {DAY_AHEAD: 50_00}) == cuts("NOSY", {DAY_AHEAD: 0}) == []
    bid(10)
    assert seen(trade, "BETA") == ("10.00", "share_of_bid")


def test_f6_a_root_of_an_sc_that_has_lost_the_unit_is_invalid(chain):
    root, resale = chain
    load("resource_id,effective_date,sc_id\nUNIT,2026-07-15,GAMA")
    assert seen(root, "ALFA", "mw", "reason", "bid_mw") == ("0.00", "not_unit_owner", None)
    tick(DAM_CLOSE)
    assert (state(root), state(resale)) == (("INVALID", "not_unit_owner"), ("INVALID", "no_valid_parent"))


def test_p8_a_page_costs_the_same_queries_however_many_trades_and_gates_it_has():
    def queries():
        rows = list(Trade.objects.all())
        with CaptureQueriesContext(connection) as captured:
            assert all(record["outlook"] for record in trade_records(rows, "ALFA"))
        return len(captured)

    agree(phy())
    for_one = queries()
    for sc_id in ("ALFA", "BETA"):
        send(sc_id, *(phy(name=f"N{n}", hour=None, hours="1-6") for n in range(5)))
    assert queries() == for_one
