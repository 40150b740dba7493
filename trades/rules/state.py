"""A trade and its sides as plain values."""

from dataclasses import dataclass
from typing import NamedTuple

from trades.rules.terms import UNMATCHED


class Side(NamedTuple):
    """One SC's terms. It is stored as a JSON array in this order, so new fields go last, with a default."""

    sc_id: str
    from_sc: str
    to_sc: str
    mw: int
    location: str
    depends_on: str
    external_id: str
    submitted_at: str
    live: bool = True
    touched_at: str = ""
    """T4: when its SC last repeated or cancelled it, if it has since `submitted_at`."""
    held: bool | None = None
    """D5, as stored: read `is_held`. None in a side that a release without deals stored."""

    @property
    def is_held(self) -> bool:
        """D5: whether deals must leave it alone. Before there were deals, every live side was sent by hand."""
        return self.live if self.held is None else self.held

    @property
    def terms(self) -> tuple[str, str, int, str, str]:
        return self.from_sc, self.to_sc, self.mw, self.location, self.depends_on


class Proposal(NamedTuple):
    """S6: the MW that one party would like a match to have. It is stored as a `Side` is."""

    sc_id: str
    mw: int
    external_id: str
    """What the proposer's side takes with the MW, if its row gave one."""
    proposed_at: str


@dataclass(slots=True)
class TradeState:
    id: int
    gate_id: int
    product: str
    name: str
    from_sc: str
    to_sc: str
    location: str
    depends_on: str
    mw: int
    status: str = UNMATCHED
    reason: str = ""
    version: int = 0
    adjusted_mw: int | None = None
    phy_mw: int | None = None
    cpt_mw: int | None = None
    ever_matched: bool = False
    sides: tuple[Side, ...] = ()
    """Each SC's latest side, the most recently submitted last."""
    proposal: Proposal | None = None

    @property
    def terms(self) -> tuple[str, str, int, str, str]:
        """As `Side.terms`."""
        return self.from_sc, self.to_sc, self.mw, self.location, self.depends_on

    @property
    def live_sides(self) -> list[Side]:
        return [side for side in self.sides if side.live]

    def side_of(self, sc_id: str) -> Side | None:
        """The SC's side, live or cancelled."""
        for side in self.sides:
            if side.sc_id == sc_id:
                return side
        return None

    def live_side(self, sc_id: str) -> Side | None:
        for side in self.sides:
            if side.live and side.sc_id == sc_id:
                return side
        return None

    def counterparty(self, sc_id: str) -> str:
        return self.to_sc if sc_id == self.from_sc else self.from_sc
