"""P8: why a PHY keeps what it does, in as much arithmetic as each reader may see."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from market.rules.amounts import mw_text
from trades.rules import terms
from trades.rules.chains import Chains, unit_support
from trades.rules.state import TradeState


class Workings(NamedTuple):
    """How one PHY's MW came about. All but `reason` is for its seller, and staff, alone."""

    reason: str
    seller: str = ""
    source: str = ""
    """What is shared: `bid`, `schedule` or `parent`. Blank where there is no valid chain."""
    source_mw: int | None = None
    day_ahead_mw: int = 0
    claimed_mw: int = 0
    earlier: dict[str, Any] | None = None
    """For a CPT whose trade P4 had already cut: the fields of that cut's workings."""

    def is_shown_to(self, reader: str | None) -> bool:
        return bool(self.source) and reader in (None, self.seller)

    def for_owner(self, trade: TradeState, owner: str | None) -> "Workings":
        """F4: a unit's bid and schedule are for its SC on the trade date, who may no longer be a root's seller."""
        is_former_sc = trade.depends_on == trade.location and trade.from_sc != owner
        return self._replace(seller="" if is_former_sc else trade.from_sc)


class Source(NamedTuple):
    """What the units of one gate have to share."""

    name: str
    mw: Mapping[str, int]
    day_ahead_mw: Mapping[str, int]

    @property
    def support(self) -> dict[str, int]:
        return {unit: unit_support(mw, self.day_ahead_mw.get(unit, 0)) for unit, mw in self.mw.items()}


class Sharing:
    """One pass of support down a gate's chains, which can say how each result came about."""

    def __init__(
        self, chains: Chains, source: Source, claim: Callable[[TradeState], int], kept: Mapping[int, int]
    ) -> None:
        self._chains = chains
        self._source = source
        self._claim = claim
        self._kept = kept
        self._claimed: dict[str | int, int] = {}

    def _claimed_of(self, family: str | int, siblings: list[TradeState]) -> int:
        if family not in self._claimed:
            self._claimed[family] = sum(map(self._claim, siblings))
        return self._claimed[family]

    def workings(self, trade: TradeState) -> Workings:
        """How a trade's MW came about. It must have a valid chain."""
        unit, source = trade.location, self._source
        is_whole = self._kept[trade.id] == self._claim(trade)
        has_no_bid = source.name == "bid" and unit not in source.mw
        if parent := self._chains.parents.get(trade.id):
            cause = terms.NO_BID if has_no_bid else terms.SHARE_OF_PARENT
            return Workings(
                reason="" if is_whole else cause,
                seller=trade.from_sc,
                source="parent",
                source_mw=self._kept[parent.id],
                claimed_mw=self._claimed_of(parent.id, self._chains.children[parent.id]),
            )
        share = terms.SHARE_OF_BID if source.name == "bid" else terms.SHARE_OF_SCHEDULE
        cause = terms.NO_BID if has_no_bid else share
        return Workings(
            reason="" if is_whole else cause,
            seller=trade.from_sc,
            source=source.name,
            source_mw=source.mw.get(unit),
            day_ahead_mw=source.day_ahead_mw.get(unit, 0),
            claimed_mw=self._claimed_of(unit, self._chains.roots[unit]),
        )


def with_arithmetic(message: str, workings: Workings | None, reader: str | None) -> str:
    """
    >>> cut = Workings("share_of_bid", "ALFA", "bid", source_mw=80_00, day_ahead_mw=50_00, claimed_mw=50_00)
    >>> with_arithmetic("Cut.", cut, "ALFA")
    'Cut. The bid is 80.00 MW, less 50.00 MW traded day-ahead, and the sales from the unit claim 50.00 MW.'
    >>> with_arithmetic("Cut.", cut, "BETA")
    'Cut.'
    """
    if workings is None or not workings.is_shown_to(reader):
        return message
    if workings.earlier:
        message = _with_sums(message, Workings(**workings.earlier), opening="Before the market, the")
    return _with_sums(message, workings)


def _with_sums(message: str, workings: Workings, opening: str = "The") -> str:
    claimed = mw_text(workings.claimed_mw)
    if workings.source_mw is None:
        return f"{message} {opening} unit has no {workings.source}, and the sales from it claim {claimed} MW."
    available = mw_text(workings.source_mw)
    if workings.source == "parent":
        return f"{message} {opening} parent keeps {available} MW, and the sales from it claim {claimed} MW."
    used = f", less {mw_text(workings.day_ahead_mw)} MW traded day-ahead" if workings.day_ahead_mw else ""
    supply = f"{opening} {workings.source} is {available} MW{used}"
    return f"{message} {supply}, and the sales from the unit claim {claimed} MW."
