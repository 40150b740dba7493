"""V6, D6: what an SC has sold and bought in a gate, and whether its counterparties agree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from market.rules.amounts import mw_text
from trades.rules.matching import difference
from trades.rules.state import Side
from trades.rules.terms import AWAITING_COUNTERPARTY as _LONE_SIDE
from trades.rules.terms import INVALID

AGREED = "AGREED"
DIFFERS = "DIFFERS"
AWAITING_COUNTERPARTY = "AWAITING_COUNTERPARTY"
# The first that any of a position's trades has is the position's.
AGREEMENTS = (DIFFERS, AWAITING_COUNTERPARTY, AGREED)

MATCHED = "matched"
UNMATCHED = "unmatched"
PENDING = "pending"
STANDINGS = (MATCHED, UNMATCHED, PENDING)


class Leg(NamedTuple):
    """One trade as one of its parties sees it. Before its window opens, its sides are the deals' nets."""

    sc_id: str
    gate_id: int
    product: str
    name: str
    mine: Side | None
    theirs: Side | None
    trade_id: int | None = None
    status: str = ""
    """The trade's, if there is one."""
    is_pending: bool = False
    """Whether my deals are still to submit my side."""

    @property
    def _any_side(self) -> Side:
        side = self.mine or self.theirs
        assert side is not None
        return side

    @property
    def location(self) -> str:
        return self._any_side.location

    @property
    def counterparty(self) -> str:
        side = self._any_side
        return side.to_sc if side.from_sc == self.sc_id else side.from_sc

    @property
    def reason(self) -> str:
        """M2."""
        return difference(self.mine, self.theirs) if self.mine and self.theirs else _LONE_SIDE

    @property
    def agreement(self) -> str:
        """D6, by M1."""
        return {"": AGREED, _LONE_SIDE: AWAITING_COUNTERPARTY}.get(self.reason, DIFFERS)

    @property
    def standing(self) -> str:
        """V6: a trade counts if it is matched or, after close, valid."""
        if self.is_pending:
            return PENDING
        return MATCHED if self.trade_id and not self.reason and self.status != INVALID else UNMATCHED

    def sale(self, side: Side | None) -> int | None:
        """A side's MW as this SC sees it: above 0 if it sells, below if it buys."""
        return None if side is None else side.mw if side.from_sc == self.sc_id else -side.mw


@dataclass(slots=True)
class Position:
    gate_id: int
    sc_id: str
    product: str
    location: str
    legs: list[Leg] = field(default_factory=list)

    @property
    def key(self) -> tuple[int, str, str, str]:
        return self.gate_id, self.sc_id, self.product, self.location

    @property
    def agreement(self) -> str:
        return min((leg.agreement for leg in self.legs), key=AGREEMENTS.index, default=AGREED)

    def totals(self) -> tuple[dict[str, int], dict[str, int]]:
        """The MW sold and the MW bought, each by standing. Only the SC's own sides count."""
        sold, bought = dict.fromkeys(STANDINGS, 0), dict.fromkeys(STANDINGS, 0)
        for leg in self.legs:
            if leg.mine:
                (sold if leg.mine.from_sc == self.sc_id else bought)[leg.standing] += leg.mine.mw
        return sold, bought


def positions(legs: Iterable[Leg], owed: Iterable[Position] = ()) -> Iterator[Position]:
    """V6: by gate, SC, product and location, in that order. Those that are `owed` show even without a trade."""
    found: dict[tuple[int, str, str, str], list[Leg]] = {position.key: [] for position in owed}
    for leg in legs:
        found.setdefault((leg.gate_id, leg.sc_id, leg.product, leg.location), []).append(leg)
    for key in sorted(found):
        yield Position(*key, legs=sorted(found[key], key=lambda leg: (leg.counterparty, leg.name)))


def _terms(side: Side | None, reason: str) -> str:
    if side is None:
        return "no side"
    detail = {"location_differs": f" at {side.location}", "depends_on_differs": f" through {side.depends_on}"}
    return f"{mw_text(side.mw)} MW from {side.from_sc} to {side.to_sc}{detail.get(reason, '')}"


def explain_leg(leg: Leg) -> str:
    """What is amiss with it, if anything."""
    name = f"{leg.name}: " if leg.name else ""
    if reason := leg.reason:
        return f"{name}{leg.sc_id} has {_terms(leg.mine, reason)}; {leg.counterparty} has {_terms(leg.theirs, reason)}."
    return f"{name}agreed with {leg.counterparty}, but invalid at close." if leg.status == INVALID else ""
