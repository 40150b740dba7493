"""R8: a rescission line in words, with everything needed to check it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from compliance.rules.capability import UNLIMITED
from compliance.rules.causes import Cause, ceiling, in_mw, why_undispatchable
from compliance.rules.formulas import CATEGORIES, CHARGED, FORMULAS, special_formulas
from compliance.rules.rescission import Line
from compliance.rules.terms import EXEMPT, MISSING_DATA
from market.rules.amounts import FINE, PRICE, brief, dollars, mw_text
from market.rules.master_file import Region
from market.rules.terms import RUC, SERVICE_NAMES, SPIN


class Explanation(NamedTuple):
    sentence: str
    rules: list[str]
    money: str
    inputs: dict[str, str]
    steps: list[dict[str, str]]


def _metered(inputs: Mapping[str, Any], v: Mapping[str, int]) -> str:
    return f"metered at {in_mw(v['M'])}{' net of regulation' if inputs['regulation_mw'] else ''}"


def _clauses(line: Line, inputs: Mapping[str, Any], v: Mapping[str, int]) -> list[Cause]:
    """The rules and a clause for each category."""
    name, clauses = SERVICE_NAMES[line.service], []
    if line.undispatchable_mw:
        rules, why = why_undispatchable(line, inputs, v)
        clauses.append(Cause(rules, f"{why}, so {in_mw(line.undispatchable_mw)} of {name} was undispatchable"))
    if line.unavailable_mw:
        top = ceiling(inputs, v["Pmax"])
        limit = "an outage's limit" if top.rules else "a limit"
        why = f"{_metered(inputs, v)} on a dispatch of {in_mw(inputs['dispatch_mw'])}"
        why += f", under {limit} of {in_mw(v['Pmax'])}"
        why += f" with {in_mw(v['RUk'])} kept for regulation up" if v["RUk"] else ""
        why += f", it used up {brief(v['total'])} of its {in_mw(v['idle'])} of idle reserve"
        why += ", non-spin first" if v["total"] != line.unavailable_mw else ""
        clauses.append(Cause(("R2", *top.rules), f"{why}, so {in_mw(line.unavailable_mw)} of {name} was unavailable"))
    if line.undelivered_mw:
        suffix = {RUC: "", SPIN: "S"}.get(line.service, "N")
        base = f"a RUC base of {in_mw(v['floor'])}" if line.service == RUC else f"{in_mw(v['E'])} of energy"
        base += f" plus {in_mw(v['askS'])} of spin" if suffix == "N" and v["askS"] else ""
        why = f"asked for {in_mw(v['ask' + suffix])} of {name} above {base}, it was {_metered(inputs, v)}"
        why += f" and delivered {in_mw(v['got' + suffix])}"
        if inputs["undelivered_basis"] == "AWARD":
            why += ", and a miss costs all the rest that was dispatchable and available"
        rule = "R5" if line.service == RUC else "R3"
        clauses.append(Cause((rule,), f"{why}, so {in_mw(line.undelivered_mw)} was undelivered"))
    return clauses


def _money(line: Line, inputs: Mapping[str, Any]) -> str:
    if line.status == EXEMPT:
        return f"Nothing is charged: staff granted an exemption ({inputs['exemption']})."
    price = line.price or 0
    text = "Nothing is charged."
    if line.charged_mw:
        rate = dollars(price, PRICE) if price >= 0 else "$0 (the price is negative)"
        text = f"Of the {in_mw(inputs['paid_mw'])} paid for, {in_mw(line.charged_mw)} is charged:"
        text += f" {brief(line.charged_mw)} x {rate} / 12 = {dollars(line.amount or 0, PRICE)}."
    if line.self_provision_mw:
        text += f" Self-provision falls by {in_mw(line.self_provision_mw)}."
    if line.ra_report:
        text += f" The {in_mw(line.undispatchable_mw)} undispatchable is reported for resource adequacy, not charged."
    return text


def _shown(name: str, value: Any) -> str:
    if name == "staircase":
        if len(value) == 1:
            ((_, rate),) = value
            return f"{brief(rate, FINE)} MW/min"
        return ", ".join(f"{brief(rate, FINE)} MW/min from {in_mw(start)}" for start, rate in value) or "no ramp limit"
    if name == "awards":
        each = ", ".join(f"{market} {in_mw(mw)} at {dollars(price, PRICE)}" for market, mw, price in value)
        return f"{each}; the price is their mean, weighted by MW" if len(value) > 1 else each
    if name == "forbidden_regions":
        return ", ".join(Region(*region).text for region in value)
    if name == "held_in_region":
        return Region(*value).text
    if name == "second_range":
        low, high = value
        return f"{brief(low)} to {in_mw(high)}"
    if name in ("online", "on_agc", "rem", "in_transition", "quarter_in_transition"):
        return "Y" if value else "N"
    if name.endswith("_per_min") or name == "undelivered_tolerance":
        return brief(value, FINE)
    return value if isinstance(value, str) else "no limit" if value >= UNLIMITED else mw_text(value)


def _steps(line: Line) -> list[dict[str, str]]:
    values = line.workings["steps"]
    special = special_formulas(line.workings["inputs"], values)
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
    if "marker" in workings:
        return f"{workings['marker']} is {brief(workings['marker_mw'])}, a marker far outside the resource's limits"
    if "unknown_configuration" in workings:
        return f"The configuration {workings['unknown_configuration']} is not registered on this date"
    return "No data is loaded for this interval"


def explain(line: Line, in_full: bool = True) -> Explanation:
    """Why a line came about, in words.

    Unless `in_full`, it leaves out the inputs and steps, which cost far more than the words.
    """
    if line.status == MISSING_DATA:
        owed = f"{in_mw(line.obligation_mw)} of {SERVICE_NAMES[line.service]}"
        return Explanation(
            f"{_lack(line.workings)}, so {owed} could not be checked.", ["R7"], "Nothing is charged.", {}, []
        )
    inputs = line.workings["inputs"]
    clauses = _clauses(line, inputs, line.workings["steps"])
    sentence = "; ".join(clause.words for clause in clauses)
    rules = [rule for clause in clauses for rule in clause.rules]
    return Explanation(
        f"{sentence[0].upper()}{sentence[1:]}.",
        list(dict.fromkeys([*rules, "R8" if line.status == EXEMPT else "R6"])),
        _money(line, inputs),
        {name: _shown(name, inputs[name]) for name in sorted(inputs)} if in_full else {},
        _steps(line) if in_full else [],
    )
