"""T4: a close waits for earlier receipts, whoever runs it, and the later of an SC's receipts wins."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import connection

from config import tasks
from config.legacy import due_tasks
from market.db.locks import NotYetError
from market.models import Clock
from market.operations import clock
from market.operations.deadlines import receipts
from tests.journeys.server import eventually
from tests.support import EARLY, NP15, agree, apn, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, RTM_CLOSE, SECOND, bid, gate, history, prices, result, schedule, state
from trades.models import Trade
from trades.operations.corrections import declare_hasp_failure, rerun

JUST_AFTER = RTM_CLOSE + SECOND / 10


@contextmanager
def request_received(at, sc_id="BETA"):
    """A web process has a request from that time, and has not finished it. It has read all up to a minute later."""
    clock.set_clock(at, "test")
    open_receipts = receipts.OpenReceipts()
    open_receipts.stamp((at - clock.offset()).timestamp()).sc_id = sc_id
    open_receipts.has_read_until(time.time() + 60)
    open_receipts.open()
    try:
        yield
    finally:
        open_receipts.close()


@pytest.fixture
def half_sent(cast):
    agree(apn())
    tick(DAM_CLOSE)
    return send("ALFA", apn(market="RTM"))[0].trade.id


@pytest.mark.parametrize(
    "closer",
    [
        lambda: tick(JUST_AFTER),
        lambda: declare_hasp_failure(gate("RTM").id, "No solution.", "olga", JUST_AFTER),
        lambda: (prices(NP15, 30), tasks.JOBS["gates"].run([gate().id], JUST_AFTER)),
        lambda: schedule(5, market="RTM", now=JUST_AFTER + 10 * SECOND),
    ],
    ids=["tick", "HASP failure", "the twin's work", "its results"],
)
def test_t4_nobody_closes_a_gate_ahead_of_an_earlier_receipt(half_sent, closer):
    with request_received(RTM_CLOSE - SECOND):
        closer()
        assert gate("RTM").id not in [key for job, keys in due_tasks(JUST_AFTER) for key in keys if job.closes]
        send("BETA", apn(market="RTM"), now=RTM_CLOSE - SECOND)
    tick(JUST_AFTER)
    assert state(half_sent) == ("VALID", "")


@pytest.mark.parametrize(
    "change",
    [
        lambda: bid(10, "RTM", JUST_AFTER),
        lambda: schedule(10, now=JUST_AFTER),
        lambda: load("resource_id,effective_date,sc_id\nUNIT,,GAMA", JUST_AFTER),
        lambda: rerun(gate().id, "A reason.", "olga", JUST_AFTER),
    ],
    ids=["bids", "day-ahead results", "a version", "a day-ahead rerun"],
)
def test_t4_what_a_close_would_read_cannot_change_before_it_has_run(half_sent, change):
    with request_received(RTM_CLOSE - SECOND), pytest.raises(NotYetError, match="still being handled"):
        change()


def test_t4_a_request_whose_token_is_still_being_looked_up_holds_the_close(half_sent):
    with request_received(RTM_CLOSE - SECOND, sc_id=None):
        tick(JUST_AFTER)
        assert state(half_sent)[0] == "UNMATCHED"
        send("BETA", apn(market="RTM"), now=RTM_CLOSE - SECOND)
    tick(JUST_AFTER)
    assert state(half_sent) == ("VALID", "")


def test_t4_a_close_does_not_wait_for_a_later_receipt(half_sent):
    with request_received(JUST_AFTER):
        tick(JUST_AFTER)
    assert state(half_sent)[0] == "INVALID"


@pytest.fixture
def committing(own_database, transactional_db):
    load("sc_id,name\nALFA,Alfa\nBETA,Beta")
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,0,200")


def test_t4_a_late_bid_file_waits_for_a_gates_first_trades_and_is_no_part_of_the_close(committing, monkeypatch):
    def load_late_bid():
        try:
            bid(10, now=DAM_CLOSE + SECOND)
        finally:
            connection.close()

    waits, wait = [], receipts.wait_until_settled
    monkeypatch.setattr(receipts, "wait_until_settled", lambda at: (waits.append(at), wait(at)))
    bid(50)
    with ThreadPoolExecutor() as pool, request_received(DAM_CLOSE - SECOND):
        loading = pool.submit(load_late_bid)
        eventually(lambda: waits or loading.done(), "the load to wait")
        trade = agree(phy(), DAM_CLOSE - SECOND)
    loading.result()
    assert (result(trade)[1], bool(gate().rerun_cause)) == (50_00, True)


def test_t4_a_staff_load_holds_later_closes_and_not_earlier_ones(db):
    with receipts.held() as now:
        eventually(lambda: receipts.is_settled(now), "its post")
        assert not receipts.is_settled(now + SECOND)
    assert receipts.is_settled(now + SECOND)


def test_t4_a_web_server_of_your_own_gets_five_seconds(half_sent):
    Clock.objects.update_or_create(pk=1, defaults={"self_served_at": clock.wall_time() - timedelta(hours=2)})
    for seconds, status in ((1, "UNMATCHED"), (5, "INVALID")):
        clock.set_clock(RTM_CLOSE + seconds * SECOND, "test")
        tick(clock.now())
        assert state(half_sent)[0] == status


SUBMIT_50, SUBMIT_40, CANCEL = apn(), apn(mw="40"), apn(action="CANCEL")


@pytest.mark.parametrize(
    ("before", "first", "second", "live_mw"),
    [
        ([SUBMIT_50], SUBMIT_40, CANCEL, []),
        ([SUBMIT_50], SUBMIT_40, SUBMIT_50, [50_00]),
        ([SUBMIT_50], CANCEL, SUBMIT_50, [50_00]),
        ([SUBMIT_50, CANCEL], SUBMIT_40, CANCEL, []),
        ([], SUBMIT_40, CANCEL, []),
        ([], SUBMIT_40, SUBMIT_50, [50_00]),
    ],
)
def test_t4_the_later_receipt_wins_though_it_is_handled_first(cast, before, first, second, live_mw):
    for each in before:
        send("ALFA", each)
    send("ALFA", second, now=EARLY + 2 * SECOND)
    (outcome,) = send("ALFA", first, now=EARLY + SECOND)
    assert [side.mw for side in Trade.objects.get().state.live_sides] == live_mw
    assert "received later" in outcome.message
    assert ("T4",) in history(outcome.trade.id, "rule")


def test_t4_a_sandbox_that_is_set_back_takes_new_submissions(cast):
    send("ALFA", SUBMIT_50, now=EARLY + 60 * SECOND)
    clock.set_clock(EARLY, "test")
    assert send("ALFA", SUBMIT_40)[0].trade.mw == 40_00
