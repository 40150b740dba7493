"""Files of daily indices and gas futures."""

from collections.abc import Iterator, Mapping, Sequence

from costs.imports.columns import WHOLE, amount, word
from costs.models import CostIndex, CostTerms, GasFuture
from costs.rules import ranges
from costs.rules.data import hub_shares
from costs.rules.prices import (
    CAP_TRADE_CREDIT,
    EPI,
    GAS,
    GAS_SAME_DAY,
    NAMED_BY,
    POWER_PERIODS,
    SHRINKAGE,
    TAX,
    has_close,
)
from costs.signals import FutureDate, IndexDate
from market.files import columns, numbers, times, words
from market.files.cells import Cell, Context
from market.files.layouts import Column, Layout
from market.files.records import Record
from market.files.tables import Table
from market.imports.unused import listed, notice_unused_names
from market.operations.access import OPERATE
from market.operations.loads.known import Known
from market.operations.loads.loading import from_records
from market.operations.loads.staging import Facts
from market.rules.business_days import is_business_day
from market.rules.calendar import RTM
from market.rules.ranges import Range
from market.rules.terms import plural

_NAMES_OF = {"region": "fuel_region", "area": "ghg_area", "hub": "power_hub"}


class _Percentage(int):
    """A value that was written with a percent sign, which only a share can be."""


def _index_value(cell: Cell, context: Context) -> int:
    share = numbers.percentage(cell, context)
    return amount(cell, context) if share is None else _Percentage(amount(share, context))


def _doubt(row: Record) -> str:
    if row.index == CAP_TRADE_CREDIT and row.value > 0:
        return "K4 adds the cap-and-trade credit, so a credit is negative"
    if row.index == TAX and row.value >= WHOLE:
        return "K4 reads this tax as 100%; write 1% as 0.01"
    if row.index == GAS_SAME_DAY and row.market != RTM:
        return "K19 uses GAS_SAME_DAY only in real time, so a day-ahead row changes nothing"
    if row.index in (GAS, GAS_SAME_DAY) and not row.value:
        return "a gas price of 0 makes fuel free; leave out the row of a day that has no price"
    return ""


def _value_fault(row: Record) -> str:
    allowed = ranges.OF_INDEX[row.index]
    if isinstance(row.value, _Percentage) and allowed is not ranges.SHARE:
        return f"is a percentage, but {row.index} is in {allowed.unit}"
    if row.index == SHRINKAGE and not 0 <= row.value < WHOLE:
        return "must be from 0 to below 1 for SHRINKAGE; write 2% as 0.02"
    cause = allowed.fault(row.value)
    return cause and f"{allowed.number(row.value)} for {row.index} {cause}"


def _pass_over(table: Table, rows: Sequence[Record], why: str) -> None:
    if rows:
        table.notice(f"passed over {plural(len(rows), 'row')} {why}: {listed([f'row {row.line}' for row in rows])}.")


def _with_values(table: Table) -> list[Record]:
    """A series has a blank row for a day with no trading. Any other blank may be a slip, and is refused."""
    rows = list(table.records())
    series = {(row.market, row.index, row.name) for row in rows if row.value is not None}
    holidays = []
    for row in rows:
        if row.value is None:
            if (row.market, row.index, row.name) in series or not is_business_day(row.trade_date):
                holidays.append(row)
            else:
                table.fault(row.line, "value", "is missing; give it, or take the row out to let the last one hold")
    _pass_over(table, holidays, "with no value, so that the last one holds (K2)")
    return [row for row in rows if row.value is not None]


def _notice_unused(table: Table, column: str, first_lines: Mapping[str, int], known: Known) -> None:
    """Names those for which no cost terms, of any date, have that name in `column`."""

    def given(term: str) -> set[str]:
        return {*CostTerms.objects.current().values_list(term, flat=True).distinct(), *known.named.get(term, ())}

    used = given(column)
    if column == "power_hub":
        used.update(hub for hubs in given("other_hubs") for hub in hub_shares(hubs))
    notice_unused_names(table, column, first_lines, used)


