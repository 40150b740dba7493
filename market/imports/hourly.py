"""Files of bids, schedules and user rates."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from market.files import columns, words
from market.files.layouts import Column, Layout
from market.files.records import Record
from market.files.tables import Table
from market.imports.records import unit_records, with_starts_at
from market.models import Bid, Schedule, UserRate
from market.operations.access import OPERATE
from market.operations.known import Known
from market.operations.loading import Importer, Reading, from_records
from market.operations.staging import Facts
from market.rules.calendar import DAM, hours_of, no_such_hour
from market.signals import results_read

QUARTERS = {1, 2, 3, 4}
SCHEDULE_FACTS = Facts(
    Schedule,
    ("starts_at", "market", "resource", "interval"),
    ("schedule_mw",),
    watch=("starts_at", "market", "resource"),
    scope=("starts_at", "market", "resource"),
)


def with_hour_start(table: Table, rows: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    """T1: rows that begin with a trade date and an hour, with the hour's UTC start in their place."""
    for line, trade_date, hour, *rest in rows:
        if starts_at := hours_of(trade_date).get(hour):
            yield line, starts_at, *rest
        else:
            table.fault(line, "hour", no_such_hour(trade_date, hour))


def _highest_bids(table: Table, known: Known) -> Iterable[Record]:
    """A curve's points and a self-schedule may each have a row; P4 needs the highest."""
    highest: dict[tuple[datetime, str, str, str], Record] = {}
    for bid in with_starts_at(table, unit_records(table, known)):
        key = (bid.starts_at, bid.market, bid.resource_id, bid.configuration)
        if key not in highest or bid.bid_mw > highest[key].bid_mw:
            highest[key] = bid
    return highest.values()


def schedule_rows(table: Table, reading: Reading) -> list[Any]:
    """A unit's hour has one hourly row or all four quarters. One stored quarter can be corrected alone."""
    rows = list(with_hour_start(table, table.rows(resource_id=reading.known.resource)))
    given: dict[tuple[datetime, str, str], dict[int, int]] = {}
    for line, starts_at, market, resource_id, interval, _ in rows:
        if market == DAM and interval:
            table.fault(line, "interval", "must be blank: day-ahead schedules are hourly")
        else:
            given.setdefault((starts_at, market, resource_id), {}).setdefault(interval, line)
    partial = {key: lines for key, lines in given.items() if lines.keys() not in ({0}, QUARTERS)}
    if not partial:
        return rows
    stored = Schedule.objects.filter(
        interval__gt=0, starts_at__in={key[0] for key in partial}, resource__any={key[2] for key in partial}
    ).values_list(*SCHEDULE_FACTS.key, "schedule_mw")
    for starts_at, market, resource_id, interval, mw in reading.stored(stored):
        lines = partial.get((starts_at, market, resource_id))
        if lines and 0 not in lines and interval not in lines:
            lines[interval] = min(lines.values())
            rows.append((lines[interval], starts_at, market, resource_id, interval, mw))
    for (_, _, resource_id), lines in partial.items():
        if 0 in lines:
            cause = f"{resource_id} has both an hourly row and quarters (rows {', '.join(map(str, lines.values()))})"
            table.fault(lines[0], "interval", cause)
        elif lacking := sorted(QUARTERS - lines.keys()):
            cause = f"{resource_id} lacks interval {', '.join(map(str, lacking))}; give one hourly row or all four"
            table.fault(min(lines.values()), "interval", cause)
    return rows


def _read_schedules(tables: list[Table], reading: Reading) -> None:
    parts = [(table, schedule_rows(table, reading)) for table in tables]
    reading.stage(SCHEDULE_FACTS, parts)
    units: dict[tuple[str, datetime], set[str]] = {}
    for _, starts_at, market, resource_id, *_ in (row for _, rows in parts for row in rows):
        units.setdefault((market, starts_at), set()).add(resource_id)
    for _, notices in results_read.send(Schedule, units=units):
        for notice in notices or ():
            tables[0].findings.notice(f"{tables[0].name}: {notice}")


_GATE = [columns.TRADE_DATE, columns.HOUR, columns.MARKET, columns.RESOURCE]

BIDS = from_records(
    Layout("bids", [*_GATE, columns.CONFIGURATION, columns.mw("bid_mw", "mw,quantity")]),
    Facts(
        Bid,
        ("starts_at", "market", "resource", "configuration"),
        ("bid_mw",),
        watch=("starts_at", "market"),
        scope=("starts_at", "market", "resource"),
    ),
    _highest_bids,
    OPERATE,
)
SCHEDULES = Importer(
    [Layout("schedules", [*_GATE, columns.INTERVAL, columns.mw("schedule_mw", "mw,quantity,scheduled,scheduled mw")])],
    _read_schedules,
    OPERATE,
)
RATES = from_records(
    Layout(
        "rates",
        [columns.TRADE_DATE, columns.HOUR, Column("product", words.obligation), columns.price("rate", "user rate")],
    ),
    Facts(UserRate, ("starts_at", "product"), ("rate",), watch=("starts_at",)),
    lambda table, known: with_starts_at(table, table.records()),
    OPERATE,
)
