"""What every request from an SC to staff shares: its statuses, its rejection and when it is overdue."""

from datetime import date, datetime

from market.rules.business_days import business_day_after
from market.rules.calendar import DAY, pacific, trade_date_of
from market.rules.errors import RuleError

PENDING = "PENDING"
APPROVED = "APPROVED"
DECLINED = "DECLINED"
RECALLED = "RECALLED"
STATUSES = (PENDING, APPROVED, DECLINED, RECALLED)

BAD_FIELD = "bad_field"
NOT_RESOURCE_SC = "not_resource_sc"
NO_EXPLANATION = "no_explanation"


class RejectedRequestError(RuleError):
    """The request is not stored. The API answers 400, with this reason and each fault."""

    def __init__(self, reason: str, *faults: str) -> None:
        super().__init__(" ".join(faults))
        self.reason = reason
        self.faults = faults


def answer_due(received_at: datetime, business_days: int) -> datetime:
    """The end of the last business day on which staff may answer.

    >>> answer_due(pacific(date(2026, 11, 20), 9), 5) == pacific(date(2026, 12, 1))  # Over Thanksgiving.
    True
    """
    last_day: date = business_day_after(trade_date_of(received_at), business_days)
    return pacific(last_day + DAY)
