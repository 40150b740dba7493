"""Reminding an SC, shortly before a close, of its units that owe the market a bid and have none."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import transaction

from bidding.models import Bid, BidReminder
from bidding.operations.gates import Generation
from bidding.rules.terms import COMPONENT_NAMES, IN_FORCE
from bidding.rules.windows import Window, window_of, windows_of
from compliance.models import Award
from compliance.queries import dam_awards
from costs.queries.use_limits import use_limited
from market.db.locks import retried
from market.models import Resource, ResourceVersion
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reading import read_master_file
from market.rules.amounts import brief
from market.rules.calendar import DAM, DAY, MINUTE, hours_of, show_time, trade_date_of
from market.rules.terms import LOAD, plural

_LEAD = 30 * MINUTE


def _is_timely(window: Window, now: datetime) -> bool:
    """After the close a reminder is of no use, so downtime leaves none to catch up on."""
    return window.closes_at - _LEAD <= now < window.closes_at


def _starts(window: Window) -> list[datetime]:
    return [hours_of(window.trade_date)[hour] for hour in window.hours]


def _could_be_owed(window: Window) -> bool:
    return (
        Resource.objects.filter(ra_capacity_mw__gt=0).exists()
        or ResourceVersion.objects.filter(ra_capacity_mw__gt=0).exists()
        or Award.objects.filter(market=DAM, starts_at__in=_starts(window)).exists()
    )


def due(now: datetime) -> list[int]:
    """It goes by the calendar, since a gate in which nobody has bid has no row."""
    today = trade_date_of(now)
    timely = [window for day in (today, today + DAY) for window in windows_of(day) if _is_timely(window, now)]
    unsent = (window for window in timely if not BidReminder.objects.filter(id=window.id).exists())
    return [window.id for window in unsent if _could_be_owed(window) and Generation().takes_bids(window)]


def _items_by_sc(window: Window) -> dict[str, list[dict[str, Any]]]:
    day = window.trade_date
    with_bid = set(Bid.objects.filter(gate=window.id, status__in=IN_FORCE).values_list("resource_id", flat=True))
    known = read_master_file(None, day, day, ramps=False).resources(day)
    units = [unit for unit in known if unit.kind != LOAD and unit.resource_id not in with_bid]
    awards = dam_awards([unit.resource_id for unit in units], day)
    exempt = use_limited([unit.resource_id for unit in units], day)
    starts = _starts(window)
    items = defaultdict(list)
    for unit in units:
        services = sorted({service for at, service in awards.get(unit.resource_id, ()) if at in starts})
        ra_mw = unit.ra_capacity_mw if unit.must_offer and unit.resource_id not in exempt else 0
        duties = [f"{brief(ra_mw)} MW of resource adequacy"] if ra_mw else []
        duties += [f"a day-ahead {COMPONENT_NAMES[service]} award" for service in services]
        if duties:
            item = {
                "market": window.market,
                "trade_date": day.isoformat(),
                "hour": window.hour,
                "resource_id": unit.resource_id,
                "message": f"{unit.resource_id} has {' and '.join(duties)}, and no bid.",
            }
            items[unit.sc_id].append(item)
    return items


@retried()
@transaction.atomic
def _remind(window: Window, now: datetime) -> None:
    _, is_first = BidReminder.objects.get_or_create(id=window.id, defaults={"sent_at": now})
    if not is_first:
        return
    deadline = f"Bids for {window} close at {show_time(window.closes_at)}."
    outlook = " The close generates a bid where one is owed (B14)." if Generation().applies_to(window) else ""
    notices = (
        Notice(sc_id, "bid_reminder", f"{deadline} You have no bid for {plural(len(items), 'unit')}.{outlook}", items)
        for sc_id, items in sorted(_items_by_sc(window).items())
    )
    notify(notices, now)


def remind(gate_ids: Iterable[int], now: datetime) -> None:
    for window in map(window_of, gate_ids):
        if _is_timely(window, now) and Generation().takes_bids(window):
            _remind(window, now)
