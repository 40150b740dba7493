"""The demo's outage: a derate tomorrow evening that leaves no room for some of the unit's reserve."""

from datetime import datetime

from compliance.operations.outage_reports import report_outage
from compliance.rules.outages import Outage
from market.rules.calendar import DAY, HOUR, pacific, trade_date_of


def demo_open_cases(now: datetime) -> None:
    starts_at = pacific(trade_date_of(now) + DAY, 18)
    derate = Outage("", starts_at, starts_at + 2 * HOUR, max_mw=90_00)
    report_outage("CANYON_HYDRO", derate, "One turbine's intake screen is being cleaned.", "NORTH", now)
