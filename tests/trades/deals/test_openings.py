"""D4, T4: sides are submitted as of the instant that their window opens, whenever that work runs."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import connection

from billing.operations import runs
from market.models import Notification
from market.operations.dry_runs.previews import preview
from tests.factories import CoordinatorFactory
from tests.support import DAY, EARLY, NP15, agree, apn, load, phy, send, tick
from tests.trades.deals.helpers import (
    AHEAD,
    OPENING,
    both_send,
    deal,
    ended,
    my_side,
    phy_deal,
    purchase,
    sales,
    send_deal,
)
from tests.trades.helpers import DAM_CLOSE, LATER, SECOND, bid, gate, history, prices, result, schedule, told
from trades.models import DealPair, Gate, Trade, TradeEvent
from trades.operations.advance import advance
from trades.operations.deals import openings, refusals

UNIT = "resource_id,sc_id,kind,pmin_mw,pmax_mw,effective_date\nUNIT,{},GENERATOR,0,{}," + DAY


def test_d4_sides_appear_at_the_opening_and_not_before(cast):
    both_send(deal(to_date="2026-07-16"), now=AHEAD)
    tick(OPENING - SECOND)
    assert sales() == {}
    tick(OPENING)
    assert (sales(), Trade.objects.get().status) == ({(DAY, 8): 25_00}, "MATCHED")


def test_d4_real_time_opens_on_the_eve(cast):
    send_deal("ALFA", deal(market="RTM"), now=AHEAD)
    tick("2026-07-13T23:59:59")
    assert sales() == {}
    tick("2026-07-14T00:00")
    assert sales() == {(DAY, 8): 25_00}
    assert DealPair.objects.get().due_at is None


@pytest.mark.parametrize("order", [("ALFA", "BETA"), ("BETA", "ALFA")])
def test_d4_sides_go_in_the_order_of_their_deals_receipt(cast, order):
    for place, sc_id in enumerate(order, 1):
        send_deal(sc_id, deal(mw=place), now=AHEAD + place * SECOND)
    tick(EARLY)
    trade = Trade.objects.get()
    assert history(trade.id, "actor", "recorded_at") == [(sc_id, OPENING) for sc_id in order]
    assert trade.mw == 2_00


def test_t4_a_deal_is_in_a_close_although_nothing_ran_since_it_was_received(cast):
    both_send(deal(to_date="2026-07-17"), now=AHEAD)
    assert not Gate.objects.exists()
    tick(LATER)
    assert list(Trade.objects.values_list("status", flat=True)) == ["VALID"] * 3


def test_t4_a_close_runs_the_openings_of_its_gate_first(cast):
    both_send(deal(), now=AHEAD)
    agree(apn(from_sc="GAMA", to_sc="NOSY"))
    assert Trade.objects.count() == 1  # Their submissions did not wait for another pair's opening.
    advance([gate().id], DAM_CLOSE)
    assert list(Trade.objects.values_list("status", flat=True)) == ["VALID"] * 2


def test_t4_a_statement_has_deals_whose_gate_has_no_row_yet(cast):
    both_send(deal(), now=AHEAD)
    prices(NP15, 40, now=AHEAD)
    Gate.objects.all().delete()
    statements = runs.publish(date.fromisoformat(DAY), "Now", "staff", LATER).statements
    assert {each.sc_id: each.net for each in statements} == {"ALFA": 1000_00, "BETA": -1000_00}


def test_l9_a_preview_has_deals_whose_opening_has_not_run(cast):
    both_send(deal(), now=AHEAD)
    day = date.fromisoformat(DAY)
    found = preview(lambda: prices(NP15, 40, now=LATER), LATER, day, day)
    assert {move.sc_id: move.net for move in found.moves} == {"ALFA": 1000_00, "BETA": -1000_00}
    assert not Trade.objects.exists()


def test_t4_results_that_are_loaded_after_downtime_find_the_phy(cast):
    both_send(phy_deal(mw="100"), now=AHEAD)
    bid(80, now=AHEAD)
    schedule(50, now=LATER)
    tick(LATER)
    assert result(Trade.objects.get().id) == ("MODIFIED", 80_00, 50_00, 30_00)


def test_t4_a_row_by_hand_comes_after_an_opening_that_has_not_run(cast):
    both_send(deal(), now=AHEAD)
    (outcome,) = send("ALFA", apn(action="CANCEL"))
    assert (outcome.status, outcome.replaced.mw) == ("OBSOLETE", 25_00)
    tick(EARLY)
    assert sales() == {}


def test_t4_a_deal_has_its_phy_name_before_a_row_by_hand_with_another_counterparty(cast):
    send_deal("ALFA", phy_deal(), now=AHEAD)
    assert send("ALFA", phy(to_sc="GAMA"))[0].reason == "name_in_use"


def test_t4_a_change_after_an_opening_that_has_not_run_leaves_closed_gates_alone(cast):
    both_send(deal(to_date="2026-07-16"), now=AHEAD)
    send_deal("ALFA", deal(to_date="2026-07-16", mw="5"), now=DAM_CLOSE)
    tick(DAM_CLOSE)
    assert sales() == {(DAY, 8): 25_00, ("2026-07-16", 8): 5_00}


def test_t4_a_deal_received_before_an_opening_and_handled_after_it_is_in_it(cast):
    send_deal("ALFA", deal(), now=AHEAD)
    tick(OPENING)
    send_deal("ALFA", purchase(mw="10"), now=OPENING - SECOND)
    assert sales() == {(DAY, 8): 15_00}
    assert my_side().submitted_at == "2026-07-08T07:00:00Z"


def test_t4_an_opening_does_not_see_what_was_registered_after_it(cast):
    send_deal("ALFA", phy_deal(mw="100"), now=AHEAD)
    load(UNIT.format("ALFA", 60), now=EARLY)
    tick(EARLY)
    assert sales() == {(DAY, 8): 100_00}


def test_d4_the_sc_is_told_once_of_sides_that_fail_since_the_unit_was_sold(cast):
    both_send(phy_deal(hours="8-10", depends_on="UNIT"), now=AHEAD)
    load(UNIT.format("GAMA", 200), now=AHEAD + SECOND)
    tick(OPENING)
    tick(EARLY)
    (items,) = told("ALFA", "deal_sides_rejected")
    assert [(item["hour"], item["reason"]) for item in items] == [(hour, "not_unit_owner") for hour in (8, 9, 10)]
    assert sales() == {}


def test_t4_a_kill_in_the_middle_loses_nothing_and_repeats_nothing(cast, monkeypatch):
    both_send(deal(), now=AHEAD)
    both_send(deal(external_id="D-2", to_sc="GAMA"), now=AHEAD)
    monkeypatch.setattr(openings, "_SIDES_AT_ONCE", 1)
    keep, calls = refusals.keep, []

    def killed_after_the_second_pairs_sides(*args):
        calls.append(keep(*args))
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(refusals, "keep", killed_after_the_second_pairs_sides)
    with pytest.raises(KeyboardInterrupt):
        tick(OPENING)
    assert Trade.objects.count() == 1  # Each pair had a transaction of its own.
    tick(LATER)
    assert list(Trade.objects.values_list("status", "version")) == [("VALID", 2)] * 2


def test_an_opening_that_runs_twice_does_no_harm(cast):
    both_send(deal(), now=AHEAD)
    pair_ids = [DealPair.objects.get().id]
    openings.open_pairs(pair_ids, OPENING)
    send_deal("ALFA", ended(), now=EARLY)
    written = TradeEvent.objects.count(), Notification.objects.count()
    openings._open(pair_ids, OPENING)  # As a task does that had found the pair due before the first ran.
    assert (TradeEvent.objects.count(), Notification.objects.count()) == written
    assert (DealPair.objects.get().opened_at, sales()) == (EARLY, {})


def test_t4_an_opening_a_change_and_a_row_by_hand_may_meet(own_database):
    for sc_id in ("ALFA", "BETA"):
        CoordinatorFactory(sc_id=sc_id)
    both_send(deal(hours="ALL"), now=AHEAD)

    def alone(work):
        try:
            return work()
        finally:
            connection.close()

    works = (
        lambda: openings.open_all(EARLY),
        lambda: openings.open_all(EARLY),
        lambda: send_deal("ALFA", purchase(hours="ALL", mw="10")),
        lambda: send("BETA", apn(action="CANCEL")),
    )
    with ThreadPoolExecutor(len(works)) as threads:
        list(threads.map(alone, works))
    assert sales() == {(DAY, hour): 15_00 for hour in range(1, 25)}
    assert sales("BETA") == {(DAY, hour): -25_00 for hour in range(1, 25) if hour != 8}
    assert TradeEvent.objects.count() == 3 * 24 + 1


def test_d4_the_sc_is_told_once_for_an_opening_however_many_transactions_it_takes(cast, monkeypatch):
    monkeypatch.setattr(openings, "_SIDES_AT_ONCE", 1)
    for buyer in ("BETA", "GAMA", "NOSY"):
        send_deal("ALFA", phy_deal(external_id=buyer, name=buyer, to_sc=buyer, to_date="2026-07-16"), now=AHEAD)
    load(UNIT.format("GAMA", 200), now=AHEAD + SECOND)
    send("BETA", apn(), now=OPENING)  # It runs the opening of its own pair alone.
    tick(OPENING + timedelta(days=1))
    tick(EARLY)
    notices = [
        [(item["trade_date"], item["counterparty"]) for item in items] for items in told("ALFA", "deal_sides_rejected")
    ]
    assert notices == [[(day, buyer) for buyer in ("BETA", "GAMA", "NOSY")] for day in (DAY, "2026-07-16")]
