"""R8: the formulas of R1-R6, as a line's explanation shows them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from market.rules.terms import IMPORT, NON_SPIN, REG_DOWN, REG_UP, RUC, SPIN

_KEPT = "least of {} - notified MW, reg_room and reg_reach; 0 off line or off AGC"
_RANGE = "the range that holds dispatch_mw; of two, the one that keeps more; outside both, the nearer"
# Each symbol: its rule, what it is, and how it is worked out.
FORMULAS = {
    "S": ("R1", "spin obligation", "paid + self-provided + RA MW of the awards"),
    "N": ("R1", "non-spin obligation", "paid + self-provided + RA MW of the awards"),
    "RU": ("R4", "regulation up obligation", "paid + self-provided + RA MW of the awards"),
    "RD": ("R4", "regulation down obligation", "paid + self-provided + RA MW of the awards"),
    "K": ("R5", "RUC obligation", "paid + self-provided + RA MW of the awards"),
    "dS": ("R1", "spin dispatched", "min(spin obligation, spin_dispatch_mw)"),
    "dN": ("R1", "non-spin dispatched", "min(non-spin obligation, non_spin_dispatch_mw)"),
    "E": ("R1", "energy dispatch", "dispatch_mw - dS - dN"),
    "M": ("R2", "metered output", "meter_mw - regulation_mw"),
    "Pmax": ("R1", "upper limit", "least of pmax_mw, max_mw and, for storage, 2 x stored_mwh"),
    "range_low": ("R13", "low end of the range in use", _RANGE),
    "range_high": ("R13", "high end of the range in use", _RANGE),
    "limit": ("R4", "regulation limit", "the interval's, else the registered range, else PMin or PMax"),
    "reg_room": ("R4", "room for regulation", "up: max(0, min(limit, Pmax) - E); down: max(0, dispatch_mw - limit)"),
    "charge_room": ("R15", "room to charge", "max(0, dispatch_mw + 2 x empty_mwh)"),
    "reg_reach": ("R4", "10 minutes of regulation ramp", "10 x reg_ramp_mw_per_min"),
    "kept": ("R4", "regulation kept", _KEPT.format("obligation")),
    "RUk": ("R4", "regulation up kept", _KEPT.format("RU")),
    "room": ("R1", "room for reserve", "max(0, Pmax - RUk - E)"),
    "Sa": ("R1", "spin with room", "min(S, room), or 0 off line"),
    "Na": ("R1", "non-spin with room", "min(N, room - Sa)"),
    "reach10": ("R1", "10-minute reach", "the ramp from telemetry_mw; off line, PMin plus the ramp after start-up"),
    "uS": ("R1", "idle spin in reach", "min(max(0, Sa - dS), reach10)"),
    "uN": ("R1", "idle non-spin in reach", "min(max(0, Na - dN), reach10 - uS)"),
    "Sd": ("R1", "dispatchable spin", "min(Sa, dS + uS), or S for an IMPORT; at most the e-tag and S - notified MW"),
    "Nd": (
        "R1",
        "dispatchable non-spin",
        "min(Na, dN + uN), or N for an IMPORT; at most the e-tag and N - notified MW",
    ),
    "idle": ("R2", "idle reserve", "max(0, Sd - dS) + max(0, Nd - dN)"),
    "total": ("R2", "reserve used up, non-spin first", "min(idle, M - dispatch_mw, max(0, M + idle + RUk - Pmax))"),
    "askS": ("R3", "spin asked for", "min(dS, Sd)"),
    "askN": ("R3", "non-spin asked for", "min(dN, Nd)"),
    "gotS": ("R3", "spin delivered", "M - E, from 0 to askS"),
    "gotN": ("R3", "non-spin delivered", "M - E - gotS, from 0 to askN"),
    "schedule": ("R5", "day-ahead schedule", "0 if there is none"),
    "floor": ("R5", "where RUC starts", "max(schedule, pmin_mw, 0)"),
    "held": ("R5", "held for services", "day-ahead regulation up + spin + non-spin"),
    "at": ("R5", "start of the ramp", "max(telemetry_mw, floor)"),
    "reach60": ("R5", "60-minute reach", "the ramp from at"),
    "top": ("R5", "highest output", "min(Pmax - held, at + reach60); no ramp limit off line or for an IMPORT"),
    "Kd": ("R5", "dispatchable RUC", "top - floor, from 0 to K - notified MW"),
    "ask": ("R5", "RUC asked for", "E - floor, from 0 to Kd"),
    "got": ("R5", "RUC delivered", "M - floor, from 0 to ask"),
}

_MISS = "0 if {got} >= (1 - undelivered_tolerance) x {ask}; else {ask} - {got}, or on the AWARD basis {stake} - {got}"
# For each service, the rule and formula of each category that it can have.
CATEGORIES = {
    SPIN: {
        "undispatchable": ("R1", "S - Sd"),
        "unavailable": ("R2", "total - min(total, max(0, Nd - dN))"),
        "undelivered": ("R3", _MISS.format(got="gotS", ask="askS", stake="Sd - unavailable")),
    },
    NON_SPIN: {
        "undispatchable": ("R1", "N - Nd"),
        "unavailable": ("R2", "min(total, max(0, Nd - dN))"),
        "undelivered": ("R3", _MISS.format(got="gotN", ask="askN", stake="Nd - unavailable")),
    },
    REG_UP: {"undispatchable": ("R4", "RU - kept")},
    REG_DOWN: {"undispatchable": ("R4", "RD - kept")},
    RUC: {"undispatchable": ("R5", "K - Kd"), "undelivered": ("R5", _MISS.format(got="got", ask="ask", stake="Kd"))},
}
CHARGED = "the categories' sum, at most paid_mw; undispatchable RUC is left out where ra_mw is above 0"
# The input or step that shows a limit, the symbols that it changes, and how.
_LIMITS = (
    ("cooled_startup_minutes", ("reach10",), "start-up takes cooled_startup_minutes (R11)"),
    ("outage_max_mw", ("Pmax",), "at most outage_max_mw (R12)"),
    ("range_low", ("limit",), "the registered range is the one in use (R13)"),
    ("outage_min_mw", ("limit",), "down, at least outage_min_mw (R12)"),
    ("outage_max_ramp_mw_per_min", ("reach10", "reach60", "reg_reach"), "no rate is above the outage's (R12)"),
    ("forbidden_regions", ("reach10", "reach60"), "a forbidden region is crossed at its own rate (R10)"),
    ("charge_room", ("kept",), "at most charge_room (R15)"),
)


def special_formulas(inputs: Mapping[str, Any], symbols: Collection[str] = ()) -> dict[str, str]:
    """By symbol, the formulas that differ for a line with these inputs, and with steps of these symbols."""
    formulas = {}
    if "rem" in inputs:
        formulas["Pmax"] = "least of pmax_mw, max_mw and, under regulation energy management, 4 x stored_mwh"
        formulas["charge_room"] = "max(0, dispatch_mw + 4 x empty_mwh), under regulation energy management"
    if "reg_ramp_mw_per_min" not in inputs:
        formulas["reg_reach"] = "10 x the fastest rate of the staircase, for storage with no regulation ramp"
    if "ruc_band" in inputs:
        _, otherwise = CATEGORIES[RUC]["undelivered"]
        formulas["undelivered"] = f"0 if ask - got <= max(5, 3% of pmax_mw); {otherwise}"
    if "ra_capacity_mw" in inputs:
        formulas["charged"] = "undelivered RUC, at most paid_mw, since ra_capacity_mw is above 0"
    if inputs.get("kind") == IMPORT and "room" in symbols:
        formulas["Sa"] = "min(S, room); an IMPORT is always on line"
        formulas["Sd"] = "Sa, at most the e-tag and S - notified MW"
        formulas["Nd"] = "Na, at most the e-tag and N - notified MW"
    for symbol, addition in _additions(inputs, symbols):
        _, _, usual = FORMULAS[symbol]
        formulas[symbol] = f"{formulas.get(symbol, usual)}; {addition}"
    if "quarter_in_transition" in inputs:
        formulas |= dict.fromkeys(("kept", "Sd", "Nd"), "0 in a quarter hour with a transition (R14)")
    if "held_in_region" in inputs:
        formulas |= dict.fromkeys(("kept", "Sd", "Nd"), "0 while over 15 minutes from leaving a forbidden region (R10)")
    return formulas


def _additions(inputs: Mapping[str, Any], symbols: Collection[str]) -> Iterator[tuple[str, str]]:
    """R10-R15: what each limit that a line has adds to a symbol's formula."""
    for name, changed, addition in _LIMITS:
        if name in inputs or name in symbols:
            yield from ((symbol, addition) for symbol in changed)
    if "second_range" in inputs and "limit" not in symbols:
        yield "reg_room", "0 between the two ranges (R13)"
