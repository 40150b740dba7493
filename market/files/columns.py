"""Columns that several kinds of file share."""

from dataclasses import replace

from market.files import numbers, times, units, words
from market.files.layouts import Column, optional
from market.rules import amounts, ranges
from market.rules.ranges import Range

MARKET = Column("market", words.market, "market type")
TRADE_DATE = Column("trade_date", times.calendar_date, "date,trading date,trading day,trade day,opr dt")
HOUR = Column("hour", words.hour, "he,hour ending,trade hour,trading hour,opr hr")
INTERVAL = optional("interval", words.quarter, "quarter", default=0)
RESOURCE = Column("resource_id", words.identifier, "resource,res id,unit,unit id")
CONFIGURATION = optional("configuration", words.identifier, "config,configuration id,config id", default="")
SERVICE = Column("service", words.service, "ancillary service")
SC = Column("sc_id", words.identifier, "sc,scheduling coordinator,scheduling coordinator id")


def mw(
    name: str,
    aliases: str = "",
    *,
    required: bool = True,
    default: int | None = None,
    negative: bool = True,
    within: Range | None = None,
) -> Column:
    """A number with two decimals. Unless `within` gives another, its range is that of one resource's MW."""
    parse = numbers.Within(within or (ranges.MW if negative else ranges.CAPACITY))
    aliases += ",quantity,qty" if name == "mw" else ""
    return Column(name, parse, aliases, required, default, numeric=True)


def reading(name: str, aliases: str = "", *, required: bool = True) -> Column:
    """R7, C8: measured MW. A value that the resource cannot give is kept as a gap, so that a new PMax restores it."""
    limits = "the resource's own range, and its width again on either side; outside it, a gap"
    return replace(mw(name, aliases, required=required), parse=numbers.scaled(amounts.MW), limits=limits)


def judged_by_f10(column: Column) -> Column:
    """A negative value is read, so that a request is told which rule it breaks."""
    assert isinstance(column.parse, numbers.Within)
    return replace(column, parse=numbers.Within(column.parse.allowed, any_negative=True))


def price(name: str, aliases: str = "", *, within: Range = ranges.PRICE) -> Column:
    return Column(name, numbers.Within(within), aliases, numeric=True, unit=units.MONEY)


def rate(name: str, aliases: str = "", *, required: bool = True) -> Column:
    return Column(name, numbers.Within(ranges.RAMP), aliases, required, numeric=True)


def range_of(column: Column) -> Range | None:
    """The range that its parser keeps."""
    return column.parse.allowed if isinstance(column.parse, numbers.Within) else None


def range_text(column: Column) -> str:
    """What the docs and the template say of a number's range. Blank for another column."""
    return column.limits or str(range_of(column) or "")
