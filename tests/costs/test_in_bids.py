"""What reference costs do to open bids."""

from tests.bidding.driving import bid, flat, fresh, register
from tests.support import EARLY, at, load, tick
from tests.trades.helpers import prices


def test_k14_a_bid_that_rests_on_an_earlier_dates_prices_follows_them(cast):
    def capped_at(day, lmp):
        prices("UNIT_NODE", *[lmp] * 24, start=at(f"{day}T00:00"), now=EARLY)
        tick(EARLY)
        return fresh(active).processed.hours[8][""].prices[0]

    register(kind="STORAGE", pmin_mw=-10, pmax_mw=10)
    load("resource_id,fuel,max_mwh,efficiency,storage_cost\nUNIT,BATTERY,40,1,20")
    active = bid(*flat(0, 10, 1500))
    tick(EARLY)
    # B8 caps it at the greater of 1,000 and K14's 1.1 x (LMP + storage cost). The bid is for 15 July.
    assert capped_at("2026-07-07", 1300) == 1000_00
    assert capped_at("2026-07-08", 1000) == 1122_00
    assert capped_at("2026-07-14", 1200) == 1342_00
    assert capped_at("2026-07-15", 1100) == 1232_00
