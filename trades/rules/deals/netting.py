"""D3: an SC's deals add up to its sides."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from trades.rules.deals.state import DealState, DealTerms, windows_of
from trades.rules.state import Side
from trades.rules.validation import Submission
from trades.rules.windows import Window

in_order_of_receipt = attrgetter("received_at", "row")


class Part(NamedTuple):
    """One deal's hour."""

    deal: DealState
    mw: int
    """Above 0 for a sale, below for a purchase."""


@lru_cache(maxsize=4096)
def _decimal(mw: int) -> Decimal:
    return Decimal(mw).scaleb(-2)


class Net(NamedTuple):
    """What one SC's deals come to in one trade."""

    window: Window
    parts: list[Part]
    """In order of receipt."""

    @property
    def last_deal(self) -> DealState:
        return self.parts[-1].deal

    @property
    def sc_id(self) -> str:
        return self.last_deal.sc_id

    @property
    def key(self) -> str:
        """S2: the trade's."""
        return self.last_deal.terms.trade_key(self.window.id)

    @property
    def mw(self) -> int:
        """Sales less purchases. At 0 there is no side."""
        return sum([part.mw for part in self.parts])

    def _terms(self, mw: int) -> tuple[DealTerms, str]:
        """The side's terms, in the direction of the sum, and its external id."""
        deal, _ = self.parts[-1]
        terms = deal.terms
        if (mw > 0) != (terms.from_sc == deal.sc_id):
            terms = terms._replace(from_sc=terms.to_sc, to_sc=terms.from_sc)
        return terms, deal.external_id if len(self.parts) == 1 else ""

    def as_side(self) -> Side | None:
        """D6: the side that it will be."""
        mw = self.mw
        terms, external_id = self._terms(mw)
        side = Side(self.sc_id, terms.from_sc, terms.to_sc, abs(mw), terms.location, terms.depends_on, external_id, "")
        return side if mw else None

    def as_submission(self, at: datetime) -> Submission:
        """A sum of 0 is a cancellation."""
        mw, deal = self.mw, self.last_deal
        terms, external_id = self._terms(mw)
        return Submission(
            submitter=deal.sc_id,
            received_at=at,
            market=terms.market,
            trade_date=self.window.trade_date,
            hour=self.window.hour,
            product=terms.product,
            from_sc=terms.from_sc,
            to_sc=terms.to_sc,
            location=terms.location,
            mw=_decimal(abs(mw)),
            name=terms.name,
            depends_on=terms.depends_on,
            external_id=external_id,
            cancel=not mw,
            row=deal.row,
            by_deal=True,
        )


def hours_of_deal(deal: DealState, first: date, last: date) -> Iterator[tuple[Window, Part]]:
    """The gates of a period in which this version counts, each with its MW."""
    sign = 1 if deal.terms.from_sc == deal.sc_id else -1
    for day, blocks in deal.days(first, last).items():
        windows = windows_of(deal.terms.market, day)
        for block in blocks:
            part = Part(deal, sign * block.mw)
            yield from [(windows[hour], part) for hour in block.hours if deal.counts_in(windows[hour])]


def nets(deals: Iterable[DealState], first: date, last: date) -> list[Net]:
    """D3: every side that these versions make in a period, in the order in which their last deals were received."""
    by_trades: dict[tuple[str, ...], dict[int, Net]] = {}
    in_order: list[tuple[Net, Part]] = []
    for deal in sorted(deals, key=in_order_of_receipt):
        by_gate = by_trades.setdefault((deal.sc_id, *deal.terms.trades), {})
        for window, part in hours_of_deal(deal, first, last):
            net = by_gate.get(window.id)
            if net is None:
                net = by_gate[window.id] = Net(window, [])
            net.parts.append(part)
            in_order.append((net, part))
    return [net for net, part in in_order if part is net.parts[-1]]
