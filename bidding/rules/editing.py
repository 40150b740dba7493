"""B1: making a bid out of an earlier one, by a merge or by a copy to another date."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from bidding.rules.content import Content, Row
from bidding.rules.submission import Submission
from bidding.rules.terms import REQUESTS
from market.rules.calendar import hours_of

# Hour 25 repeats it, and hour 3 follows it.
_STAND_IN_HOUR = 2


def merged(submission: Submission, active: Content) -> Submission:
    """The rows that were sent, and the active bid's for every other hour, configuration and component."""
    sent = {(row.hour, row.configuration, row.component) for row in submission.rows}
    kept = [row for row in active.rows(submission.key.hour) if (row.hour, row.configuration, row.component) not in sent]
    return replace(submission, rows=[*submission.rows, *kept])


class DateCopy(NamedTuple):
    """A copy from one date to another, which may differ in length (T1)."""

    from_date: date
    to_date: date
    repeat_hour_2: bool = True
    """Whether an hour that only the new date has takes hour 2's rows."""

    @property
    def new_hours(self) -> set[int]:
        return hours_of(self.to_date).keys() - hours_of(self.from_date).keys()

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """
        >>> [row.hour for row in DateCopy(date(2026, 10, 31), date(2026, 11, 1)).rows([Row(2, "", "ENERGY")])]
        [2, 25]
        """
        for row in rows:
            if row.hour is None or row.hour in hours_of(self.to_date):
                yield row
            if row.hour == _STAND_IN_HOUR and self.repeat_hour_2:
                yield from (row._replace(hour=hour) for hour in self.new_hours)

    def notices(self) -> Iterator[str]:
        for hour in sorted(hours_of(self.from_date).keys() - hours_of(self.to_date).keys()):
            yield f"{self.to_date} has no hour {hour}, so that hour was not copied."
        for hour in sorted(self.new_hours):
            outcome = "takes the rows of hour 2" if self.repeat_hour_2 else "gets no rows"
            yield f"{self.from_date} has no hour {hour}, so on {self.to_date} that hour {outcome}."

    def request_notices(self, copies: Iterable[Submission]) -> Iterator[str]:
        """K16: a request rests on one date's fuel cost, and the SC answers for it in an audit."""
        asking = {copy.key.resource_id for copy in copies if any(row.component in REQUESTS for row in copy.rows)}
        if asking:
            yield (
                f"The copy repeats your automated requests (K16) for {', '.join(sorted(asking))}. "
                f"They can be audited (K20), so keep evidence of your fuel cost on {self.to_date}, "
                "or send the bid without them."
            )
