"""Columns that several kinds of file share."""

from market.files import numbers, times, units, words
from market.files.layouts import Column, optional
from market.rules import amounts

MARKET = Column("market", words.market, "market type")
TRADE_DATE = Column("trade_date", times.calendar_date, "date,trading date,trading day,trade day,opr dt")
HOUR = Column("hour", words.hour, "he,hour ending,trade hour,trading hour,opr hr")
INTERVAL = optional("interval", words.quarter, "quarter", default=0)
RESOURCE = Column("resource_id", words.identifier, "resource,res id,unit,unit id")
CONFIGURATION = optional("configuration", words.identifier, "config,configuration id,config id", default="")
SERVICE = Column("service", words.service, "ancillary service")
SC = Column("sc_id", words.identifier, "sc,scheduling coordinator,scheduling coordinator id")


def mw(
    name: str, aliases: str = "", *, required: bool = True, default: int | None = None, negative: bool = True
) -> Column:
    parse = numbers.scaled(amounts.MW, negative=negative)
    aliases += ",quantity,qty" if name == "mw" else ""
    return Column(name, parse, aliases, required, default, numeric=True)


def price(name: str, aliases: str = "") -> Column:
    return Column(name, numbers.scaled(amounts.PRICE, money=True), aliases, numeric=True, unit=units.MONEY)


def rate(name: str, aliases: str = "", *, required: bool = True) -> Column:
    return Column(name, numbers.scaled(amounts.FINE, negative=False), aliases, required, numeric=True)
