"""R8: why MW were undispatchable, in words. `inputs` and `v`, the steps' values, are those that a line has stored."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from compliance.rules.capability import LEAVING_MINUTES
from compliance.rules.rescission import Line
from compliance.rules.terms import REGULATION
from market.rules.amounts import FINE, brief
from market.rules.master_file import Region
from market.rules.terms import IMPORT, REG_UP, RUC, SERVICE_NAMES, SPIN

LIMIT_NAMES = {
    "R10": "forbidden region",
    "R11": "start-up time",
    "R12": "outage",
    "R13": "regulation range",
    "R14": "transition",
    "R15": "room to charge",
}

_Inputs = Mapping[str, Any]
_Steps = Mapping[str, int]


class Cause(NamedTuple):
    rules: tuple[str, ...]
    words: str


def in_mw(value: int | None) -> str:
    return f"{brief(value or 0)} MW"


def ceiling(inputs: _Inputs, pmax: int) -> Cause:
    """What set `Pmax`."""
    if pmax == inputs["pmax_mw"]:
        return Cause((), f"PMax of {in_mw(pmax)}")
    if pmax == inputs.get("max_mw"):
        return Cause((), f"derated to {in_mw(pmax)}")
    if pmax == inputs.get("outage_max_mw"):
        return Cause(("R12",), f"limited to {in_mw(pmax)} by an outage")
    return Cause((), f"limited to {in_mw(pmax)} by {brief(inputs['stored_mwh'])} MWh in store")


def _outage_rate(inputs: _Inputs) -> str:
    return f"an outage's {brief(inputs['outage_max_ramp_mw_per_min'], FINE)} MW/min"


def _hindrances(inputs: _Inputs, start: int, end: int) -> Cause:
    """R10, R12: what took the place of the registered ramp between two levels."""
    rules, words = [], ""
    most = inputs.get("outage_max_ramp_mw_per_min")
    if most is not None and (not inputs["staircase"] or any(rate > most for _, rate in inputs["staircase"])):
        rules.append("R12")
        words += f" at no more than {_outage_rate(inputs)}"
    regions = map(Region._make, inputs.get("forbidden_regions", ()))
    if entered := [region for region in regions if start < region.high_mw and region.low_mw <= end]:
        rules.append("R10")
        each = (f"{region.span} (crossed in {brief(region.crossing_minutes)} minutes)" for region in entered)
        words += f" through its forbidden region of {' and of '.join(each)}"
    return Cause(tuple(rules), words)


def _ramp(inputs: _Inputs, reach: int) -> Cause:
    """Where the ten minutes' ramp began, and what slowed it."""
    if inputs["online"]:
        at = inputs["telemetry_mw"]
        slowed = _hindrances(inputs, at, at + reach)
        return Cause(slowed.rules, f"ramping from {in_mw(at)}{slowed.words}")
    start = Cause((), f"off line with a {brief(inputs['startup_minutes'])}-minute start-up")
    if "cooled_startup_minutes" in inputs:
        cooled = f"off line for {brief(inputs['offline_minutes'])} minutes"
        start = Cause(("R11",), f"{cooled}, and so with a {brief(inputs['cooled_startup_minutes'])}-minute start-up")
    slowed = _hindrances(inputs, max(0, inputs["pmin_mw"]), reach)
    if reach and slowed.rules:
        return Cause(start.rules + slowed.rules, f"{start.words}, then ramping{slowed.words}")
    return start


def _reserve_cause(line: Line, inputs: _Inputs, v: _Steps) -> Cause:
    spin = line.service == SPIN
    online = inputs["online"] or inputs["kind"] == IMPORT
    kept, tag = v["Sd" if spin else "Nd"], inputs.get("tagged_spin_mw" if spin else "tagged_non_spin_mw")
    if "IMPORT" in inputs["kind"] and tag == kept:
        return Cause((), f"e-tagged for {in_mw(tag)} of a {in_mw(line.obligation_mw)} obligation")
    if spin and not online:
        return Cause((), "off line")
    if kept == v["Sa" if spin else "Na"]:
        regulation = f" and {in_mw(v['RUk'])} of regulation up" if v["RUk"] else ""
        reserve = f"{in_mw(v['S'] + v['N'])} of reserve"
        if spin or not online:  # No other reserve comes before it.
            reserve = f"{in_mw(line.obligation_mw)} of {SERVICE_NAMES[line.service]}"
        elif v["Sa"] < v["S"]:
            reserve += ", spin first"
        top = ceiling(inputs, v["Pmax"])
        place = f"{top.words} at {in_mw(v['E'])} of energy{regulation}"
        return Cause(top.rules, f"{place}: {in_mw(v['room'])} of room for {reserve}")
    ramp = _ramp(inputs, v["reach10"])
    spin_first = f", of which spin takes {in_mw(v['uS'])}" if v["uS"] and not spin else ""
    dispatched = v["dS" if spin else "dN"]
    rest = f"{in_mw(line.obligation_mw - dispatched)} {'not yet dispatched' if dispatched else 'owed'}"
    reached = f"it could add {in_mw(v['reach10'])} in 10 minutes{spin_first}"
    return Cause(ramp.rules, f"{ramp.words}, {reached}, against {rest}")


