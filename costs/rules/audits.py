"""K20: audits of an SC's automated requests, and the bars that follow a failure."""

from datetime import date

from market.rules.calendar import DAY

OPEN = "OPEN"
ANSWERED = "ANSWERED"
PASSED = "PASSED"
FAILED = "FAILED"
STATUSES = (OPEN, ANSWERED, PASSED, FAILED)
UNDECIDED = (OPEN, ANSWERED)

ANSWER_DAYS = 5
_FIRST_BAR_DAYS = 60
_LATER_BAR_DAYS = 180


def barred_through(notice_date: date, has_failed_before: bool) -> date:
    """The last trade date of a bar.

    >>> str(barred_through(date(2019, 9, 16), has_failed_before=False))
    '2019-11-15'
    """
    return notice_date + (_LATER_BAR_DAYS if has_failed_before else _FIRST_BAR_DAYS) * DAY
