"""CAISO's OASIS downloads: prices, and the map of nodes to hubs."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from market.files import columns, times, words
from market.files.cells import Cell, Context
from market.files.layouts import Column, Layout, optional
from market.files.tables import Table, Unreadable
from market.models import NodeHub, Price
from market.operations.access import OPERATE
from market.operations.known import Known
from market.operations.loading import Importer, Reading, from_rows
from market.operations.staging import Facts
from market.rules.calendar import HOUR, floor_to, iso
from market.rules.terms import SERIES_MINUTES

_SERIES = {"DAM": "DAM", "RTPD": "RTPD", "RTM": "RTD"}
_PRICE_FACTS = Facts(
    Price, ("hour_starts_at", "series", "node", "starts_at"), ("price",), watch=("hour_starts_at", "series")
)


def _series(cell: Cell, context: Context) -> str:
    if (run := str(cell).upper()) not in _SERIES:
        raise ValueError("is a market run that trades do not settle on; download DAM, RTPD or RTM prices")
    return _SERIES[run]


def _component(cell: Cell, context: Context) -> str:
    """A garbled one must not pass for a component, or its price would be lost."""
    if not (name := words.identifier(cell, context)).replace("_", "").isalnum():
        raise ValueError("is not LMP or one of its components")
    return name


def _is_the_price(row: tuple[Any, ...]) -> bool:
    """Other rows hold the price's components."""
    return row[-1] in ("LMP", "LMP_PRC") or isinstance(row[-1], Unreadable)


@lru_cache(maxsize=4096)
def _hour_of(at: datetime) -> datetime:
    return floor_to(at, HOUR)


def _read_prices(tables: list[Table], reading: Reading) -> None:
    found = False

    def rows(table: Table) -> Iterator[Any]:
        nonlocal found
        for line, starts_at, node, series, price, _ in table.rows(_is_the_price):
            found = True
            if starts_at.minute % SERIES_MINUTES[series] or starts_at.second or starts_at.microsecond:
                cause = f"{iso(starts_at)} does not start a {SERIES_MINUTES[series]}-minute {series} interval"
                table.fault(line, "INTERVALSTARTTIME_GMT", cause)
            else:
                yield line, _hour_of(starts_at), series, node, starts_at, price

    reading.stage(_PRICE_FACTS, ((table, rows(table)) for table in tables))
    if not found and not tables[0].findings.faults:
        tables[0].fault(None, "", "has no price rows (those with LMP_TYPE = LMP)")


def _map_rows(table: Table, known: Known) -> Iterator[Any]:
    for line, hub, node, starts_at, ends_at in table.rows():
        if hub not in known.hubs:
            table.findings.notice(f"{table.name}: passed over the rows of {hub}, which is not a trading hub.")
        elif ends_at and ends_at < starts_at:
            table.fault(line, "EFF_END_DT_GMT", "is before the period's start")
        else:
            # OASIS gives a period's last second; a spreadsheet may have cut that to its last minute.
            if ends_at and ends_at.minute == 59:
                ends_at = ends_at.replace(second=0, microsecond=0) + timedelta(minutes=1)
            yield line, node, starts_at, ends_at, known.hubs[hub]


PRICES = Importer(
    [
        Layout(
            "prices",
            [
                Column("INTERVALSTARTTIME_GMT", times.instant, "interval start gmt", utc=True),
                Column("NODE", words.identifier, "node id"),
                Column("MARKET_RUN_ID", _series),
                columns.price("MW", "prc,value"),
                Column("LMP_TYPE", _component, "xml data item"),
            ],
            ignored="*",
        )
    ],
    _read_prices,
    OPERATE,
)
NODE_MAP = from_rows(
    Layout(
        "node_map",
        [
            Column("APNODE_ID", words.identifier),
            Column("PNODE_ID", words.identifier),
            Column("EFF_START_DT_GMT", times.instant, utc=True),
            optional("EFF_END_DT_GMT", times.instant, utc=True),
        ],
        ignored="*",
    ),
    Facts(NodeHub, ("node", "starts_at"), ("ends_at", "hub"), watch=("node",)),
    _map_rows,
    OPERATE,
)
