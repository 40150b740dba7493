"""B5: the notice for a file whose awards take a unit above its certified MW."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from compliance.models import Award
from market.db import reading
from market.files.records import Record
from market.rules.amounts import brief
from market.rules.capacity import capacities
from market.rules.terms import SERVICE_NAMES, plural

_MOST_EXAMPLES = 10
_WHOLE_HOUR = 0
_QUARTERS = (1, 2, 3, 4)


class _ServiceHour(NamedTuple):
    resource_id: str
    service: str
    starts_at: datetime


class _Given(NamedTuple):
    line: int
    hour: _ServiceHour
    interval: int
    mw: int
    certified_mw: int


class ExcessAwards:
    """Awards that cover the same quarter add up, whether they are in the file or stored already."""

    def __init__(self) -> None:
        self._given: list[_Given] = []
        self._mws: dict[_ServiceHour, dict[tuple[str, int], int]] = defaultdict(dict)
        """By market and interval."""

    def add(self, award: Record) -> None:
        certified_mw = capacities(award.registered).get(award.service) if award.registered else None
        if certified_mw is not None:
            hour = _ServiceHour(award.resource_id, award.service, award.starts_at)
            mw = award.mw + award.self_provided_mw + award.ra_mw
            self._mws[hour][award.market, award.interval] = mw
            self._given.append(_Given(award.line, hour, award.interval, mw, certified_mw))

    def _add_stored(self) -> None:
        """Those that the file does not replace."""
        starts = {hour.starts_at for hour in self._mws}
        stored = Award.objects.filter(
            resource__any={hour.resource_id for hour in self._mws}, starts_at__range=(min(starts), max(starts))
        )
        names = (*_ServiceHour._fields, "market", "interval", "mw", "self_provided_mw", "ra_mw")
        for resource_id, service, starts_at, market, interval, *parts in reading.stream(stored.order_by(), *names):
            if mws := self._mws.get(_ServiceHour(resource_id, service, starts_at)):
                mws.setdefault((market, interval), sum(parts))

    def _total(self, given: _Given) -> int:
        """The most that the unit holds in a quarter that this row covers."""
        by_interval = [0] * (1 + len(_QUARTERS))
        for (_, interval), mw in self._mws[given.hour].items():
            by_interval[interval] += mw
        quarters = _QUARTERS if given.interval == _WHOLE_HOUR else (given.interval,)
        return by_interval[_WHOLE_HOUR] + max(by_interval[quarter] for quarter in quarters)

    def notice(self) -> str:
        """Blank if no award is above."""
        if not self._given:
            return ""
        self._add_stored()
        count = 0
        examples: dict[tuple[str, str], str] = {}
        for given in self._given:
            if given.mw and (total := self._total(given)) > given.certified_mw:
                count += 1
                examples.setdefault((given.hour.resource_id, given.hour.service), _example(given, total))
        listed = "; ".join(list(examples.values())[:_MOST_EXAMPLES])
        return f"has {plural(count, 'award')} above the certified MW (B5), loaded as given: {listed}." if count else ""


def _example(given: _Given, total: int) -> str:
    others = " with the hour's other awards" if total > given.mw else ""
    held = f"{brief(total)} MW of {SERVICE_NAMES[given.hour.service]}{others}"
    return f"row {given.line} gives {given.hour.resource_id} {held}, against {brief(given.certified_mw)} MW certified"
