"""D7: a deal's hours, each with the side, the trade and the money that it came to."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from market.db.bulk import chunks
from trades.models import DealVersion, SettlementLine
from trades.operations import store as trade_store
from trades.operations.deals import store
from trades.rules import identity, settlement
from trades.rules.deals.netting import Net, Part, hours_of_deal
from trades.rules.deals.shapes import dates
from trades.rules.deals.state import DealState
from trades.rules.settlement import Line
from trades.rules.state import TradeState
from trades.rules.terms import CPT, PHY
from trades.rules.windows import Window, window_of

_DAYS_AT_ONCE = 45


class DealHour(NamedTuple):
    window: Window
    part: Part
    net: Net
    trade: TradeState | None
    lines: list[Line]
    """The trade's."""

    @property
    def sc_id(self) -> str:
        return self.part.deal.sc_id

    @property
    def is_held(self) -> bool:
        side = self.trade.side_of(self.sc_id) if self.trade else None
        return side is not None and side.is_held

    @property
    def price(self) -> int | None:
        """None for a PHY, whose lines have a price each."""
        return self.lines[0].price if self.lines and self.part.deal.terms.product != PHY else None

    @property
    def amount(self) -> int | None:
        """In cents, and as on a statement: above 0 where the SC pays. None until it is priced."""
        if not (self.trade and self.lines) or any(line.amount is None for line in self.lines):
            return None
        terms = self.part.deal.terms
        if terms.product == PHY:
            return sum((line.amount or 0) * (1 if line.payer == self.sc_id else -1) for line in self.lines)
        (line,) = self.lines
        seller_pays = line.payer == self.trade.from_sc  # V1, V3
        return settlement.amount(self.part.mw if seller_pays else -self.part.mw, line.price)


def _lines_of(trades: Sequence[TradeState]) -> dict[int, list[Line]]:
    ids = [identity.line_id(trade.id, product) for trade in trades for product in (PHY, CPT)]
    found: dict[int, list[Line]] = {}
    for line in SettlementLine.objects.filter(id__any=ids).order_by("id"):
        found.setdefault(line.trade_id, []).append(line.line)
    return found


def _hours_between(versions: Sequence[DealState], first: date, last: date) -> list[DealHour]:
    sc_id = versions[0].sc_id
    hours = {
        part.deal.terms.trade_key(window.id): (window, part)
        for version in versions
        for window, part in hours_of_deal(version, first, last)
    }
    if not hours:
        return []
    nets = store.nets_by_side({part.deal.terms.pair for _, part in hours.values()}, [sc_id], first, last)
    trades = dict(trade_store.find("key", hours))
    lines = _lines_of(list(trades.values()))
    found = []
    for key, (window, part) in hours.items():
        if net := nets.get((sc_id, key)):  # It is missing only if the deal was changed a moment ago.
            trade = trades.get(key)
            found.append(DealHour(window, part, net, trade, lines.get(trade.id, []) if trade else []))
    return sorted(found, key=lambda hour: hour.window.id)


def hours_of(deal_id: int, first: date | None = None, last: date | None = None) -> Iterator[DealHour]:
    """In time order. A gate that has closed shows the version that was in force at its close (D2)."""
    versions = store.read(DealVersion.objects.filter(deal=deal_id, cancelled=False))
    first = max(first or date.min, min(version.from_date for version in versions))
    last = min(last or date.max, max(version.to_date for version in versions))
    for days in chunks(dates(first, last), _DAYS_AT_ONCE):
        yield from _hours_between(versions, days[0], days[-1])


def parts_of_sides(trade: TradeState) -> dict[str, Net]:
    """D3: the deals of each party that cover a trade, by SC."""
    day = window_of(trade.gate_id).trade_date
    pair = min(trade.from_sc, trade.to_sc), max(trade.from_sc, trade.to_sc)
    key = identity.trade_key(trade.gate_id, trade.product, *pair, trade.location, trade.name)
    nets = store.nets_by_side([pair], pair, day, day)
    return {sc_id: nets[sc_id, key] for sc_id in (trade.from_sc, trade.to_sc) if (sc_id, key) in nets}
