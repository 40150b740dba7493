"""B5: the MW for which a unit is certified in each ancillary service."""

from market.rules.amounts import FINE, MW
from market.rules.master_file import Registered
from market.rules.terms import NON_SPIN, REG_DOWN, REG_UP, SPIN


def regulation_capacity(low_mw: int | None, high_mw: int | None, mw_per_min: int | None) -> int | None:
    """B5: the lesser of the range's width and ten minutes of ramp, rounded down. A blank sets no limit.

    >>> regulation_capacity(60_00, 100_00, 3_50000), regulation_capacity(60_00, None, None)
    (3500, None)
    """
    limits = []
    if low_mw is not None and high_mw is not None:
        limits.append(high_mw - low_mw)
    if mw_per_min is not None:
        limits.append(10 * mw_per_min // 10 ** (FINE - MW))
    return min(limits, default=None)


def capacities(unit: Registered) -> dict[str, int]:
    """By service. One whose capacity is unknown is absent."""
    regulation = regulation_capacity(unit.reg_low_mw, unit.reg_high_mw, unit.reg_ramp_mw_per_min)
    if regulation is not None and unit.second_range:  # R13: the wider range counts.
        regulation = max(regulation, regulation_capacity(*unit.second_range, unit.reg_ramp_mw_per_min) or 0)
    found = {REG_UP: regulation, REG_DOWN: regulation, SPIN: unit.spin_mw, NON_SPIN: unit.non_spin_mw}
    return {service: mw for service, mw in found.items() if mw is not None}
