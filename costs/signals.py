"""How `costs` names the rows that it changes, in `market.signals`."""

from datetime import date
from typing import NamedTuple


class IndexDate(NamedTuple):
    """Of `CostIndex` and `ReferenceRequest`."""

    market: str
    trade_date: date


class FutureDate(NamedTuple):
    """Of `GasFuture`."""

    closing_date: date
