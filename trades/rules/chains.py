"""P1-P3: chains of physical trades, and how a unit's support passes down them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from trades.rules.state import TradeState
from trades.rules.terms import CIRCULAR_DEPENDENCY, NO_VALID_PARENT, NOT_UNIT_OWNER


def share(support: int, claims: Sequence[int]) -> list[int]:
    """P2: cut the claims pro rata to the support. Give them in name order, which breaks ties.

    >>> share(10000, [5000, 5000, 5000]), share(10000, [3000, 2000])
    ([3334, 3333, 3333], [3000, 2000])
    """
    total = sum(claims)
    if total <= support:
        return list(claims)
    shares = [claim * support // total for claim in claims]
    if left_over := support - sum(shares):
        by_remainder = sorted(range(len(claims)), key=lambda n: -(claims[n] * support % total))
        for n in by_remainder[:left_over]:
            shares[n] += 1
    return shares


def unit_support(mw: int, day_ahead_mw: int = 0) -> int:
    """P3: a bid or schedule, less what day-ahead roots already took from the unit.

    >>> unit_support(8000, 5000), unit_support(-500)
    (3000, 0)
    """
    return max(0, mw - day_ahead_mw)


def hourly_schedule(values: Sequence[int]) -> int:
    """P5: the hourly schedule, or the mean of four quarters rounded down.

    >>> hourly_schedule([6000, 7000, 7000, 8001])
    7000
    """
    return sum(values) // len(values)


class Chains:
    """P1: the matched PHYs of one gate, linked. Nothing recurses, so a chain has no depth limit."""

    def __init__(self, trades: Iterable[TradeState], owners: Mapping[str, str] | None = None) -> None:
        """F6: given each unit's SC on the trade date, only that SC's sales from the unit are roots."""
        self._not_owned: list[int] = []
        self.trades = sorted(trades, key=lambda trade: (trade.name, trade.from_sc, trade.to_sc))
        self.roots: dict[str, list[TradeState]] = {}
        self.children: dict[int, list[TradeState]] = {}
        self.parents: dict[int, TradeState] = {}
        bought = {(trade.location, trade.name, trade.to_sc): trade for trade in self.trades}
        for trade in self.trades:
            if trade.depends_on == trade.location:
                if owners is None or owners.get(trade.location) == trade.from_sc:
                    self.roots.setdefault(trade.location, []).append(trade)
                else:
                    self._not_owned.append(trade.id)
            elif parent := bought.get((trade.location, trade.depends_on, trade.from_sc)):
                self.parents[trade.id] = parent
                self.children.setdefault(parent.id, []).append(trade)

    def pass_down(self, support: Mapping[str, int], claim: Callable[[TradeState], int]) -> dict[int, int]:
        """P2: the MW of every trade that reaches a root, by id."""
        result: dict[int, int] = {}
        families = [(support.get(unit, 0), roots) for unit, roots in self.roots.items()]
        while families:
            available, siblings = families.pop()
            for trade, mw in zip(siblings, share(available, [claim(each) for each in siblings]), strict=True):
                result[trade.id] = mw
                if children := self.children.get(trade.id):
                    families.append((mw, children))
        return result

    def faults(self, supported: Mapping[int, int]) -> dict[int, str]:
        """P1: why each trade that is not `supported` reaches no root."""
        reasons = dict.fromkeys(self._not_owned, NOT_UNIT_OWNER)
        for start in self.trades:
            path: list[int] = []
            trade: TradeState | None = start
            while trade and trade.id not in supported and trade.id not in reasons:
                reasons[trade.id] = NO_VALID_PARENT
                path.append(trade.id)
                trade = self.parents.get(trade.id)
            if trade and trade.id in path:
                reasons.update(dict.fromkeys(path[path.index(trade.id) :], CIRCULAR_DEPENDENCY))
        return reasons
