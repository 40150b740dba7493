"""Telling an SC that its schedules or awards have arrived, or have changed."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from bidding.rules.content import hour_order
from bidding.rules.differences import hours_text
from market.db.history import has_readers
from market.operations.due_work.work import AT_ONCE
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.rules.calendar import trading_hour
from market.rules.terms import plural


class Arrival(NamedTuple):
    resource_id: str
    starts_at: datetime
    market: str = ""
    """Blank where it is not known."""


class _UnitDay(NamedTuple):
    trade_date: date
    market: str
    resource_id: str


def _item(day: _UnitDay, hours: list[int], kind: str, news: str) -> dict[str, Any]:
    what = f"{day.market} {kind}".strip()
    when = f"{day.trade_date}, hour{'s' if hours[1:] else ''} {hours_text(hours)}"
    return {
        "market": day.market or None,
        "trade_date": day.trade_date.isoformat(),
        "hours": sorted(hours, key=hour_order),
        "resource_id": day.resource_id,
        "message": f"{day.resource_id} has {news} {what} for {when}.",
    }


def announce(kind: str, arrivals: Iterable[Arrival], now: datetime, withdrawn: bool = False) -> None:
    """Send each SC one notification, of its own trade dates only (F4). `kind` is also the route that lists the rows."""
    if now <= AT_ONCE or not has_readers():  # What a simulation has from the start does not arrive.
        return
    hours: dict[_UnitDay, list[int]] = defaultdict(list)
    for arrival in arrivals:
        trade_date, hour = trading_hour(arrival.starts_at)
        hours[_UnitDay(trade_date, arrival.market, arrival.resource_id)].append(hour)
    days = sorted(hours)
    if not days:
        return
    resource_ids = {day.resource_id for day in days}
    master_file = read_master_file(resource_ids, days[0].trade_date, days[-1].trade_date, ramps=False)
    news = "lost its" if withdrawn else "new or changed"
    headline = "Staff have withdrawn" if withdrawn else "You have new or changed"
    by_sc = defaultdict(list)
    for day in days:
        if sc_id := master_file.sc_of(day.resource_id, day.trade_date):
            by_sc[sc_id].append(_item(day, hours[day], kind, news))
    notices = []
    for sc_id, items in sorted(by_sc.items()):
        units = plural(len({item["resource_id"] for item in items}), "resource")
        notices.append(Notice(sc_id, kind, f"{headline} {kind} for {units}. See {kind}/.", items))
    notify(notices, now)
