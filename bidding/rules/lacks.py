"""B16: what a resource lacks in each hour, by its outages and its SC's unavailability reports."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from compliance.rules.outages import Outage, Report, largest_reports, tightest
from market.rules.calendar import HOUR, hours_of


class Lack(NamedTuple):
    """Of one configuration, in one hour."""

    max_mw: int | None = None
    unavailable_mws: Mapping[str, int] = {}
    """By service."""

    def cap(self, mw: int) -> int:
        return mw if self.max_mw is None else min(mw, self.max_mw)


NO_LACK = Lack()
# By hour ending, and then by configuration. Those that lack nothing are absent.
Lacks = Mapping[int, Mapping[str, Lack]]


def lacks_on(
    trade_date: date, configurations: Collection[str], outages: Sequence[Outage], reports: Sequence[Report]
) -> Lacks:
    """B16: an outage or a report counts in every hour that it touches."""
    found: dict[int, dict[str, Lack]] = {}
    if outages or reports:
        for hour, starts_at in hours_of(trade_date).items():
            for name in configurations:
                where = (starts_at, starts_at + HOUR, name)
                lack = Lack(tightest(outages, *where).max_mw, largest_reports(reports, *where))
                if lack != NO_LACK:
                    found.setdefault(hour, {})[name] = lack
    return found
