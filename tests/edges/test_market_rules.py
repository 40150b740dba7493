from datetime import date, datetime

import pytest

from market.rules.calendar import HOUR, INTERVAL, floor_to, iso, no_such_hour, trade_date_of
from market.rules.holidays import nerc_holidays
from market.rules.patterns import read_pattern
from market.rules.settings import SETTINGS, Period
from market.rules.terms import plural


@pytest.mark.parametrize(
    "holiday",
    [
        date(2026, 5, 25),  # Memorial Day at its earliest
        date(2027, 5, 31),  # and at its latest
        date(2025, 9, 1),  # Labor Day
        date(2026, 9, 7),
        date(2029, 11, 22),  # Thanksgiving
        date(2024, 11, 28),
        date(2023, 1, 2),  # A Sunday's holiday moves to the Monday
        date(2026, 7, 4),  # and a Saturday's stays.
    ],
)
def test_each_nerc_holiday_at_the_ends_of_its_week(holiday):
    assert holiday in nerc_holidays(holiday.year)
    assert len(nerc_holidays(holiday.year)) == 6


@pytest.mark.parametrize(("text", "hours"), [("7-7", [7]), ("24-25", [24, 25]), (" he1 - HE2 ", [1, 2])])
def test_a_range_of_hours_includes_both_ends(text, hours):
    (found,) = read_pattern(text)
    assert list(found) == hours


@pytest.mark.parametrize("text", ["0-3", "24-26", "8-7", "1 2", "1,,2"])
def test_a_range_outside_the_day_or_backwards_is_refused(text):
    with pytest.raises(ValueError, match="hours from 1 to 25"):
        read_pattern(text)


@pytest.mark.parametrize(
    ("day", "hour", "hours"),
    [("2026-03-08", 3, "1, 2 and 4 to 24"), ("2026-07-15", 25, "1 to 24"), ("2026-11-01", 26, "1 to 25")],
)
def test_t1_a_missing_hour_is_answered_with_the_hours_of_that_day(day, hour, hours):
    assert no_such_hour(date.fromisoformat(day), hour) == f"{day} has no hour {hour}; its hours are {hours}"


def test_t1_instants_are_placed_by_the_pacific_clock_and_written_in_utc():
    instant = datetime.fromisoformat("2026-07-16T12:29:59.999999+05:30")
    assert trade_date_of(instant) == date(2026, 7, 15)
    assert iso(floor_to(instant, INTERVAL)) == "2026-07-16T06:55:00Z"
    assert iso(floor_to(instant, HOUR)) == "2026-07-16T06:00:00Z"


def test_c2_a_setting_takes_its_highest_value_and_no_more():
    assert SETTINGS["pass_threshold"].clean("100%") == "1"
    with pytest.raises(ValueError, match="from 0 to 1"):
        SETTINGS["pass_threshold"].clean("1.00001")


def test_x1_the_dates_of_a_switch_include_both_ends():
    period = Period(date(2026, 7, 15), date(2026, 7, 16))
    assert [period.covers(date(2026, 7, day)) for day in (14, 15, 16, 17)] == [False, True, True, False]


def test_only_one_is_singular():
    assert [plural(count, "trade") for count in (0, 1, 2, 1200)] == ["0 trades", "1 trade", "2 trades", "1,200 trades"]