def _regulation_limit(line: Line, inputs: _Inputs, v: _Steps) -> Cause:
    """The limit that left too little room for regulation."""
    limit = in_mw(v["limit"])
    if line.service == REG_UP and v["Pmax"] <= v["limit"]:
        return ceiling(inputs, v["Pmax"])
    if line.service != REG_UP and v["limit"] == inputs.get("outage_min_mw"):
        return Cause(("R12",), f"an outage's low limit of {limit}")
    words = f"a {'high' if line.service == REG_UP else 'low'} limit of {limit}"
    if "range_low" in v:
        return Cause(("R13",), f"{words} in its range of {brief(v['range_low'])} to {in_mw(v['range_high'])}")
    return Cause((), words)


def _regulation_cause(line: Line, inputs: _Inputs, v: _Steps) -> Cause:
    owed = in_mw(line.obligation_mw)
    dispatched = f"dispatched to {in_mw(inputs['dispatch_mw'])}"
    if not inputs["online"]:
        return Cause((), "off line")
    if not inputs["on_agc"]:
        return Cause((), "off automatic generation control")
    if "limit" not in v:
        return Cause(("R13",), f"{dispatched}, which is between its two regulation ranges")
    if v["kept"] == v["reg_room"]:
        limit = _regulation_limit(line, inputs, v)
        place = f"{dispatched} with {limit.words}"
        if line.service == REG_UP:
            place = f"{limit.words} at {in_mw(v['E'])} of energy"
        return Cause(limit.rules, f"{place}: {in_mw(v['reg_room'])} of room for {owed} of regulation")
    if v["kept"] == v.get("charge_room"):
        place = f"{dispatched} with {brief(inputs['empty_mwh'])} MWh empty"
        return Cause(("R15",), f"{place}: {in_mw(v['kept'])} of room to charge for {owed} of regulation")
    covers = f"covers {brief(v['reg_reach'])} of its {owed} in 10 minutes"
    if "slowed_reg_ramp_mw_per_min" in inputs:
        return Cause(("R12",), f"its regulation ramp, cut to {_outage_rate(inputs)}, {covers}")
    return Cause((), f"its regulation ramp {covers}")


def _ruc_cause(inputs: _Inputs, v: _Steps) -> Cause:
    if v["top"] < v["Pmax"] - v["held"]:
        rules, slowed = _hindrances(inputs, v["at"], v["top"])
        limit = f"ramping from {in_mw(v['at'])}{slowed}, it could reach {in_mw(v['top'])} in 60 minutes"
    else:
        rules, limit = ceiling(inputs, v["Pmax"])
        limit += f" with {in_mw(v['held'])} held for services" if v["held"] else ""
    room = f"{in_mw(v['Kd'])} of room above its RUC base of {in_mw(v['floor'])}"
    return Cause(rules, f"{limit}: {room} for {in_mw(v['K'])} of RUC")


def why_undispatchable(line: Line, inputs: _Inputs, v: _Steps) -> Cause:
    if "quarter_in_transition" in inputs:
        return Cause(("R14",), "in transition between configurations during this quarter hour")
    if "held_in_region" in inputs:
        region = Region(*inputs["held_in_region"])
        place = f"at {in_mw(inputs['telemetry_mw'])} in its forbidden region of {region.span}"
        return Cause(("R10",), f"{place}, it needed over {LEAVING_MINUTES} minutes to leave")
    notified = inputs.get(f"notified_{line.service.lower()}_mw", 0)
    if min(notified, line.obligation_mw) == line.undispatchable_mw:
        return Cause(("C7",), f"its SC reported that {in_mw(notified)} was unavailable")
    if line.service in REGULATION:
        rule, cause = "R4", _regulation_cause(line, inputs, v)
    elif line.service == RUC:
        rule, cause = "R5", _ruc_cause(inputs, v)
    else:
        rule, cause = "R1", _reserve_cause(line, inputs, v)
    return Cause((rule, *cause.rules), cause.words)
