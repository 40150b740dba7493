"""U1 in B11 and B12: a use-limited resource need not offer its RA."""

from costs.operations.use_plans import withdraw_limit
from market.models import Notification
from tests.bidding.driving import DAM_CLOSE, bid, flat, register, standing, support
from tests.bidding.test_running import generate
from tests.costs.use_limits.helpers import give_limit
from tests.support import EARLY, load, tick


def test_an_open_bid_follows_the_limit(cast):
    register(ra_capacity_mw=120, certified="SPIN", spin_mw=20)
    stored = bid(*flat(0, 80, 30))
    extended = standing(stored)
    assert {"curve_extended", "service_inserted"} <= set(extended[1].split())
    give_limit(start_date="2026-08-01")
    tick(EARLY)
    assert standing(stored) == extended
    july = give_limit(end_date="2026-07-31")
    tick(EARLY)
    assert standing(stored) == ("VALID", "")
    assert Notification.objects.get(kind="bid_changed").items[0]["cause"] == "The unit is now use-limited (U1)."
    withdraw_limit(july, "A mistake", "staff", EARLY)
    tick(EARLY)
    assert standing(stored) == extended


def test_a_limit_that_comes_after_the_close_leaves_the_clean_bid(cast):
    register(ra_capacity_mw=120)
    bid(*flat(0, 80, 30))
    give_limit(now=DAM_CLOSE)
    tick(DAM_CLOSE)
    assert support()[8] == 120


def test_ra_counts_as_0_for_a_resource_that_need_not_offer_it(cast):
    register(ra_capacity_mw=120, certified="SPIN", spin_mw=20)
    stored = bid(*flat(0, 80, 30))
    assert standing(stored) != ("VALID", "")
    load("resource_id,effective_date,must_offer\nUNIT,2026-07-01,N\n")
    tick(EARLY)
    assert standing(stored) == ("VALID", "")


def test_b15_the_support_of_a_bid_that_would_be_generated_follows_the_limit(cast):
    register(ra_capacity_mw=120)
    generate()
    tick(EARLY)
    assert support()[8] == 120
    limit_id = give_limit()
    tick(EARLY)
    assert support() == {}
    withdraw_limit(limit_id, "A mistake", "staff", EARLY)
    tick(EARLY)
    assert support()[8] == 120
