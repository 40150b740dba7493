"""A quick way past R1-R4 for the commonest interval: a unit on line, with room and ramp for all that it owes.

It only ever says "nothing is short". Any other interval is assessed in full.
"""

from collections.abc import Mapping
from typing import NamedTuple

from compliance.rules.capability import UNLIMITED, Registered
from compliance.rules.shortfalls import RESERVE_MINUTES, Interval
from market.rules.amounts import ONE
from market.rules.terms import DYNAMIC_IMPORT, IMPORT, NON_SPIN, REG_DOWN, REG_UP, RUC, SPIN

_MINUTES = RESERVE_MINUTES * 100


class SafeZone(NamedTuple):
    lowest_dispatch: int
    highest_dispatch: int
    upward_mw: int
    """Regulation up, spin and non-spin, which must all fit above its output."""
    pmax: int

    def holds(self, data: Interval) -> bool:
        highest_output = (self.pmax if data.max_mw is None else min(self.pmax, data.max_mw)) - self.upward_mw
        return (
            data.online
            and data.on_agc
            and not (data.spin_dispatch_mw or data.non_spin_dispatch_mw)
            and data.reg_low_mw is data.reg_high_mw is data.stored_mwh is data.empty_mwh is None
            and self.lowest_dispatch <= data.dispatch_mw <= self.highest_dispatch
            and data.dispatch_mw <= highest_output
            and data.meter_mw - data.regulation_mw <= highest_output
        )


def _least_reach(unit: Registered) -> int:
    """Ten minutes at its slowest rate, which it can add from anywhere."""
    on_steps = [rate * _MINUTES // ONE for _, rate in unit.staircase]
    in_regions = [(each.high_mw - each.low_mw) * _MINUTES // each.crossing_minutes for each in unit.regions]
    return min(on_steps + in_regions, default=UNLIMITED)


def safe_zone(kind: str, unit: Registered, owed: Mapping[str, int]) -> SafeZone | None:
    """Where a unit keeps all that it owes. None if that depends on more than its level."""
    up, down = owed.get(REG_UP, 0), owed.get(REG_DOWN, 0)
    reserve = owed.get(SPIN, 0) + owed.get(NON_SPIN, 0)
    if RUC in owed or kind in (IMPORT, DYNAMIC_IMPORT) or unit.second_range or reserve > _least_reach(unit):
        return None
    rate = unit.regulation_ramp(kind)
    if rate is not None and max(up, down) > rate * _MINUTES // ONE:
        return None
    low = unit.pmin if unit.reg_low is None else unit.reg_low
    high = unit.pmax if unit.reg_high is None else unit.reg_high
    if unit.outage.min_mw is not None:
        low = max(low, unit.outage.min_mw)
    return SafeZone(
        lowest_dispatch=low + down if down else -UNLIMITED,
        highest_dispatch=high - up if up else UNLIMITED,
        upward_mw=up + reserve,
        pmax=unit.pmax if unit.outage.max_mw is None else min(unit.pmax, unit.outage.max_mw),
    )
