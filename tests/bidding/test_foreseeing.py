"""B15: before the close, PHYs stand on the bid that would be generated."""

import pytest

from market.models import Notification
from tests.bidding.driving import (
    DAM_CLOSE,
    RTM_CLOSE,
    RTM_OPEN,
    bid,
    cancellation,
    register,
    schedule,
    scheduled,
    support,
)
from tests.bidding.test_running import adjusted, generate
from tests.support import DAY, EARLY, agree, at, phy, tick

pytestmark = pytest.mark.usefixtures("early")


def test_b15_a_real_time_phy_is_never_cut_for_want_of_a_bid_that_will_be_generated(beta):
    generate()
    schedule(70)
    trade_id = agree(phy(market="RTM", mw="10"), RTM_OPEN)
    tick(RTM_OPEN)
    assert beta.get(f"trades/{trade_id}/")["outlook"]["mw"] == "10.00"
    for time in ("04:10", "05:00", "05:46", "06:15"):
        tick(at(f"{DAY}T{time}"))
        assert adjusted(trade_id) == 10
    assert "no_bid" not in str(list(Notification.objects.values_list("items")))


def test_b15_the_support_follows_the_master_file_and_the_setting():
    generate()
    tick(EARLY)
    register(effective_date=DAY, ra_capacity_mw=60)
    assert support()[8] == 60
    generate("OFF")
    tick(EARLY)
    assert support() == {}


def test_b15_a_sent_bid_outranks_it_until_it_is_cancelled_or_fails(alfa):
    register(effective_date=DAY, ra_capacity_mw=60)
    register(effective_date="2026-07-16", ra_capacity_mw=0)
    generate()
    agree(phy(mw="50"))
    bid(scheduled(150))
    tick(EARLY)
    assert support()[8] == 150
    (result,) = alfa.post("bids/", [cancellation()])["results"]
    assert (result["cuts"], support()[8]) == ([], 60)
    bid(scheduled(150), now=DAM_CLOSE.replace(hour=15))
    register(DAM_CLOSE.replace(hour=15), effective_date=DAY, pmax_mw=100)
    assert support()[8] == 60


def test_b15_a_close_that_generates_nothing_leaves_no_support():
    generate()
    schedule(70)
    tick(RTM_OPEN)
    assert support("RTM") == {8: 70}
    schedule(0)
    tick(RTM_CLOSE)
    assert support("RTM") == {}
