"""B1, B3, B6 and B7, through the real operation."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from bidding.models import Bid, BidEvent, BidGate
from market.models import BidSupport
from market.operations import clock
from tests.bidding.driving import (
    DAM_CLOSE,
    RTM_OPEN,
    bid,
    cancellation,
    flat,
    fresh,
    give_costs,
    offer,
    register,
    scheduled,
    send,
    standing,
    support,
    told,
)
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, load, tick

pytestmark = pytest.mark.usefixtures("cast")
MINUTE = timedelta(minutes=1)


def test_b1_a_later_bid_replaces_the_earlier_whole():
    first = bid(scheduled(50), scheduled(60, hour=9))
    second = bid(scheduled(70, hour=10))
    assert (standing(first), standing(second), support()) == (("OBSOLETE", ""), ("VALID", ""), {10: 70})


def test_b1_a_real_time_bid_is_one_hour_and_fails_alone():
    rows = scheduled(50, market="RTM", hour=None, hours="7-9"), offer("SPIN", 1, 999, market="RTM")
    outcomes = send(*rows, now=RTM_OPEN)
    assert [(each.bid.hour, each.bid.status) for each in outcomes] == [(7, "VALID"), (8, "INVALID"), (9, "VALID")]
    assert support("RTM") == {7: 50, 9: 50}


@pytest.mark.parametrize(
    ("row", "options", "status", "reason"),
    [
        (scheduled("60.005"), {}, "REJECTED", "bad_field"),
        (scheduled("1e20"), {}, "REJECTED", "bad_field"),
        (scheduled(60, action="DELETE"), {}, "REJECTED", "bad_field"),
        (scheduled(60, hours="ALL"), {}, "REJECTED", "bad_field"),
        (offer("SUPPORT", 60), {}, "REJECTED", "bad_field"),
        (offer("START_UP", price=1, hour=None, cooling_minutes="0.5"), {}, "REJECTED", "bad_field"),
        (cancellation(hour=8), {}, "REJECTED", "bad_field"),
        (offer("ENERGY", hour=None, action="CANCEL"), {}, "REJECTED", "bad_field"),
        (scheduled(60, hour=25), {"sc_id": "BETA"}, "REJECTED", "unknown_hour"),
        (scheduled(60), {"sc_id": "BETA", "now": DAM_CLOSE}, "REJECTED", "not_resource_sc"),
        (cancellation(), {"sc_id": "BETA"}, "REJECTED", "not_resource_sc"),
        (scheduled(999), {"now": DAM_CLOSE}, "REJECTED", "window_closed"),
        (scheduled(50), {"now": DAM_CLOSE}, "REJECTED", "window_closed"),
        (cancellation(), {"now": DAM_CLOSE}, "REJECTED", "window_closed"),
        (scheduled("999999999"), {}, "INVALID", "out_of_range"),
        (offer("SPIN", 1, 1), {}, "INVALID", "not_certified"),
    ],
)
def test_b6_a_bad_bid_is_kept_and_leaves_the_earlier_one_active(row, options, status, reason):
    earlier = bid(scheduled(50))
    assert standing(bid(row, **options)) == (status, reason)
    assert (standing(earlier), support()) == (("VALID", ""), {8: 50})


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"market": "HASP", "resource_id": "PUMP"}, "bad_field"),
        ({"trade_date": "soon", "market": "RTM"}, "bad_field"),
        ({"resource_id": None, "trade_date": "2026-08-16"}, "bad_field"),
        ({"market": "RTM", "hour": None}, "bad_field"),
        ({"market": "RTM", "hour": 999999999}, "unknown_hour"),
        ({"market": "RTM"}, "window_not_open"),
        ({"trade_date": "2099-01-01"}, "window_not_open"),
        ({"resource_id": "PUMP", "trade_date": "2001-01-01"}, "bad_resource"),
    ],
)
def test_b3_a_row_with_another_key_is_another_bid_and_opens_no_gate(cast, changes, reason):
    ResourceFactory(resource_id="PUMP", sc=cast["ALFA"], kind="LOAD")
    outcomes = send(scheduled(50), scheduled(60, **changes))
    assert [each.bid.reason for each in outcomes] == ["", reason]
    assert (Bid.objects.count(), BidGate.objects.count()) == (2, 1)


def test_b6_a_rejection_tells_nothing_of_another_scs_resource():
    bid(scheduled(50))
    for rows in ([scheduled(999), offer("SPIN", 1, 1, configuration="X")], [cancellation()]):
        real = bid(*rows, sc_id="NOSY").faults
        unknown = bid(*(row | {"resource_id": "NONE"} for row in rows), sc_id="NOSY").faults
        assert [fault.message.replace("UNIT", "NONE") for fault in real] == [fault.message for fault in unknown]
        assert [fault.reason for fault in real] == ["not_resource_sc"]


def test_b5_limits_are_those_of_the_trade_dates_version():
    register(effective_date="2026-07-16", pmax_mw=100)
    outcomes = send(scheduled(150), scheduled(150, trade_date="2026-07-16"))
    assert [each.bid.reason for each in outcomes] == ["", "out_of_range"]


def test_b6_cooling_times_hold_while_the_start_up_cost_is_missing():
    give_costs()
    load("resource_id,cooling_minutes,startup_cost,aux_mwh\nUNIT,0,1000,1\nUNIT,60,2000,1")
    warm, cold = (offer("START_UP", price=9000 + n, hour=None, cooling_minutes=n) for n in (0, 60))
    assert standing(bid(warm)) == ("INVALID", "bad_start_up")
    assert standing(bid(warm, cold)) == ("VALID", "")


def test_b7_a_resend_changes_nothing_in_any_order_or_spelling():
    first = bid(*flat(0, 80, 30), scheduled(5, hour=9))
    (outcome,) = send(scheduled("5.0", hour="HE09"), *flat("80.00", 0, "$30"), now=EARLY + MINUTE)
    assert (outcome.accepted, outcome.changed, outcome.bid.id) == (True, False, first.id)
    assert (Bid.objects.count(), BidEvent.objects.count(), fresh(first).received_at) == (1, 1, EARLY)


def test_b7_a_cancellation_is_no_bid_and_revives_none():
    first, second = bid(scheduled(50)), bid(scheduled(60))
    send(cancellation())
    assert (standing(first), standing(second), support()) == (("OBSOLETE", ""), ("CANCELLED", ""), {})
    assert Bid.objects.count() == 2
    assert standing(bid(cancellation())) == ("REJECTED", "nothing_to_cancel")
    assert bid(scheduled(60)).id != second.id


def test_b3_a_row_with_action_none_does_nothing():
    assert standing(bid(scheduled(50), offer("SUPPORT", "x", action="NONE"))) == ("VALID", "")


def test_t4_a_cancellation_that_overtakes_its_bid_still_withdraws_it():
    clock.set_clock(DAM_CLOSE, "test")
    send(cancellation(), now=EARLY + MINUTE)
    assert (standing(bid(scheduled(50))), support()) == (("OBSOLETE", ""), {})


def test_a_bid_sent_after_a_sandboxs_clock_is_set_back_replaces_the_earlier_one():
    bid(scheduled(60), now=EARLY + 9 * MINUTE)
    clock.set_clock(EARLY, "test")
    assert (standing(bid(scheduled(50))), support()) == (("VALID", ""), {8: 50})


def test_t4_the_later_receipt_wins_whichever_is_handled_first():
    clock.set_clock(DAM_CLOSE, "test")
    later = bid(scheduled(60), now=EARLY + 2 * MINUTE)
    assert standing(bid(scheduled(50), now=EARLY + MINUTE)) == ("OBSOLETE", "")
    send(cancellation(), now=EARLY + MINUTE)
    assert (standing(later), support()) == (("VALID", ""), {8: 60})
    send(scheduled(60), now=EARLY + 4 * MINUTE)
    assert standing(bid(scheduled(40), now=EARLY + 3 * MINUTE)) == ("OBSOLETE", "")
    send(cancellation(), now=EARLY + 6 * MINUTE)
    assert (standing(bid(scheduled(30), now=EARLY + 5 * MINUTE)), support()) == (("OBSOLETE", ""), {})


def test_b14_a_clean_bid_is_for_good_even_if_the_clock_is_set_back():
    clean = bid(scheduled(50))
    tick(DAM_CLOSE)
    assert standing(bid(scheduled(60))) == standing(bid(cancellation())) == ("REJECTED", "window_closed")
    assert standing(clean) == ("CLEAN", "")


def test_a_dry_run_stores_nothing():
    (outcome,) = send(scheduled(50), dry_run=True)
    assert outcome.bid.status == "VALID"
    assert not any(model.objects.exists() for model in (Bid, BidGate, BidEvent, BidSupport))


def test_queries_do_not_grow_with_the_batch(cast):
    def queries(count, mw):
        rows = [scheduled(mw, resource_id=f"U{n}", market="RTM", hour=None, hours="1-3") for n in range(count)]
        with CaptureQueriesContext(connection) as captured:
            assert all(each.accepted for each in send(*rows, now=RTM_OPEN))
        return len(captured)

    for n in range(12):
        ResourceFactory(resource_id=f"U{n}", sc=cast["ALFA"])
    queries(12, 10)
    assert queries(12, 20) == queries(1, 30)


def offers_file(*mws):
    rows = (f"ALFA,DAM,{DAY},{hour},UNIT,SELF_SCHEDULE,{mw}" for hour, mw in enumerate(mws, 1))
    return "\n".join(["submitted_by,market,trade_date,hour,resource_id,component,mw", *rows])


def test_staff_load_offers_for_an_sc_which_is_told():
    (changes,) = load(offers_file(50, 60) + f"\nBETA,DAM,{DAY},1,UNIT,SELF_SCHEDULE,1").changes
    assert (changes.new, changes.rejected, support()) == (1, 1, {1: 50, 2: 60})
    assert (told("bid_submission"), set(BidEvent.objects.values_list("actor", flat=True))) == ([("ALFA", 1)], {"staff"})


def test_loading_offers_again_revives_no_replaced_bid():
    load(offers_file(50))
    bid(scheduled(70), now=EARLY + MINUTE)
    report = load(offers_file(50), EARLY + 2 * MINUTE)
    assert (report.changes[0].unchanged, support()) == (1, {8: 70})
    assert "loaded before" in report.notices[0]
