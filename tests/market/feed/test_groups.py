"""A day-ahead close, read as one event."""

from datetime import timedelta

import pytest

from market.operations import clock
from tests.api.client import pick
from tests.support import DAY, apn, tick
from tests.trades.helpers import DAM_CLOSE
from trades.models import Gate
from trades.operations.advance import advance

GROUPED = "notifications/?grouped=true"


@pytest.fixture
def gates(alfa):
    """ALFA has lone sides in three hours, and one notification. The market is about to close."""
    alfa.submit(apn(hour=None, hours="7-9"))
    clock.set_clock(DAM_CLOSE, "test")
    return list(Gate.objects.filter(has_trades=True).order_by("id").values_list("id", flat=True))


def test_the_hours_of_a_reminder_and_of_a_close_are_one_event_each(alfa):
    alfa.submit(apn(hour=None, hours="ALL"))
    tick("2026-07-14T10:30")
    tick(DAM_CLOSE)
    plain, events = alfa.rows("notifications/"), alfa.rows(GROUPED)
    assert pick(plain, "id") == list(range(1, 50))
    group = f"DAM {DAY}"
    assert pick(events, "id", "kind", "group") == [
        (1, "submission", None),
        (25, "reminder", group),
        (49, "close", group),
    ]
    assert [number for event in events for number in event["ids"]] == pick(plain, "id")
    assert pick(events[2]["items"], "hour") == list(range(1, 25))
    assert alfa.rows(f"{GROUPED}&page_size=1") == events
    assert alfa.rows(f"{GROUPED}&after=25") == alfa.rows(f"{GROUPED}&kind=close") == events[2:]


def test_a_reader_in_the_middle_of_a_close_waits_for_it_and_misses_nothing(alfa, gates):
    advance(gates[:1], DAM_CLOSE)
    alfa.submit(apn(trade_date="2026-07-16"))
    assert pick(alfa.rows(GROUPED), "ids") == [[1]]
    advance(gates[1:], DAM_CLOSE)
    assert pick(alfa.rows(f"{GROUPED}&after=1"), "ids") == [[3], [2, 4, 5]]
    assert pick(alfa.rows(f"{GROUPED}&after=3"), "ids") == [[2, 4, 5]]


def test_a_close_that_is_stuck_holds_the_feed_for_two_minutes(alfa, gates):
    advance(gates[:2], DAM_CLOSE)
    later = DAM_CLOSE + timedelta(minutes=2)
    clock.set_clock(later, "test")
    assert pick(alfa.rows(f"{GROUPED}&after=1"), "ids") == [[2, 3]]
    advance(gates[2:], later)
    assert pick(alfa.rows(f"{GROUPED}&after=3"), "ids") == [[2, 3, 4]]


def test_real_time_closes_stay_apart(alfa):
    alfa.submit(apn(market="RTM", hour=None, hours="7-8"))
    tick("2026-07-15T06:15")
    assert pick(alfa.rows(f"{GROUPED}&kind=close"), "ids", "group") == [([2], None), ([3], None)]
