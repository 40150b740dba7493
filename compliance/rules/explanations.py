"""R8: a rescission line in words, with everything needed to check it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from compliance.rules.capability import UNLIMITED
from compliance.rules.rescission import Line
from compliance.rules.terms import EXEMPT, MISSING_DATA, REGULATION
from market.rules.amounts import FINE, PRICE, brief, dollars, mw_text
from market.rules.terms import REG_UP, RUC, SERVICE_NAMES, SPIN

# Each symbol: its rule, what it is, and how it is worked out.
FORMULAS = {
    "S": ("R1", "spin obligation", "paid + self-provided + RA MW of the awards"),
    "N": ("R1", "non-spin obligation", "paid + self-provided + RA MW of the awards"),
    "K": ("R5", "RUC obligation", "paid + self-provided + RA MW of the awards"),
    "dS": ("R1", "spin dispatched", "min(spin obligation, spin_dispatch_mw)"),
    "dN": ("R1", "non-spin dispatched", "min(non-spin obligation, non_spin_dispatch_mw)"),
    "E": ("R1", "energy dispatch", "dispatch_mw - dS - dN"),
    "M": ("R2", "metered output", "meter_mw - regulation_mw"),
    "Pmax": ("R1", "upper limit", "least of pmax_mw, max_mw and 2 x stored_mwh"),
    "RUk": ("R4", "regulation up kept", "the regulation up that was dispatchable"),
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
    "limit": ("R4", "regulation limit", "the interval's, else the registered range, else PMin or PMax"),
    "reg_room": ("R4", "room for regulation", "up: max(0, min(limit, Pmax) - E); down: max(0, dispatch_mw - limit)"),
    "reg_reach": ("R4", "10 minutes of regulation ramp", "10 x reg_ramp_mw_per_min"),
    "kept": (
        "R4",
        "regulation kept",
        "least of obligation - notified MW, reg_room and reg_reach; 0 off line or off AGC",
    ),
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


class Explanation(NamedTuple):
    sentence: str
    rules: list[str]
    money: str
    inputs: dict[str, str]
    steps: list[dict[str, str]]


def _mw(value: int | None) -> str:
    return f"{brief(value or 0)} MW"


def _ceiling(inputs: Mapping[str, Any], pmax: int) -> str:
    if pmax == inputs["pmax_mw"]:
        return f"PMax of {_mw(pmax)}"
    if pmax == inputs.get("max_mw"):
        return f"derated to {_mw(pmax)}"
    return f"limited to {_mw(pmax)} by {brief(inputs['stored_mwh'])} MWh in store"


def _reserve_cause(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    spin = line.service == SPIN
    kept, tag = v["Sd" if spin else "Nd"], inputs.get("tagged_spin_mw" if spin else "tagged_non_spin_mw")
    if "IMPORT" in inputs["kind"] and tag == kept:
        return f"e-tagged for {_mw(tag)} of a {_mw(line.obligation_mw)} obligation"
    if spin and not inputs["online"]:
        return "off line"
    if kept == v["Sa" if spin else "Na"]:
        regulation = f" and {_mw(v['RUk'])} of regulation up" if v["RUk"] else ""
        reserve = _mw(v["S"] + v["N"] if inputs["online"] else v["N"])
        place = f"{_ceiling(inputs, v['Pmax'])} at {_mw(v['E'])} of energy{regulation}"
        return f"{place}: {_mw(v['room'])} of room for {reserve} of reserve"
    start = f"ramping from {_mw(inputs['telemetry_mw'])}"
    if not inputs["online"]:
        start = f"off line with a {brief(inputs['startup_minutes'])}-minute start-up"
    spin_first = f", of which spin takes {_mw(v['uS'])}" if v["uS"] and not spin else ""
    return f"{start}, it could add {_mw(v['reach10'])} in 10 minutes{spin_first}"


def _regulation_cause(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    if not inputs["online"]:
        return "off line"
    if not inputs["on_agc"]:
        return "off automatic generation control"
    if v["kept"] != v["reg_room"]:
        return f"its regulation ramp covers {_mw(v['reg_reach'])} in 10 minutes"
    if line.service != REG_UP:
        place = f"dispatched to {_mw(inputs['dispatch_mw'])} with a low limit of {_mw(v['limit'])}"
    else:
        limit = _ceiling(inputs, v["Pmax"]) if v["Pmax"] <= v["limit"] else f"a high limit of {_mw(v['limit'])}"
        place = f"{limit} at {_mw(v['E'])} of energy"
    return f"{place}: {_mw(v['reg_room'])} of room for {_mw(line.obligation_mw)} of regulation"


def _ruc_cause(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    if v["top"] < v["Pmax"] - v["held"]:
        limit = f"ramping from {_mw(v['at'])}, it could reach {_mw(v['top'])} in 60 minutes"
    else:
        limit = _ceiling(inputs, v["Pmax"]) + (f" with {_mw(v['held'])} held for services" if v["held"] else "")
    return f"{limit}: {_mw(v['Kd'])} of room above its floor of {_mw(v['floor'])} for {_mw(v['K'])} of RUC"


def _clauses(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> list[tuple[str, str]]:
    """A rule and a clause for each category."""
    name, clauses = SERVICE_NAMES[line.service], []
    if line.undispatchable_mw:
        rule, cause = ("R4", _regulation_cause) if line.service in REGULATION else ("R1", _reserve_cause)
        rule, cause = ("R5", _ruc_cause) if line.service == RUC else (rule, cause)
        if min(inputs.get("notified_mw", 0), line.obligation_mw) == line.undispatchable_mw:
            rule, why = "C7", f"its SC gave notice that {_mw(inputs['notified_mw'])} was unavailable"
        else:
            why = cause(line, inputs, v)
        clauses.append((rule, f"{why}, so {_mw(line.undispatchable_mw)} of {name} was undispatchable"))
    if line.unavailable_mw:
        why = f"metered at {_mw(v['M'])} on a dispatch of {_mw(inputs['dispatch_mw'])}"
        why += f", it used up {_mw(v['total'])} of idle reserve"
        clauses.append(("R2", f"{why}, so {_mw(line.unavailable_mw)} of {name} was unavailable"))
    if line.undelivered_mw:
        suffix = {RUC: "", SPIN: "S"}.get(line.service, "N")
        why = f"asked for {_mw(v['ask' + suffix])} of {name}, it delivered {_mw(v['got' + suffix])}"
        why += ", and a miss costs all that was dispatchable" if inputs["undelivered_basis"] == "AWARD" else ""
        clauses.append(("R5" if line.service == RUC else "R3", f"{why}, so {_mw(line.undelivered_mw)} was undelivered"))
    return clauses


def _money(line: Line, inputs: Mapping[str, Any]) -> str:
    if line.status == EXEMPT:
        return f"Nothing is charged: staff granted an exemption ({inputs['exemption']})."
    price = line.price or 0
    text = f"{_mw(line.charged_mw)} of the {_mw(inputs['paid_mw'])} paid for"
    text += f" x {dollars(price, PRICE)} / 12" if price >= 0 else " x $0 (the price is negative) / 12"
    text += f" = {dollars(line.amount or 0, PRICE)}."
    if line.self_provision_mw:
        text += f" Self-provision falls by {_mw(line.self_provision_mw)}."
    if line.ra_report:
        text += f" The {_mw(line.undispatchable_mw)} undispatchable is reported for resource adequacy, not charged."
    return text


def _shown(name: str, value: Any) -> str:
    if name == "staircase":
        if len(value) == 1:
            return f"{brief(value[0][1], FINE)} MW/min"
        return ", ".join(f"{brief(rate, FINE)} MW/min from {_mw(start)}" for start, rate in value) or "no ramp limit"
    if name in ("online", "on_agc"):
        return "Y" if value else "N"
    if name in ("reg_ramp_mw_per_min", "undelivered_tolerance"):
        return brief(value, FINE)
    return value if isinstance(value, str) else "no limit" if value >= UNLIMITED else mw_text(value)


def explain(line: Line) -> Explanation:
    if line.status == MISSING_DATA:
        lack = f"{line.workings['missing']} is blank" if line.workings else "No data is loaded for this interval"
        owed = f"{_mw(line.obligation_mw)} of {SERVICE_NAMES[line.service]}"
        return Explanation(f"{lack}, so {owed} could not be checked.", ["R7"], "Nothing is charged.", {}, [])
    inputs, values = line.workings["inputs"], line.workings["steps"]
    clauses = _clauses(line, inputs, values)
    sentence = "; ".join(clause for _, clause in clauses)
    steps = [
        {"symbol": symbol, "rule": rule, "meaning": meaning, "formula": formula, "mw": _shown(symbol, values[symbol])}
        for symbol, (rule, meaning, formula) in FORMULAS.items()
        if symbol in values
    ]
    return Explanation(
        f"{sentence[0].upper()}{sentence[1:]}.",
        list(dict.fromkeys([*(rule for rule, _ in clauses), "R8" if line.status == EXEMPT else "R6"])),
        _money(line, inputs),
        {name: _shown(name, inputs[name]) for name in sorted(inputs)},
        steps,
    )
