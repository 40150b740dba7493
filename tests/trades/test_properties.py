from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from django.db import transaction
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from billing.operations.daily_totals import daily_totals_for
from market.queries import Caller
from tests.support import NP15, agree, apn, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, bid, prices, schedule
from trades.models import Trade
from trades.rules.chains import Chains, share
from trades.rules.physical import post_market, pre_market
from trades.rules.state import TradeState

quantities = st.integers(1, 200_00)
supports = st.integers(0, 400_00)
# Each example rolls its own work back.
with_database = settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])


@st.composite
def forests(draw):
    """Trade n is sold to the SC Sn, by the unit's SC or by the buyer of an earlier trade."""
    trades = []
    for n, mw in enumerate(draw(st.lists(quantities, min_size=1, max_size=12)), 1):
        parent = draw(st.integers(0, n - 1))
        trades.append(TradeState(n, 1, "PHY", f"T{n}", f"S{parent}", f"S{n}", "U", f"T{parent}" if parent else "U", mw))
    return trades


def validated(trades, bid_mw, schedule_mw):
    chains = Chains(trades)
    adjusted = {key: each.adjusted_mw for key, each in pre_market(chains, {"U": bid_mw}, closing=True).items()}
    return post_market(chains, adjusted, {"U": schedule_mw})


@given(supports, st.lists(quantities, min_size=1))
def test_p2_shares_add_up_to_their_support_and_each_is_within_a_hundredth(support, claims):
    shares, given_out = share(support, claims), min(support, sum(claims))
    assert sum(shares) == given_out
    assert all(abs(mw - Fraction(claim * given_out, sum(claims))) < 1 for mw, claim in zip(shares, claims, strict=True))


@given(forests(), supports, supports)
def test_p5_phy_and_cpt_add_up_to_adjusted_which_is_at_most_traded(trades, bid_mw, schedule_mw):
    results = validated(trades, bid_mw, schedule_mw)
    for trade in trades:
        status, _, adjusted, physical, converted = results[trade.id]
        assert 0 <= physical <= physical + converted == adjusted <= trade.mw
        assert (status == "VALID") == (physical == trade.mw)


@given(forests(), supports, supports)
def test_p4_p5_no_parent_passes_on_more_than_it_has(trades, bid_mw, schedule_mw):
    results = validated(trades, bid_mw, schedule_mw)
    for field, support in (("adjusted_mw", bid_mw), ("phy_mw", schedule_mw)):
        left = Counter(U=support)
        for trade in trades:
            left[trade.name] += getattr(results[trade.id], field)
            left[trade.depends_on] -= getattr(results[trade.id], field)
        assert min(left.values()) >= 0


BOOK = [*(phy(name=name) for name in "ABC"), phy(name="D", depends_on="A", from_sc="BETA", to_sc="GAMA")]


@with_database
@given(st.permutations([(trade[party], trade) for trade in BOOK for party in ("from_sc", "to_sc")]))
def test_m1_p2_the_order_of_independent_submissions_does_not_matter(cast, sides):
    with transaction.atomic():
        for sc_id, trade in sides:
            send(sc_id, trade)
        bid(100)
        schedule(50)
        tick(DAM_CLOSE)
        found = sorted(Trade.objects.values_list("name", "adjusted_mw", "phy_mw"))
        transaction.set_rollback(True)
    assert found == [("A", 33_34, 16_67), ("B", 33_33, 16_67), ("C", 33_33, 16_66), ("D", 33_34, 16_67)]


@with_database
@given(st.lists(quantities, min_size=3, max_size=3), st.decimals(-150, 1000, places=5))
@example([1_00, 3_00, 5_00], Decimal("-0.005"))
def test_v4_each_sc_is_charged_for_what_it_sold_and_credited_for_what_it_bought(cast, mws, price):
    day = date(2026, 7, 15)
    buyer_of = {"ALFA": "BETA", "BETA": "GAMA", "GAMA": "ALFA"}
    sold_mw = {seller: Decimal(mw) / 100 for seller, mw in zip(buyer_of, mws, strict=True)}
    with transaction.atomic():
        for seller, buyer in buyer_of.items():
            agree(apn(from_sc=seller, to_sc=buyer, mw=str(sold_mw[seller])))
        prices(NP15, price)
        tick(DAM_CLOSE)
        statements = list(daily_totals_for(Caller("staff", None), day, day))
        transaction.set_rollback(True)
    cents = {seller: (mw * price * 100).to_integral_value(ROUND_HALF_UP) for seller, mw in sold_mw.items()}
    assert {each.sc_id: each.charges for each in statements} == cents
    assert {each.sc_id: each.credits for each in statements} == {buyer_of[seller]: cents[seller] for seller in cents}