def index_records(table: Table, known: Known) -> Iterator[Record]:
    doubts = set()
    first_lines: dict[str, dict[str, int]] = {}
    for row in _with_values(table):
        named_by = NAMED_BY[row.index]
        if named_by and not row.name:
            table.fault(row.line, "name", f"is missing; {row.index} is given for each {named_by}")
        elif row.name and not named_by:
            table.fault(row.line, "name", f"must be blank; {row.index} is the same everywhere")
        elif cause := _value_fault(row):
            table.fault(row.line, "value", cause)
        else:
            if (doubt := _doubt(row)) and doubt not in doubts:
                doubts.add(doubt)
                table.notice(f"{doubt}.", row.line)
            if named_by:
                column = "electric_region" if row.index == EPI else _NAMES_OF[named_by]
                first_lines.setdefault(column, {}).setdefault(row.name, row.line)
            row.value = int(row.value)
            yield row
    for column, lines in first_lines.items():
        _notice_unused(table, column, lines, known)


def _closes(table: Table, known: Known) -> Iterator[Record]:
    """K5 averages closes, and a day with no trading has none, though a series may repeat the last."""
    blank, weekends, holidays = [], [], []
    first_lines: dict[str, int] = {}
    for row in table.records():
        lacking = [name for name in ("henry_hub", "basis") if getattr(row, name) is None]
        if not has_close(row.closing_date):
            weekends.append(row)
        elif len(lacking) == 2 or (lacking and not is_business_day(row.closing_date)):
            blank.append(row)
        elif lacking:
            table.fault(row.line, lacking[0], "is missing; on a day with no close, leave both prices blank")
        else:
            if not is_business_day(row.closing_date):
                holidays.append(f"row {row.line}")
            if not row.henry_hub:
                table.notice("a henry_hub of 0 counts in the mean; on a day with no close, leave it blank.", row.line)
            first_lines.setdefault(row.fuel_region, row.line)
            yield row
    _pass_over(table, weekends, "of a Saturday or Sunday, which has no close (K5)")
    _pass_over(table, blank, "with no price, as on a holiday")
    if holidays:
        table.notice(f"has prices for a holiday, which count in the mean as closes (K5): {listed(holidays)}.")
    _notice_unused(table, "fuel_region", first_lines, known)


def _close(name: str, allowed: Range) -> Column:
    """A series marks a day with no price by a blank, or by a word such as N/A."""
    return Column(name, numbers.Within(allowed), numeric=True, unit=allowed.unit, gaps=True)


INDEX_FACTS = Facts(
    CostIndex,
    key=("market", "name", "index", "trade_date"),
    values=("value",),
    watch=("market", "trade_date"),
    touched_as=IndexDate,
)
_INDEX_LIMITS = "that of its index" + "".join(
    f"\n{index}: {allowed}" for index, allowed in ranges.OF_INDEX.items() if index not in POWER_PERIODS[1:]
).replace(POWER_PERIODS[0], "POWER_*")
COST_INDICES = from_records(
    Layout(
        "cost_indices",
        [
            columns.TRADE_DATE,
            columns.MARKET,
            Column("index", words.one_of(NAMED_BY)),
            word("name"),
            Column(
                "value",
                _index_value,
                numeric=True,
                may_be_blank=True,
                unit="$,$/MMBtu,$/MWh,$/t,Btu/kWh",
                limits=_INDEX_LIMITS,
            ),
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
            _close("henry_hub", ranges.GAS),
            _close("basis", ranges.BASIS),
        ],
    ),
    Facts(
        GasFuture,
        key=("closing_date", "fuel_region"),
        values=("henry_hub", "basis"),
        watch=("closing_date",),
        touched_as=FutureDate,
    ),
    _closes,
    OPERATE,
)
