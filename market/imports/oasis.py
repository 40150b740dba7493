"""Prices, plain or as OASIS or the gridstatus library gives them, and OASIS's map of nodes to hubs."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache

from market.files import columns, numbers, times, words
from market.files.cells import Cell, Context
from market.files.faults import Fault, NothingToLoadError, RefusedFileError
from market.files.layouts import Column, Layout, optional
from market.files.oasis_reports import why_not_read
from market.files.records import Record
from market.files.tables import Table, Unreadable
from market.imports.unused import notice_unused_names
from market.models import Location, NodeHub, Price, ResourceVersion
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, from_records
from market.operations.loads.staging import Facts
from market.rules.calendar import HOUR, MINUTE, floor_to, iso
from market.rules.terms import SERIES_MINUTES
from market.signals import MappedNode, PriceHour

_SERIES_OF_RUN = {"DAM": "DAM", "RTPD": "RTPD", "RTM": "RTD"}
_SERIES_OF_MARKET = {"DAY_AHEAD_HOURLY": "DAM", "REAL_TIME_15_MIN": "RTPD", "REAL_TIME_5_MIN": "RTD"}
_THE_PRICE = ("LMP", "LMP_PRC")
# Only the mitigation run splits congestion into its competitive and non-competitive parts.
_OF_MITIGATION = re.compile(r"LMP_CONG_[NC]C_PRC")
_PRICE_FACTS = Facts(
    Price,
    key=("hour_starts_at", "series", "node", "starts_at"),
    values=("price",),
    watch=("hour_starts_at", "series"),
    touched_as=PriceHour,
    dated_by="hour_starts_at",
)


def _series_of_run(cell: Cell, context: Context) -> str:
    if (run := str(cell).upper()) not in _SERIES_OF_RUN:
        raise ValueError("is a market run that trades do not settle on; download DAM, RTPD or RTM prices")
    return _SERIES_OF_RUN[run]


def _series_of_market(cell: Cell, context: Context) -> str:
    if (market := str(cell).upper().removeprefix("MARKETS.")) not in _SERIES_OF_MARKET:
        raise ValueError(f"is not a market that trades settle on: {', '.join(_SERIES_OF_MARKET)}")
    return _SERIES_OF_MARKET[market]


def _component(cell: Cell, context: Context) -> str:
    """A garbled one must not pass for a component, or its price would be lost."""
    if not (name := words.identifier(cell, context)).replace("_", "").isalnum():
        raise ValueError("is not LMP or one of its components")
    return name


_OASIS = Layout(
    "prices",
    [
        Column("INTERVALSTARTTIME_GMT", times.grid_instant, "interval start gmt", utc=True),
        Column("NODE", words.identifier, "node id"),
        Column("MARKET_RUN_ID", _series_of_run),
        columns.price("MW", "prc,value"),
        Column("LMP_TYPE", _component, unless=("XML_DATA_ITEM",)),
        optional("XML_DATA_ITEM", _component),
        optional("INTERVALENDTIME_GMT", times.grid_instant, "interval end gmt", utc=True),
        optional("SEC_PER_INTERVAL", numbers.scaled(0), numeric=True),
    ],
    ignored="*",
    from_oasis=True,
)
# The columns of `get_lmp` in gridstatus. Its early versions have only Time, which is the interval's start.
_GRIDSTATUS = Layout(
    "prices",
    [
        Column("interval_start", times.grid_instant, unless=("time",), series_of="location"),
        optional("time", times.grid_instant, series_of="location"),
        optional("interval_end", times.grid_instant, series_of="location"),
        Column("market", _series_of_market),
        Column("location", words.identifier),
        columns.price("lmp"),
    ],
    ignored="*",
    from_oasis=True,
)
_PLAIN = Layout(
    "prices",
    [
        Column("node", words.identifier, "pnode,pricing node"),
        Column("series", words.one_of(SERIES_MINUTES)),
        Column("interval_start", times.grid_instant),
        columns.price("price"),
    ],
)


def _oasis_prices(table: Table, components: set[str]) -> Iterator[Record]:
    """Adds to `components` those of the rows that it passes over."""

    def is_the_price(record: Record) -> bool:
        component = record.lmp_type or record.xml_data_item
        if component in _THE_PRICE or component is None or isinstance(component, Unreadable):
            return True
        components.add(record.xml_data_item or component)
        return False

    for record in table.records(is_the_price):
        if not (record.lmp_type or record.xml_data_item):
            table.fault(record.line, "XML_DATA_ITEM", "is missing")
        record.series = record.market_run_id
        record.starts_at = record.intervalstarttime_gmt
        record.ends_at = record.intervalendtime_gmt
        if record.sec_per_interval and not record.ends_at:
            record.ends_at = record.starts_at + timedelta(seconds=record.sec_per_interval)
        record.price = record.mw
        yield record
    if any(map(_OF_MITIGATION.fullmatch, components)):
        raise RefusedFileError(Fault(table.name, why_not_read("PRC_MPM_LMP")))


def _gridstatus_prices(table: Table) -> Iterator[Record]:
    for record in table.records():
        record.series = record.market
        record.node = record.location
        record.starts_at = record.interval_start or record.time
        record.ends_at = record.interval_end
        record.price = record.lmp
        if record.starts_at:
            yield record
        else:
            table.fault(record.line, "time", "is missing")


def _plain_prices(table: Table, known: Known) -> Iterator[Record]:
    """Unlike a download, which has every node, such a file is made for us. A node that we lack may be misspelt."""
    first_lines: dict[str, int] = {}
    for record in table.records():
        record.node = known.full_names.get(record.node, record.node)
        record.starts_at = record.interval_start
        record.ends_at = None
        first_lines.setdefault(record.node, record.line)
        yield record
    used = {
        *ResourceVersion.objects.current().values_list("pnode", flat=True).distinct(),
        *Location.objects.values_list("name", flat=True),
        *known.named.get("pnode", ()),
        *known.hubs.values(),
        *known.full_names.values(),
    }
    notice_unused_names(table, "node", first_lines, used)


@lru_cache(maxsize=4096)
def _hour_of(at: datetime) -> datetime:
    return floor_to(at, HOUR)


@lru_cache(maxsize=4096)
def _interval_fault(series: str, starts_at: datetime, ends_at: datetime | None) -> str:
    minutes = SERIES_MINUTES[series]
    if starts_at.minute % minutes or starts_at.second or starts_at.microsecond:
        return f"{iso(starts_at)} does not start a {minutes}-minute {series} interval"
    # An end may be given as the interval's last second or minute.
    if ends_at and not minutes - 1 <= (length := (ends_at - starts_at) / MINUTE) <= minutes:
        return f"the row lasts {length:g} minutes, but {series} prices are for {minutes}; it is from another report"
    return ""


def _read_prices(tables: list[Table], reading: Reading) -> None:
    components: set[str] = set()
    any_price = False

    def records(table: Table) -> Iterator[Record]:
        if table.layout is _PLAIN:
            return _plain_prices(table, reading.known)
        return _oasis_prices(table, components) if table.layout is _OASIS else _gridstatus_prices(table)

    def prices(table: Table) -> Iterator[Record]:
        nonlocal any_price
        for price in records(table):
            any_price = True
            if fault := _interval_fault(price.series, price.starts_at, price.ends_at):
                table.fault(price.line, table.dated_by, fault)
            else:
                price.hour_starts_at = _hour_of(price.starts_at)
                yield price

    reading.stage_records(_PRICE_FACTS, ((table, prices(table)) for table in tables))
    first = tables[0]
    if any_price or first.findings.faults or first.layout is _PLAIN:
        return
    cause = "has no price rows (those with LMP_TYPE = LMP)"
    if components:
        raise NothingToLoadError(Fault(first.name, f"{cause}, only {', '.join(sorted(components)[:5])}"))
    first.fault(None, "", cause)


def _hub_periods(table: Table, known: Known) -> Iterator[Record]:
    for record in table.records():
        starts_at, ends_at = record.eff_start_dt_gmt, record.eff_end_dt_gmt
        if record.apnode_id not in known.hubs:
            table.notice(f"passed over the rows of {record.apnode_id}, which is not a trading hub.")
        elif ends_at and ends_at < starts_at:
            table.fault(record.line, "EFF_END_DT_GMT", "is before the period's start")
        else:
            # OASIS gives a period's last second; a spreadsheet may have cut that to its last minute.
            if ends_at and ends_at.minute == 59:
                ends_at = ends_at.replace(second=0, microsecond=0) + MINUTE
            hub = known.hubs[record.apnode_id]
            yield Record(record.line, node=record.pnode_id, starts_at=starts_at, ends_at=ends_at, hub=hub)


PRICES = Importer([_OASIS, _GRIDSTATUS, _PLAIN], _read_prices, OPERATE)
NODE_MAP = from_records(
    Layout(
        "node_map",
        [
            Column("APNODE_ID", words.identifier),
            Column("PNODE_ID", words.identifier),
            Column("EFF_START_DT_GMT", times.instant, utc=True),
            optional("EFF_END_DT_GMT", times.instant, utc=True),
        ],
        ignored="*",
        from_oasis=True,
    ),
    Facts(
        NodeHub,
        key=("node", "starts_at"),
        values=("ends_at", "hub"),
        watch=("node",),
        touched_as=MappedNode,
        flags_gates=True,
    ),
    _hub_periods,
    OPERATE,
)
