"""R8: a rescission line in words, with everything needed to check it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from compliance.rules.capability import UNLIMITED
from compliance.rules.formulas import CATEGORIES, CHARGED, FORMULAS, special_formulas
from compliance.rules.rescission import Line
from compliance.rules.terms import EXEMPT, MISSING_DATA, REGULATION
from market.rules.amounts import FINE, PRICE, brief, dollars, mw_text
from market.rules.terms import REG_UP, RUC, SERVICE_NAMES, SPIN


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


def _metered(inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    return f"metered at {_mw(v['M'])}{' net of regulation' if inputs['regulation_mw'] else ''}"


def _reserve_cause(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    spin = line.service == SPIN
    kept, tag = v["Sd" if spin else "Nd"], inputs.get("tagged_spin_mw" if spin else "tagged_non_spin_mw")
    if "IMPORT" in inputs["kind"] and tag == kept:
        return f"e-tagged for {_mw(tag)} of a {_mw(line.obligation_mw)} obligation"
    if spin and not inputs["online"]:
        return "off line"
    if kept == v["Sa" if spin else "Na"]:
        regulation = f" and {_mw(v['RUk'])} of regulation up" if v["RUk"] else ""
        reserve = f"{_mw(v['S'] + v['N'])} of reserve"
        if spin or not inputs["online"]:  # No other reserve comes before it.
            reserve = f"{_mw(line.obligation_mw)} of {SERVICE_NAMES[line.service]}"
        elif v["Sa"] < v["S"]:
            reserve += ", spin first"
        place = f"{_ceiling(inputs, v['Pmax'])} at {_mw(v['E'])} of energy{regulation}"
        return f"{place}: {_mw(v['room'])} of room for {reserve}"
    start = f"ramping from {_mw(inputs['telemetry_mw'])}"
    if not inputs["online"]:
        start = f"off line with a {brief(inputs['startup_minutes'])}-minute start-up"
    spin_first = f", of which spin takes {_mw(v['uS'])}" if v["uS"] and not spin else ""
    dispatched = v["dS" if spin else "dN"]
    rest = f"{_mw(line.obligation_mw - dispatched)} {'not yet dispatched' if dispatched else 'owed'}"
    return f"{start}, it could add {_mw(v['reach10'])} in 10 minutes{spin_first}, against {rest}"


def _regulation_cause(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    if not inputs["online"]:
        return "off line"
    if not inputs["on_agc"]:
        return "off automatic generation control"
    if v["kept"] != v["reg_room"]:
        return f"its regulation ramp covers {brief(v['reg_reach'])} of its {_mw(line.obligation_mw)} in 10 minutes"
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
    return f"{limit}: {_mw(v['Kd'])} of room above its RUC base of {_mw(v['floor'])} for {_mw(v['K'])} of RUC"


def _clauses(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> list[tuple[str, str]]:
    """A rule and a clause for each category."""
    name, clauses = SERVICE_NAMES[line.service], []
    if line.undispatchable_mw:
        notified = inputs.get(f"notified_{line.service.lower()}_mw", 0)
        if min(notified, line.obligation_mw) == line.undispatchable_mw:
            rule, why = "C7", f"its SC reported that {_mw(notified)} was unavailable"
        elif line.service in REGULATION:
            rule, why = "R4", _regulation_cause(line, inputs, v)
        elif line.service == RUC:
            rule, why = "R5", _ruc_cause(line, inputs, v)
        else:
            rule, why = "R1", _reserve_cause(line, inputs, v)
        clauses.append((rule, f"{why}, so {_mw(line.undispatchable_mw)} of {name} was undispatchable"))
    if line.unavailable_mw:
        why = f"{_metered(inputs, v)} on a dispatch of {_mw(inputs['dispatch_mw'])}, under a limit of {_mw(v['Pmax'])}"
        why += f" with {_mw(v['RUk'])} kept for regulation up" if v["RUk"] else ""
        why += f", it used up {brief(v['total'])} of its {_mw(v['idle'])} of idle reserve"
        why += ", non-spin first" if v["total"] != line.unavailable_mw else ""
        clauses.append(("R2", f"{why}, so {_mw(line.unavailable_mw)} of {name} was unavailable"))
    if line.undelivered_mw:
        suffix = {RUC: "", SPIN: "S"}.get(line.service, "N")
        base = f"a RUC base of {_mw(v['floor'])}" if line.service == RUC else f"{_mw(v['E'])} of energy"
        base += f" plus {_mw(v['askS'])} of spin" if suffix == "N" and v["askS"] else ""
        why = f"asked for {_mw(v['ask' + suffix])} of {name} above {base}, it was {_metered(inputs, v)}"
        why += f" and delivered {_mw(v['got' + suffix])}"
        if inputs["undelivered_basis"] == "AWARD":
            why += ", and a miss costs all the rest that was dispatchable and available"
        clauses.append(("R5" if line.service == RUC else "R3", f"{why}, so {_mw(line.undelivered_mw)} was undelivered"))
    return clauses


def _money(line: Line, inputs: Mapping[str, Any]) -> str:
    if line.status == EXEMPT:
        return f"Nothing is charged: staff granted an exemption ({inputs['exemption']})."
    price = line.price or 0
    text = "Nothing is charged."
    if line.charged_mw:
        rate = dollars(price, PRICE) if price >= 0 else "$0 (the price is negative)"
        text = f"Of the {_mw(inputs['paid_mw'])} paid for, {_mw(line.charged_mw)} is charged:"
        text += f" {brief(line.charged_mw)} x {rate} / 12 = {dollars(line.amount or 0, PRICE)}."
    if line.self_provision_mw:
        text += f" Self-provision falls by {_mw(line.self_provision_mw)}."
    if line.ra_report:
        text += f" The {_mw(line.undispatchable_mw)} undispatchable is reported for resource adequacy, not charged."
    return text


def _shown(name: str, value: Any) -> str:
    if name == "staircase":
        if len(value) == 1:
            ((_, rate),) = value
            return f"{brief(rate, FINE)} MW/min"
        return ", ".join(f"{brief(rate, FINE)} MW/min from {_mw(start)}" for start, rate in value) or "no ramp limit"
    if name == "awards":
        each = ", ".join(f"{market} {_mw(mw)} at {dollars(price, PRICE)}" for market, mw, price in value)
        return f"{each}; the price is their mean, weighted by MW" if len(value) > 1 else each
    if name in ("online", "on_agc", "rem"):
        return "Y" if value else "N"
    if name in ("reg_ramp_mw_per_min", "undelivered_tolerance"):
        return brief(value, FINE)
    return value if isinstance(value, str) else "no limit" if value >= UNLIMITED else mw_text(value)


def _steps(line: Line) -> list[dict[str, str]]:
    values = line.workings["steps"]
    special = special_formulas(line.workings["inputs"])
    steps = []

    def add(symbol: str, rule: str, meaning: str, formula: str, mw: int | None) -> None:
        steps.append({"symbol": symbol, "rule": rule, "meaning": meaning, "formula": formula, "mw": _shown(symbol, mw)})

    for symbol, (rule, meaning, formula) in FORMULAS.items():
        if symbol in values:
            add(symbol, rule, meaning, special.get(symbol, formula), values[symbol])
    for category, (rule, formula) in CATEGORIES[line.service].items():
        if mw := getattr(line, f"{category}_mw"):
            add(category, rule, f"{category} {SERVICE_NAMES[line.service]}", special.get(category, formula), mw)
    charged = "0, being exempt" if line.status == EXEMPT else special.get("charged", CHARGED)
    add("charged", "R6", "MW charged", charged, line.charged_mw)
    return steps


def _lack(workings: Mapping[str, Any]) -> str:
    """R7: what is missing."""
    if "missing" in workings:
        return f"{workings['missing']} is blank"
    if "unknown_configuration" in workings:
        return f"The configuration {workings['unknown_configuration']} is not registered on this date"
    return "No data is loaded for this interval"


def explain(line: Line, in_full: bool = True) -> Explanation:
    """Why a line came about, in words.

    Unless `in_full`, it leaves out the inputs and steps, which cost far more than the words.
    """
    if line.status == MISSING_DATA:
        owed = f"{_mw(line.obligation_mw)} of {SERVICE_NAMES[line.service]}"
        return Explanation(
            f"{_lack(line.workings)}, so {owed} could not be checked.", ["R7"], "Nothing is charged.", {}, []
        )
    inputs = line.workings["inputs"]
    clauses = _clauses(line, inputs, line.workings["steps"])
    sentence = "; ".join(clause for _, clause in clauses)
    return Explanation(
        f"{sentence[0].upper()}{sentence[1:]}.",
        list(dict.fromkeys([*(rule for rule, _ in clauses), "R8" if line.status == EXEMPT else "R6"])),
        _money(line, inputs),
        {name: _shown(name, inputs[name]) for name in sorted(inputs)} if in_full else {},
        _steps(line) if in_full else [],
    )
