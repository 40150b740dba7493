from datetime import date

import pytest

from tests.support import apn, at, send, tick
from tests.trades.helpers import DAM_CLOSE, SECOND, state
from trades.rules.windows import find_window, gates_of

WINDOWS = [
    ("DAM", "2026-07-15", 8, "2026-07-08T07:00Z", "2026-07-14T18:00Z"),
    ("RTM", "2026-07-15", 1, "2026-07-14T07:00Z", "2026-07-15T06:15Z"),
    ("RTM", "2026-03-08", 2, "2026-03-07T08:00Z", "2026-03-08T08:15Z"),
    ("RTM", "2026-03-08", 4, "2026-03-07T08:00Z", "2026-03-08T09:15Z"),
    ("DAM", "2026-03-09", 1, "2026-03-02T08:00Z", "2026-03-08T18:00Z"),
    ("RTM", "2026-11-01", 2, "2026-10-31T07:00Z", "2026-11-01T07:15Z"),
    ("RTM", "2026-11-01", 25, "2026-10-31T07:00Z", "2026-11-01T08:15Z"),
    ("RTM", "2026-11-01", 3, "2026-10-31T07:00Z", "2026-11-01T09:15Z"),
    ("DAM", "2026-11-02", 1, "2026-10-26T07:00Z", "2026-11-01T19:00Z"),
]


@pytest.mark.parametrize(("market", "day", "hour", "opens", "closes"), WINDOWS)
def test_t2_t3_t4_a_window_includes_its_opening_and_excludes_its_close(cast, market, day, hour, opens, closes):
    trade = apn(market=market, trade_date=day, hour=hour)
    times = (at(opens) - SECOND, at(opens), at(closes) - SECOND, at(closes))
    reasons = [send("ALFA", trade, now=now)[0].reason for now in times]
    assert reasons == ["window_not_open", "awaiting_counterparty", "awaiting_counterparty", "window_closed"]


def test_t4_a_submission_that_the_close_has_overtaken_is_refused_not_lost(cast):
    (first,) = send("ALFA", apn())
    tick(DAM_CLOSE)
    (late,) = send("BETA", apn(), now=DAM_CLOSE - SECOND)
    assert late.reason == "window_closed"
    assert state(first.trade.id) == ("INVALID", "awaiting_counterparty")


@pytest.mark.parametrize(
    ("market", "now", "cycle"),
    [
        ("DAM", "2026-07-09T12:00", "2026-07-14T06:00"),
        ("DAM", "2026-07-14T06:00", "2026-07-14T06:00"),
        ("DAM", "2026-07-14T06:00:01", "2026-07-14T06:20"),
        ("DAM", "2026-07-14T10:41", "2026-07-14T11:00"),
        ("RTM", "2026-07-14T12:00", "2026-07-15T04:00"),
        ("RTM", "2026-07-15T05:41", "2026-07-15T06:00"),
        ("RTM", "2026-07-15T06:01", "2026-07-15T06:15"),
    ],
)
def test_t5_pre_market_runs_every_20_minutes_and_at_close(market, now, cycle):
    window = find_window(market, date(2026, 7, 15), 8)
    assert window.next_cycle(at(now)) == at(cycle)
    assert at(cycle) in window.deadlines


@pytest.mark.parametrize(("day", "gates"), [(date(2026, 3, 8), 46), (date(2026, 7, 15), 48), (date(2026, 11, 1), 50)])
def test_t1_a_day_has_two_gates_for_each_of_its_hours(day, gates):
    assert len(gates_of(day)) == gates
