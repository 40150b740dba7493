"""R1-R5: the MW that were undispatchable, unavailable or undelivered in one interval.

Every formula is our own reading of the tariff. Short names are the symbols in docs/rescission.md.
"""

from collections.abc import Mapping
from datetime import datetime
from operator import itemgetter
from typing import Any, NamedTuple

from compliance.rules.capability import UNLIMITED, Registered, reach
from compliance.rules.samples import Bounds
from market.rules.amounts import ONE
from market.rules.terms import DYNAMIC_IMPORT, IMPORT, NON_SPIN, REG_DOWN, REG_UP, RUC, SPIN, STORAGE

RESERVE_MINUTES = 10
RUC_MINUTES = 60
_BAND_MW = 5_00
_BAND_PERCENT = 3
# For each ancillary service, the symbols of what is owed and what is kept.
_SYMBOLS = {REG_UP: ("RU", "kept"), REG_DOWN: ("RD", "kept"), SPIN: ("S", "Sd"), NON_SPIN: ("N", "Nd")}

_Range = tuple[int, int]
"""The low and high ends of a regulation range."""


class Interval(NamedTuple):
    configuration: str
    dispatch_mw: int
    telemetry_mw: int
    meter_mw: int
    online: bool = True
    on_agc: bool = True
    max_mw: int | None = None
    spin_dispatch_mw: int = 0
    non_spin_dispatch_mw: int = 0
    regulation_mw: int = 0
    reg_low_mw: int | None = None
    reg_high_mw: int | None = None
    stored_mwh: int | None = None
    tagged_spin_mw: int | None = None
    tagged_non_spin_mw: int | None = None
    empty_mwh: int | None = None
    offline_since: datetime | None = None
    in_transition: bool = False


def marker_in(data: Any, bounds: Bounds) -> str:
    """R7: the first column of an interval, or of its row, that holds a marker such as -9999. Blank if none does."""
    low, high = bounds
    if not low <= data.dispatch_mw <= high:
        return "dispatch_mw"
    if not low <= data.telemetry_mw <= high:
        return "telemetry_mw"
    if not low <= data.meter_mw <= high:
        return "meter_mw"
    return "max_mw" if data.max_mw is not None and data.max_mw < low else ""


class Policy(NamedTuple):
    tolerance: int = 0
    whole_award: bool = False
    ruc_band: bool = False


class Shortfall(NamedTuple):
    undispatchable: int
    unavailable: int
    undelivered: int
    steps: dict[str, int]
    """The intermediate values, by symbol, in the order in which they are worked out."""


def clamp(x: int, most: int) -> int:
    return 0 if x < 0 else most if x > most else x


def _first_given(of_interval: int | None, registered: int | None, otherwise: int) -> int:
    return of_interval if of_interval is not None else registered if registered is not None else otherwise


def _mw_for(mwh: int, unit: Registered) -> int:
    """Storage must keep up its MW for 30 minutes, or 15 under regulation energy management."""
    return (4 if unit.rem else 2) * mwh


def undelivered(ask: int, got: int, at_stake: int, policy: Policy) -> int:
    """R3: the MW that a missed dispatch costs. `at_stake` is the dispatchable MW that were not unavailable.

    >>> undelivered(1000, 800, 2000, Policy()), undelivered(1000, 800, 2000, Policy(whole_award=True))
    (200, 1200)
    """
    if got * ONE >= (ONE - policy.tolerance) * ask:
        return 0
    return (at_stake if policy.whole_award else ask) - got


def _within_ruc_band(missed: int, registered_pmax: int) -> bool:
    """R5: at most the greater of 5 MW and 3 % of the registered PMax.

    >>> _within_ruc_band(5_00, 100_00), _within_ruc_band(5_01, 100_00), _within_ruc_band(9_00, 300_00)
    (True, False, True)
    """
    return missed <= _BAND_MW or 100 * missed <= _BAND_PERCENT * registered_pmax


