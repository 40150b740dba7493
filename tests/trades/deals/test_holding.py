"""D5: by hand wins, until the side is given back."""

import pytest

from tests.support import DAY, EARLY, apn, phy, send
from tests.trades.deals.helpers import both_send, deal, ended, my_side, phy_deal, purchase, sales, send_deal
from tests.trades.helpers import DAM_CLOSE, SECOND
from trades.models import Trade, TradeEvent

pytestmark = pytest.mark.usefixtures("cast")
RESUME = apn(action="RESUME", mw=None)


def test_d5_a_side_that_was_changed_by_hand_is_left_alone_and_named():
    send_deal("ALFA", deal(hours="8-9"))
    (by_hand,) = send("ALFA", apn(mw="7"))
    (outcome,) = send_deal("ALFA", deal(hours="8-9", mw="30"))
    assert sales() == {(DAY, 8): 7_00, (DAY, 9): 30_00}
    assert [trade.id for trade in outcome.held] == [by_hand.trade.id]
    send_deal("ALFA", ended())
    assert sales() == {(DAY, 8): 7_00}


def test_d5_identical_terms_hold_nothing():
    send_deal("ALFA", deal())
    send("ALFA", apn(mw="25"))
    send_deal("ALFA", deal(mw="30"))
    assert sales() == {(DAY, 8): 30_00}


def test_d5_cancelling_a_covered_side_holds_it_until_resume():
    send_deal("ALFA", deal())
    send("ALFA", apn(action="CANCEL"))
    send_deal("ALFA", deal(mw="30"))
    assert sales() == {}
    (outcome,) = send("ALFA", RESUME)
    assert (sales(), my_side().external_id) == ({(DAY, 8): 30_00}, "D-1")
    assert "back with your deals" in outcome.message


def test_d5_cancelling_a_side_that_no_deal_covers_frees_it():
    send_deal("ALFA", deal(hours="9"))
    send("ALFA", apn(), apn(action="CANCEL"))
    send_deal("ALFA", deal())
    assert sales() == {(DAY, 8): 25_00}


@pytest.mark.parametrize(("deals", "said"), [((), "No deal covers"), ((deal(), purchase()), "net to 0")])
def test_d5_resume_cancels_a_side_that_deals_do_not_make(deals, said):
    send_deal("ALFA", *deals)
    send("ALFA", apn())
    (outcome,) = send("ALFA", RESUME)
    assert (outcome.status, said in outcome.message, my_side().is_held) == ("CANCELLED", True, False)


def test_d5_resume_frees_a_side_that_equals_the_net_without_a_new_version():
    send("ALFA", apn(mw="25", external_id="D-1"))
    send_deal("ALFA", deal())
    assert send("ALFA", RESUME)[0].version == 1
    send_deal("ALFA", deal(mw="30"))
    assert sales() == {(DAY, 8): 30_00}


def test_d5_resume_with_nothing_held_changes_nothing():
    (outcome,) = send("ALFA", RESUME)
    assert (outcome.reason, outcome.changed, Trade.objects.count()) == ("", False, 0)
    send_deal("ALFA", deal())
    assert not send("ALFA", RESUME)[0].changed
    assert send("ALFA", RESUME, now=DAM_CLOSE)[0].reason == "window_closed"


def test_d5_resume_needs_only_the_name_of_a_phy_and_passes_s1():
    resume = phy(action="RESUME", location="", depends_on="", mw=None)
    send("ALFA", phy())
    send_deal("ALFA", phy_deal(mw="201"))
    assert (send("ALFA", resume)[0].reason, my_side().is_held) == ("exceeds_pmax", True)
    send_deal("ALFA", phy_deal())
    send("ALFA", resume)
    assert (my_side().mw, my_side().location) == (25_00, "UNIT")


def test_d5_an_accepted_proposal_holds_both_sides():
    both_send(deal())
    send("ALFA", apn(mw="20", action="PROPOSE"))
    assert not my_side().is_held
    send("BETA", apn(mw="20"))
    both_send(deal(mw="30"))
    assert (sales(), sales("BETA")) == ({(DAY, 8): 20_00}, {(DAY, 8): -20_00})


def test_t4_a_row_by_hand_that_is_handled_after_a_later_deal_still_wins():
    send_deal("ALFA", deal(), now=EARLY + SECOND)
    send("ALFA", apn(mw="7"))
    assert (sales(), my_side().is_held) == ({(DAY, 8): 7_00}, True)


def test_d5_the_history_that_the_counterparty_reads_tells_of_no_deal():
    send_deal("ALFA", deal())
    send("ALFA", apn(), RESUME, apn(action="CANCEL"), RESUME)
    events = TradeEvent.objects.order_by("id")
    assert [event.kind for event in events] == ["submitted", "replaced", "replaced", "cancelled", "submitted"]
    assert not any("deal" in event.message.lower() or event.rule[0] == "D" for event in events)
