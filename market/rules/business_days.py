"""F8: business days, which are weekdays except the six NERC holidays."""

from calendar import SATURDAY
from datetime import date

from market.rules.calendar import DAY
from market.rules.holidays import nerc_holidays


def is_business_day(day: date) -> bool:
    return day.weekday() < SATURDAY and day not in nerc_holidays(day.year)


def business_day_after(day: date, count: int) -> date:
    """The `count`th business day after a day, which itself never counts.

    >>> str(business_day_after(date(2026, 11, 25), 2))  # Over Thanksgiving and a weekend.
    '2026-11-30'
    """
    while count > 0:
        day += DAY
        if is_business_day(day):
            count -= 1
    return day
