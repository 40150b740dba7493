"""Files of daily indices and gas futures."""

from collections.abc import Iterator

from costs.imports.columns import WHOLE, amount, word
from costs.models import CostIndex, GasFuture
from costs.rules.prices import CAP_TRADE_CREDIT, GAS_SAME_DAY, NAMED_BY, SHRINKAGE, TAX
from costs.signals import FutureDate, IndexDate
from market.files import columns, times, words
from market.files.layouts import Column, Layout
from market.files.records import Record
from market.files.tables import Table
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import from_records
from market.operations.loads.staging import Facts
from market.rules.calendar import RTM


def _doubt(row: Record) -> str:
    if row.index == CAP_TRADE_CREDIT and row.value > 0:
        return "K4 adds the cap-and-trade credit, so a credit is negative"
    if row.index == TAX and row.value >= WHOLE:
        return "K4 reads this tax as 100% or more; write 5% as 0.05"
    if row.index == GAS_SAME_DAY and row.market != RTM:
        return "K19 uses GAS_SAME_DAY only in real time, so a day-ahead row changes nothing"
    return ""


def index_records(table: Table, known: Known) -> Iterator[Record]:
    doubts = set()
    for row in table.records():
        named_by = NAMED_BY[row.index]
        if named_by and not row.name:
            table.fault(row.line, "name", f"is missing; {row.index} is given for each {named_by}")
        elif row.name and not named_by:
            table.fault(row.line, "name", f"must be blank; {row.index} is the same everywhere")
        elif row.index == SHRINKAGE and not 0 <= row.value < WHOLE:
            table.fault(row.line, "value", "must be from 0 to below 1 for SHRINKAGE; write 2% as 0.02")
        else:
            if (doubt := _doubt(row)) and doubt not in doubts:
                doubts.add(doubt)
                table.notice(f"{doubt}.", row.line)
            yield row


INDEX_FACTS = Facts(
    CostIndex,
    key=("market", "name", "index", "trade_date"),
    values=("value",),
    watch=("market", "trade_date"),
    touched_as=IndexDate,
)
COST_INDICES = from_records(
    Layout(
        "cost_indices",
        [
            columns.TRADE_DATE,
            columns.MARKET,
            Column("index", words.one_of(NAMED_BY)),
            word("name"),
            Column("value", amount, numeric=True, unit="$,$/MMBtu,$/MWh,$/t,Btu/kWh"),
        ],
    ),
    INDEX_FACTS,
    index_records,
    OPERATE,
)
GAS_FUTURES = from_records(
    Layout(
        "gas_futures",
        [
            Column("closing_date", times.calendar_date, "close date"),
            Column("fuel_region", words.identifier),
            Column("henry_hub", amount, numeric=True, unit="$/MMBtu"),
            Column("basis", amount, numeric=True, unit="$/MMBtu"),
        ],
    ),
    Facts(
        GasFuture,
        key=("closing_date", "fuel_region"),
        values=("henry_hub", "basis"),
        watch=("closing_date",),
        touched_as=FutureDate,
    ),
    lambda table, known: table.records(),
    OPERATE,
)
