"""Which unit a title, a line above the header or a unit cell names, and whether a column takes it."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from market.files.layouts import Column

# A unit is a tuple of these tokens: $/MWh is ("usd", "mwh").
Unit = tuple[str, ...]

MONEY = "$/MWh,$/MW/h,$/start"
_HOURS = r"[- \u00b7*]?(?:h|hrs?|hours?)"
_SPELLINGS = {
    "scale": r"thousands|millions|hundred(?:th)?s|tenths|"
    r"'?000'?s|(?<=\$)[ ']?000|[x\u00d7*] ?10[0,]*|/10+$|[km]\$|\$[km]+",
    "percent": r"%|percent(?:age)?|pct|p\.?u\.?|per unit",
    "other_money": r"[\u20ac\u00a3\u00a2\u00a5]|c\$|c(?=/)|cents?|mills|eur(?:os?)?|gbp|cad|aud|mxn|pesos|jpy|chf",
    "usd": r"(?:us)?\$|usd|dollars?",
    "mwh": rf"(?:mw|mega[- ]?watts?){_HOURS}s?",
    "mw": r"mw(?:s|e|ac)?|mega[- ]?watts?",
    "kwh": rf"(?:kw|kilo-?watts?){_HOURS}s?",
    "other_power": r"[kgt]w(?:h|e|ac|dc)?|wh|w(?!/)|[a-z]{0,5}watts?|[kmg]?var?h?|hp|horsepower|kv|volts|amps",
    "mmbtu": r"mmbtus?|dth|dekatherms?",
    "btu": r"btus?",
    "other_fuel": r"[kmg]j|joules|therms?|[mk]btu|m?mcf|ccf|kcal|gal(?:lons)?|bbl",
    "tonne": r"m?t(?:co2e?)?|(?:metric )?ton(?:ne)?s?",
    "other_mass": r"kg|lbs?|short tons?",
    "hz": r"hz|hertz",
    "other_frequency": r"[mk]hz|millihertz|rpm",
    "start": r"starts?",
    "minute": r"min(?:ute)?s?",
    "hour": r"h|hrs?|hours?",
    "month": r"mo|months?",
    "other_time": r"m?s|secs?|(?:milli)?seconds?|days?|weeks?|y(?:ea)?rs?|interval",
}
_TOKEN = re.compile(
    "|".join(
        rf"(?P<{token}>(?:(?<![a-z'\u2019])|(?![a-z]))(?:{spellings})(?!(?<=[a-z])[a-z]))"
        for token, spellings in _SPELLINGS.items()
    )
)
_FAMILIES = {
    "money": {"usd", "other_money"},
    "power": {"mw", "mwh", "kwh", "other_power"},
    "fuel": {"mmbtu", "btu", "other_fuel"},
    "mass": {"tonne", "other_mass"},
    "frequency": {"hz", "other_frequency"},
    "time": {"minute", "hour", "month", "other_time"},
}
_PER = re.compile(r"\s*(?:/|per\b)\s*([\d.]+[- ]?)?|-")
_POWER_OF_TEN = re.compile(r"(?:0\.0*1|10+|1,000) ?(?:mw|\$|hz)")
_A_NUMBER = re.compile(r"\d[- ]?$")
_A_SLASH = re.compile(r"(?:/|\bper) *$")
_A_CUE = re.compile(r"(?:\bin|\bunits?\W*|\buom\W*|[(\[;]) *$")
_THEN_A_NUMBER = re.compile(r"[)\]]?[:;=] *\$?[\d,.]+ *(?:;|$)")
_THEN_NOTHING = re.compile(r" *(?:;|$)")
_BY_NAME = (
    (re.compile(r"_per_min$|ramp rate$"), "MW/min"),
    (re.compile(r"_minutes$|time$"), "min"),
    (re.compile(r"_months$"), "months"),
    (re.compile(r"_mwh$"), "MWh"),
    (re.compile(r"_mmbtu$"), "MMBtu"),
    (re.compile(r"_hz$"), "Hz"),
    (re.compile(r"mw$|^he\d+$|_gen$|level$|^rsrv_cap|mw for"), "MW"),
)


class _Phrase(NamedTuple):
    """A unit in a text."""

    unit: Unit
    start: int
    end: int


def _phrases(text: str) -> Iterator[_Phrase]:
    tokens: list[str] = []
    start = end = 0
    for found in _TOKEN.finditer(text):
        per = _PER.fullmatch(text, end, found.start()) if tokens else None
        if not per:
            if tokens:
                yield _Phrase(tuple(tokens), start, end)
            tokens, start = [], found.start()
        elif per[1] and per[1].strip("- ") != "1":  # As in MW/5 min.
            tokens.append("scale")
        tokens.append(str(found.lastgroup))
        end = found.end()
    if tokens:
        yield _Phrase(tuple(tokens), start, end)


def _follows(before: re.Pattern[str], text: str, phrase: _Phrase) -> bool:
    return bool(before.search(text, max(0, phrase.start - 20), phrase.start))


def unit_name(column: Column) -> str:
    """The units of a numeric column, as `Column.unit` gives them."""
    by_name = (unit for pattern, unit in _BY_NAME if pattern.search(column.name.lower()))
    return column.unit or next(by_name, MONEY)


def units_of(column: Column, hourly: bool = False) -> list[Unit]:
    """The units that a column takes. Only over a whole hour are MW and MWh the same number."""
    name = unit_name(column)
    if name == "MW" and hourly:
        name = "MW/h,MWh/h"
    elif name in ("MWh", "MMBtu"):
        name += "/start"
    return _units_in(name)


@cache
def _units_in(name: str) -> list[Unit]:
    return [phrase.unit for phrase in _phrases(name.lower())]


def _measures(unit: Unit) -> str:
    """What the unit is an amount of: $/MWh is money."""
    first, *_ = unit
    return next((family for family, tokens in _FAMILIES.items() if first in tokens), first)


def _takes(taken: Sequence[Unit], unit: Unit) -> bool:
    """Part of a unit will do, as "$" does for $/MWh."""
    return any(tuple(token for token in each if token in unit) == unit for each in taken)


def read_unit(remark: str, taken: Sequence[Unit]) -> tuple[bool, str]:
    """Whether a column that takes these units can have this remark in its title, and what else the remark says.

    >>> [read_unit(remark, [("mw",)])[0] for remark in ("megawatts", "mw, 5-min average", "kilowatts", "% of pmax")]
    [True, True, False, False]
    """
    about_time = any(_measures(unit) == "time" or "minute" in unit for unit in taken)
    fits = not _POWER_OF_TEN.fullmatch(remark.strip())
    rest = remark
    phrases = list(_phrases(remark))
    amounts = [phrase for phrase in phrases if _follows(_A_NUMBER, remark, phrase)]
    for phrase in reversed(phrases):
        unit, start, end = phrase
        # These describe the value, as in "MW at 230 kV", "100% load", "5-min average" or "hot start".
        if phrase in amounts and (len(amounts) < len(phrases) or unit == ("percent",)):
            continue
        if unit == ("start",) or (
            _measures(unit) == "time" and not about_time and not _follows(_A_SLASH, remark, phrase)
        ):
            continue
        fits = fits and _takes(taken, unit)
        rest = f"{rest[:start]} {rest[end:]}"
    return fits, re.sub(r"\b(?:in|per)\b", "", rest)


def foreign_unit(prose: str, taken: Sequence[Unit]) -> str:
    """A unit that some text gives for a table whose columns take only others of its family. Cells end in ";".

    >>> [foreign_unit(line, [("mw",)]) for line in ("values in kw", "a 500 kw unit", "prices in cents", "gw power")]
    ['kw', '', '', '']
    """
    for phrase in _phrases(prose):
        unit, start, end = phrase
        if _follows(_A_NUMBER, prose, phrase) or _THEN_A_NUMBER.match(prose, end):
            continue  # An amount, as in "500 kW" or "Total (MWh): 12".
        is_first_cell = start == 0 and _THEN_NOTHING.match(prose, end)
        is_unmistakable = len(unit) > 1 or prose.startswith(("kw", "kilo"), start)
        if not (is_first_cell or is_unmistakable or _follows(_A_CUE, prose, phrase)):
            continue
        rivals = [each for each in taken if _measures(unit) in (_measures(each), "scale", "percent")]
        if rivals and not _takes(rivals, unit):
            return prose[start:end]
    return ""