class Assessment:
    """One resource in one interval. `shortfalls` gets an entry for each service that fell short."""

    __slots__ = ("E", "M", "dN", "dS", "data", "kind", "notified", "owed", "policy", "regulation_up", "shortfalls")

    def __init__(
        self, kind: str, data: Interval, owed: Mapping[str, int], notified: Mapping[str, int], policy: Policy
    ) -> None:
        self.kind = kind
        self.data = data
        self.owed = owed
        self.notified = notified
        self.policy = policy
        self.dS = min(owed.get(SPIN, 0), data.spin_dispatch_mw)
        self.dN = min(owed.get(NON_SPIN, 0), data.non_spin_dispatch_mw)
        self.E = data.dispatch_mw - self.dS - self.dN
        self.M = data.meter_mw - data.regulation_mw
        self.shortfalls: dict[str, Shortfall] = {}
        self.regulation_up: dict[str, int] = {}
        """The steps that lead to RUk, which a line of reserve shows too."""

    def pmax(self, unit: Registered) -> int:
        pmax, data = unit.pmax, self.data
        if data.max_mw is not None and data.max_mw < pmax:
            pmax = data.max_mw
        if unit.outage.max_mw is not None and unit.outage.max_mw < pmax:
            pmax = unit.outage.max_mw
        if data.stored_mwh is not None and self.kind == STORAGE:
            pmax = min(pmax, _mw_for(data.stored_mwh, unit))
        return pmax

    def _less_reported(self, service: str, mw: int) -> int:
        """C7: at most the obligation less the MW reported unavailable."""
        return clamp(self.owed.get(service, 0) - self.notified[service], mw) if service in self.notified else mw

    def _basics(self, unit: Registered) -> dict[str, int]:
        reserve = {"S": self.owed.get(SPIN, 0), "N": self.owed.get(NON_SPIN, 0), "dS": self.dS, "dN": self.dN}
        return reserve | {"E": self.E, "M": self.M, "Pmax": self.pmax(unit)}

    def _kept(self, service: str, unit: Registered, low: int, high: int) -> tuple[int, dict[str, int]]:
        """R4: the MW of one direction that are kept within a range, and the steps to them."""
        owed, data = self.owed[service], self.data
        if service == REG_UP:
            room = max(0, min(high, self.pmax(unit)) - self.E)
            steps = {"RU": owed, "limit": high, "reg_room": room}
        else:
            if unit.outage.min_mw is not None:  # R12
                low = max(low, unit.outage.min_mw)
            room = max(0, data.dispatch_mw - low)
            steps = {"RD": owed, "limit": low, "reg_room": room}
            if data.empty_mwh is not None and self.kind == STORAGE:  # R15
                steps["charge_room"] = max(0, data.dispatch_mw + _mw_for(data.empty_mwh, unit))
                room = min(room, steps["charge_room"])
        rate = unit.regulation_ramp(self.kind)
        if rate is not None:
            steps["reg_reach"] = rate * RESERVE_MINUTES * 100 // ONE
            room = min(room, steps["reg_reach"])
        return self._less_reported(service, min(owed, room)) if data.online and data.on_agc else 0, steps

    def _range_in_use(self, unit: Registered, ranges: list[_Range]) -> _Range | None:
        """R13: which of two ranges, given lowest first, counts. None where the dispatch is between them."""
        at = self.data.dispatch_mw

        def kept_both_ways(ends: _Range) -> int:
            return sum(self._kept(service, unit, *ends)[0] for service in (REG_UP, REG_DOWN) if service in self.owed)

        if holding := [(low, high) for low, high in ranges if low <= at <= high]:
            return max(holding, key=kept_both_ways)
        if all(at < low for low, _ in ranges):
            return ranges[0]
        if all(high < at for _, high in ranges):
            return max(ranges, key=itemgetter(1))
        return None

    def regulation(self, service: str, unit: Registered) -> int:
        """R4: assess one direction of regulation. Returns the MW kept."""
        owed, data = self.owed[service], self.data
        low = _first_given(data.reg_low_mw, unit.reg_low, unit.pmin)
        high = _first_given(data.reg_high_mw, unit.reg_high, unit.pmax)
        if unit.second_range is None or data.reg_low_mw is not None or data.reg_high_mw is not None:
            kept, steps = self._kept(service, unit, low, high)
        elif in_use := self._range_in_use(unit, sorted([(low, high), unit.second_range])):
            low, high = in_use
            kept, steps = self._kept(service, unit, low, high)
            steps |= {"range_low": low, "range_high": high}
        else:
            kept, steps = 0, {"RU" if service == REG_UP else "RD": owed, "reg_room": 0}
        if service == REG_UP:
            self.regulation_up = steps
        if kept < owed:
            self.shortfalls[service] = Shortfall(owed - kept, 0, 0, self._basics(unit) | steps | {"kept": kept})
        return kept

    def reserve(self, unit: Registered, RUk: int) -> None:
        """R1, R2, R3."""
        data, dS, dN, E, M = self.data, self.dS, self.dN, self.E, self.M
        S, N, Pmax = self.owed.get(SPIN, 0), self.owed.get(NON_SPIN, 0), self.pmax(unit)

        # R1: regulation is protected first, then spin, then non-spin.
        is_import = self.kind == IMPORT  # It is always on line, and has no ramp limit.
        room = max(0, Pmax - RUk - E)
        Sa = min(S, room) if data.online or is_import else 0
        Na = min(N, room - Sa)
        reach10 = UNLIMITED if is_import else reach(unit, data.telemetry_mw, data.online, RESERVE_MINUTES)
        uS = clamp(Sa - dS, reach10)
        uN = clamp(Na - dN, reach10 - uS)
        Sd, Nd = min(Sa, dS + uS), min(Na, dN + uN)
        if self.kind in (IMPORT, DYNAMIC_IMPORT):
            Sd = Sd if data.tagged_spin_mw is None else min(Sd, data.tagged_spin_mw)
            Nd = Nd if data.tagged_non_spin_mw is None else min(Nd, data.tagged_non_spin_mw)
        if self.notified:
            Sd, Nd = self._less_reported(SPIN, Sd), self._less_reported(NON_SPIN, Nd)

        # R2: uninstructed energy uses up non-spin first.
        idle = used = usedN = 0
        if not is_import and data.dispatch_mw < M:
            idle = max(0, Sd - dS) + max(0, Nd - dN)
            used = clamp(M + idle + RUk - Pmax, min(idle, M - data.dispatch_mw))
            usedN = clamp(Nd - dN, used)

        # R3: output counts toward spin first.
        askS = askN = gotS = gotN = missedS = missedN = 0
        if dS or dN:
            askS, askN = min(dS, Sd), min(dN, Nd)
            gotS = clamp(M - E, askS)
            gotN = clamp(M - E - gotS, askN)
            missedS = undelivered(askS, gotS, Sd - (used - usedN), self.policy)
            missedN = undelivered(askN, gotN, Nd - usedN, self.policy)

        if Sd == S and Nd == N and not (used or missedS or missedN):
            return
        steps = self._basics(unit)
        if not is_import or Sa < S or Na < N:
            steps |= self.regulation_up | {"RUk": RUk, "room": room, "Sa": Sa, "Na": Na}
        if not is_import:
            steps |= {"reach10": reach10, "uS": uS, "uN": uN}
        steps |= {"Sd": Sd, "Nd": Nd}
        steps |= {"idle": idle, "total": used} if used else {}
        steps |= {"askS": askS, "askN": askN, "gotS": gotS, "gotN": gotN} if dS or dN else {}
        if Sd < S or used > usedN or missedS:
            self.shortfalls[SPIN] = Shortfall(S - Sd, unavailable=used - usedN, undelivered=missedS, steps=steps)
        if Nd < N or usedN or missedN:
            self.shortfalls[NON_SPIN] = Shortfall(N - Nd, unavailable=usedN, undelivered=missedN, steps=steps)

    def ruc(self, unit: Registered, held: int, day_ahead_mw: int) -> None:
        """R5."""
        data, K = self.data, self.owed[RUC]
        ruc_base = max(day_ahead_mw, unit.pmin, 0)
        top = self.pmax(unit) - held
        ramp = {}
        if data.online and self.kind != IMPORT:
            at = max(data.telemetry_mw, ruc_base)
            ramp = {"at": at, "reach60": reach(unit, at, True, RUC_MINUTES)}
            top = min(top, at + ramp["reach60"])
        Kd = self._less_reported(RUC, clamp(top - ruc_base, K))
        ask = clamp(self.E - ruc_base, Kd)
        got = clamp(self.M - ruc_base, ask)
        missed = undelivered(ask, got, Kd, self.policy)
        if self.policy.ruc_band and _within_ruc_band(ask - got, unit.pmax):
            missed = 0
        if Kd < K or missed:
            steps = {"K": K} | self._basics(unit) | {"schedule": day_ahead_mw, "floor": ruc_base, "held": held} | ramp
            self.shortfalls[RUC] = Shortfall(K - Kd, 0, missed, steps | {"top": top, "Kd": Kd, "ask": ask, "got": got})

    def _lose_ancillary_services(self) -> None:
        """R10, R14."""
        for service, (owed_symbol, kept_symbol) in _SYMBOLS.items():
            if owed := self.owed.get(service):
                self.shortfalls[service] = Shortfall(owed, 0, 0, {owed_symbol: owed, kept_symbol: 0})

    def run(
        self, unit: Registered, ruc_unit: Registered, held: int, day_ahead_mw: int, is_tied_up: bool = False
    ) -> dict[str, Shortfall]:
        """Assess all that is owed. A unit `is_tied_up` in a transition, or deep in a forbidden region."""
        owed = self.owed
        if is_tied_up:
            self._lose_ancillary_services()
        else:
            RUk = self.regulation(REG_UP, unit) if REG_UP in owed else 0
            if REG_DOWN in owed:
                self.regulation(REG_DOWN, unit)
            if SPIN in owed or NON_SPIN in owed:
                self.reserve(unit, RUk)
        if RUC in owed:
            self.ruc(ruc_unit, held, day_ahead_mw)
        return self.shortfalls
