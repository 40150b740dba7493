"""Files of bids, schedules and user rates."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from market import interfaces
from market.files import columns, words
from market.files.layouts import Column, Layout
from market.files.records import Record
from market.files.tables import Table
from market.imports.records import unit_records, with_starts_at
from market.imports.unused import naming_far_outside
from market.models import Bid, Schedule, UserRate
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, from_records
from market.operations.loads.schedules import SCHEDULE_FACTS
from market.operations.loads.staging import Facts
from market.rules import ranges
from market.rules.calendar import DAM
from market.signals import GateHour, RateHour, UnitHour

QUARTERS = {1, 2, 3, 4}


def _highest_bids(table: Table, known: Known) -> Iterable[Record]:
    """A curve's points and a self-schedule may each have a row; P4 needs the highest."""
    highest: dict[tuple[datetime, str, str, str], Record] = {}
    for bid in naming_far_outside(table, with_starts_at(table, unit_records(table, known)), "bid_mw"):
        key = (bid.starts_at, bid.market, bid.resource_id, bid.configuration)
        if key not in highest or bid.bid_mw > highest[key].bid_mw:
            highest[key] = bid
    return highest.values()


# For each unit and hour, the MW by interval.
_Schedules = dict[UnitHour, dict[int, int]]


def _unit_hour(record: Record) -> UnitHour:
    return UnitHour(record.starts_at, record.market, record.resource_id)


def _known_quarters(wanted: Collection[UnitHour], reading: Reading) -> _Schedules:
    """Those that are stored, or that an earlier file of the same load is about to store."""
    stored = Schedule.objects.filter(
        interval__gt=0,
        set_aside=False,
        starts_at__in={each.starts_at for each in wanted},
        resource__any={each.resource_id for each in wanted},
    )
    quarters: _Schedules = {}
    for row in reading.stored(stored.values_list(*UnitHour._fields, "interval", "schedule_mw", named=True)):
        quarters.setdefault(_unit_hour(row), {})[row.interval] = row.schedule_mw
    return quarters | reading.shared.get("schedules", {})


def schedule_records(table: Table, reading: Reading) -> list[Record]:
    """A table's schedules, checked.

    A unit's hour has one hourly row or all four quarters. One stored quarter can be corrected alone.
    """
    read = with_starts_at(table, table.records(resource_id=reading.known.resource))
    records = list(naming_far_outside(table, read, "schedule_mw"))
    lines_of: dict[UnitHour, dict[int, int]] = {}
    for record in records:
        if record.market == DAM and record.interval:
            table.fault(record.line, "interval", "must be blank: day-ahead schedules are hourly")
        else:
            lines_of.setdefault(_unit_hour(record), {}).setdefault(record.interval, record.line)
    partial = {unit_hour: lines for unit_hour, lines in lines_of.items() if lines.keys() not in ({0}, QUARTERS)}
    known_quarters = _known_quarters(partial, reading) if partial else {}
    for unit_hour, lines in partial.items():
        first_line = min(lines.values())
        others = {n: mw for n, mw in known_quarters.get(unit_hour, {}).items() if n and n not in lines}
        if 0 in lines:
            rows = ", ".join(map(str, lines.values()))
            table.fault(
                lines[0], "interval", f"{unit_hour.resource_id} has both an hourly row and quarters (rows {rows})"
            )
        elif lacking := ", ".join(map(str, sorted(QUARTERS - lines.keys() - others.keys()))):
            cause = f"{unit_hour.resource_id} lacks interval {lacking}; give one hourly row or all four"
            table.fault(first_line, "interval", cause)
        else:
            place = unit_hour._asdict()
            records += [Record(first_line, **place, interval=n, schedule_mw=mw) for n, mw in others.items()]
    for record in records:
        record.set_aside = False
    return records


def _notice_absent_units(table: Table, schedules: _Schedules) -> None:
    units: dict[tuple[str, datetime], set[str]] = {}
    for unit_hour in schedules:
        units.setdefault((unit_hour.market, unit_hour.starts_at), set()).add(unit_hour.resource_id)
    for notice in interfaces.notices_on_results(units):
        table.notice(notice)


def _read_schedules(tables: list[Table], reading: Reading) -> None:
    parts = [(table, schedule_records(table, reading)) for table in tables]
    reading.stage_records(SCHEDULE_FACTS, parts)
    in_file: _Schedules = {}
    for _, records in parts:
        for record in records:
            in_file.setdefault(_unit_hour(record), {})[record.interval] = record.schedule_mw
    if "schedules" not in reading.shared:  # A unit that one file lacks may be in the next.
        reading.shared["schedules"] = {}
        reading.once_all_is_read.append(lambda: _notice_absent_units(tables[0], reading.shared["schedules"]))
    reading.shared["schedules"].update(in_file)


def _holds_taken_back(given: Collection[Any]) -> bool:
    """P6: whether any of these units and hours has no results that count."""
    wanted = {each for each in given if isinstance(each, UnitHour)}
    counting = Schedule.objects.filter(starts_at__in={each.starts_at for each in wanted}, set_aside=False)
    return not wanted.issubset(counting.values_list(*UnitHour._fields))


_GATE = [columns.TRADE_DATE, columns.HOUR, columns.MARKET, columns.RESOURCE]

BIDS = from_records(
    Layout("bids", [*_GATE, columns.CONFIGURATION, columns.mw("bid_mw", "mw,quantity", within=ranges.MARKET_MW)]),
    Facts(
        Bid,
        key=("starts_at", "market", "resource", "configuration"),
        values=("bid_mw",),
        watch=("starts_at", "market"),
        touched_as=GateHour,
        scope=("starts_at", "market", "resource"),
        flags_gates=True,
        tells_scopes=True,  # L4: the load is a cause only at the units whose bids it changed.
    ),
    _highest_bids,
    OPERATE,
)
_SCHEDULED = columns.mw("schedule_mw", "mw,quantity,scheduled,scheduled mw", within=ranges.MARKET_MW)
SCHEDULES = Importer(
    [Layout("schedules", [*_GATE, columns.INTERVAL, _SCHEDULED])],
    _read_schedules,
    OPERATE,
    stored_last=True,
    holds_taken_back=_holds_taken_back,
)
_RATE = columns.price("rate", "user rate", within=ranges.CAPACITY_PRICE)
RATES = from_records(
    Layout(
        "rates",
        [
            columns.TRADE_DATE,
            columns.HOUR,
            Column("product", words.obligation),
            _RATE,
        ],
    ),
    Facts(
        UserRate,
        key=("starts_at", "product"),
        values=("rate",),
        watch=("starts_at",),
        touched_as=RateHour,
        dated_by="starts_at",
    ),
    lambda table, known: with_starts_at(table, table.records()),
    OPERATE,
)
