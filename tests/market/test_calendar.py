from datetime import UTC, date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.rules.calendar import HOUR, QUARTER, floor_to, hours_of, show_time, trading_hour
from market.rules.holidays import nerc_holidays
from market.rules.patterns import expand, read_pattern
from tests.support import at

SPRING, SUMMER, AUTUMN = date(2026, 3, 8), date(2026, 7, 15), date(2026, 11, 1)


def test_t1_the_hours_of_short_ordinary_and_long_days():
    assert list(hours_of(SPRING)) == [1, 2, *range(4, 25)]
    assert list(hours_of(SUMMER)) == list(range(1, 25))
    assert list(hours_of(AUTUMN)) == [1, 2, 25, *range(3, 25)]


@pytest.mark.parametrize(
    ("day", "hour", "start"),
    [
        (SPRING, 2, "2026-03-08T09:00Z"),
        (SPRING, 4, "2026-03-08T10:00Z"),
        (SPRING, 24, "2026-03-09T06:00Z"),
        (SUMMER, 1, "2026-07-15T07:00Z"),
        (AUTUMN, 2, "2026-11-01T08:00Z"),
        (AUTUMN, 25, "2026-11-01T09:00Z"),
        (AUTUMN, 3, "2026-11-01T10:00Z"),
        (AUTUMN, 24, "2026-11-02T07:00Z"),
        (date(2019, 11, 3), 25, "2019-11-03T09:00Z"),
    ],
)
def test_t1_an_hour_and_its_utc_start(day, hour, start):
    assert hours_of(day)[hour] == at(start)
    assert trading_hour(at(start)) == trading_hour(at(start) + HOUR - timedelta.resolution) == (day, hour)


@given(st.dates(date(2000, 1, 1), date(2099, 12, 30)))
def test_t1_hours_leave_no_gap_into_the_next_day(day):
    starts = [*hours_of(day).values(), hours_of(day + timedelta(days=1))[1]]
    assert starts == [starts[0].astimezone(UTC) + n * HOUR for n in range(len(starts))]


def test_t1_the_repeated_hour_is_told_apart():
    assert show_time(at("2026-11-01T08:30Z")) == "01:30 PDT on 2026-11-01"
    assert show_time(at("2026-11-01T09:30Z")) == "01:30 PST on 2026-11-01"
    assert floor_to(at("2026-11-01T09:44:59Z"), QUARTER) == at("2026-11-01T09:30Z")


@pytest.mark.parametrize(
    ("pattern", "day", "hours"),
    [
        ("ALL", AUTUMN, [1, 2, 25, *range(3, 25)]),
        ("1-24", AUTUMN, list(range(1, 25))),
        ("1-4", SPRING, [1, 2, 4]),
        ("3", SPRING, [3]),
        ("HE7-HE9, 8; 23", SUMMER, [7, 8, 9, 23]),
        ("on-peak", SUMMER, list(range(7, 23))),
        ("OFFPEAK", SUMMER, [1, 2, 3, 4, 5, 6, 23, 24]),
        ("PEAK", date(2026, 7, 18), list(range(7, 23))),  # Saturday
        ("PEAK", date(2026, 7, 19), []),  # Sunday
        ("PEAK", date(2026, 11, 26), []),  # Thanksgiving
        ("OFFPEAK", date(2026, 11, 26), list(range(1, 25))),
        ("OFFPEAK", AUTUMN, [1, 2, 25, *range(3, 25)]),
    ],
)
def test_a_pattern_names_hours_of_the_day(pattern, day, hours):
    assert expand(read_pattern(pattern), day) == hours


@pytest.mark.parametrize("text", ["", "22-7", "0-5", "1-26", "1 2", "1,,2", "evening"])
def test_an_unreadable_pattern_is_refused(text):
    with pytest.raises(ValueError, match="ALL, PEAK, OFFPEAK"):
        read_pattern(text)


def test_a_nerc_holiday_moves_from_sunday_but_not_from_saturday():
    days = [(1, 1), (5, 30), (7, 4), (9, 5), (11, 24), (12, 26)]
    assert nerc_holidays(2022) == {date(2022, *day) for day in days}
