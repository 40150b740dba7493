"""kill -9 in the middle of a transaction."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest

from tests.api.client import pick
from tests.journeys.server import eventually
from tests.journeys.test_deadlines import frozen
from tests.support import apn, phy

pytestmark = pytest.mark.processes


def kill_workers(server, word):
    for pid in server.workers(word):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def kinds_told(server, trade_id):
    feed = server.rows("BETA", "notifications/")
    return [each["kind"] for each in feed for item in each["items"] if item["id"] == trade_id]


def test_a_web_worker_killed_in_mid_batch_keeps_what_it_acknowledged_and_another_finishes_the_rest(server, day):
    whole_day, path = apn(trade_date=day[0], hour=None, hours="ALL"), f"trades/?trade_date={day[0]}"
    batch = ("ALFA", whole_day, whole_day | {"location": "SP15"})
    acknowledged = pick(server.submit("BETA", whole_day), "id", "status", "version")
    last_table = "trades_rejectedsubmission"  # The cluster writes no rejections.
    with ThreadPoolExecutor() as pool, ExitStack() as pause, server.site.stalling(last_table) as stalled:
        sending = pool.submit(server.submit, *batch, apn(mw="none"))
        try:
            eventually(stalled, "the batch to be half written")
        finally:
            pause.enter_context(frozen([server.process.pid]))  # Or its next try would stall too.
            kill_workers(server, "gunicorn")
    assert pick(sending.result(), "outcome").count("accepted") == 48
    assert (
        sorted(pick(server.rows("BETA", path), "status", "version")) == [("MATCHED", 2)] * 24 + [("UNMATCHED", 1)] * 24
    )
    assert kinds_told(server, acknowledged[0][0]) == ["submission"] * 2


def test_workers_killed_in_mid_close_and_in_mid_post_market_lose_and_double_nothing(server, day):
    date, eve = day
    terms = [apn(trade_date=date), phy(trade_date=date, mw=100)]
    server.load("market,trade_date,hour,resource_id,bid_mw", f"DAM,{date},8,UNIT,80")
    server.submit("BETA", *terms)
    ids = pick(server.submit("ALFA", *terms, apn(trade_date=date, location="SP15")), "id")

    def statuses():
        by_id = dict(pick(server.rows("BETA", f"trades/?trade_date={date}"), "id", "status"))
        return [by_id[each] for each in ids]

    def crash_in(start):
        # Settlement lines are written after the statuses, the history and the notifications.
        with server.site.stalling("trades_settlementline") as stalled:
            before = statuses()
            try:
                start()
                eventually(stalled, "the run to be half written")
            finally:
                kill_workers(server, "qcluster")
            assert statuses() == before

    crash_in(lambda: server.site.set_clock(f"{eve}T11:01"))
    eventually(lambda: statuses() == ["VALID", "CONDITIONALLY_MODIFIED", "INVALID"], "the close")
    crash_in(lambda: server.load("market,trade_date,hour,resource_id,schedule_mw", f"DAM,{date},8,UNIT,50"))
    eventually(lambda: statuses() == ["VALID", "MODIFIED", "INVALID"], "post-market validation")

    lines = pick(server.rows("BETA", f"settlements/?trade_date={date}"), "product", "mw")
    assert sorted(lines) == [("APN", "50.00"), ("CPT", "30.00"), ("PHY", "50.00")]
    assert kinds_told(server, ids[1]) == ["submission", "submission", "pre_market", "post_market"]
    assert kinds_told(server, ids[2]) == ["submission", "close"]
    assert pick(server.rows("BETA", f"trades/{ids[0]}/history/"), "kind").count("close") == 1
