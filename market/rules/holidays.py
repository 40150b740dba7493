"""The holidays, which have no peak hours and are no business days."""

from calendar import MONDAY, SUNDAY, THURSDAY
from datetime import date, timedelta

from market.rules.calendar import DAY


def _first_from(start: date, weekday: int) -> date:
    return start + timedelta(days=(weekday - start.weekday()) % 7)


def nerc_holidays(year: int) -> set[date]:
    """The six NERC holidays. One that falls on a Sunday is kept on the Monday; a Saturday one stays.

    >>> [str(day) for day in sorted(nerc_holidays(2027))]
    ['2027-01-01', '2027-05-31', '2027-07-05', '2027-09-06', '2027-11-25', '2027-12-25']
    """
    fixed_dates = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    observed = {day + DAY if day.weekday() == SUNDAY else day for day in fixed_dates}
    memorial_day = _first_from(date(year, 5, 25), MONDAY)
    labor_day = _first_from(date(year, 9, 1), MONDAY)
    thanksgiving = _first_from(date(year, 11, 22), THURSDAY)
    return observed | {memorial_day, labor_day, thanksgiving}
