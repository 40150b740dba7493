"""C11, C13: what resources owe in each quarter hour, for the audits that ask for no more."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from compliance.models import Award
from compliance.rules import obligations
from market.db import reading
from market.rules.calendar import HOUR, QUARTER, floor_to


class Owed:
    """The awards of some resources' hours, read in one query."""

    def __init__(self, times: Iterable[tuple[str, datetime]]) -> None:
        wanted = list(times)
        self._awards: dict[tuple[str, datetime], list[obligations.Award]] = defaultdict(list)
        if not wanted:
            return
        awards = Award.objects.filter(
            resource__any={resource_id for resource_id, _ in wanted},
            starts_at__in={floor_to(at, HOUR) for _, at in wanted},
        )
        for resource_id, hour, *values in reading.read(awards, "resource", "starts_at", *obligations.Award._fields):
            self._awards[resource_id, hour].append(obligations.Award._make(values))

    def at(self, resource_id: str, kind: str, at: datetime) -> obligations.Duties:
        hour = floor_to(at, HOUR)
        quarter = (at - hour) // QUARTER + 1
        covering = [award for award in self._awards[resource_id, hour] if award.interval in (0, quarter)]
        return obligations.duties(kind, covering)
