"""Figures as records. Files, the API, the desk and kept copies all show these."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from costs.rules.exact import EXACT
from costs.rules.explanations import arithmetic, part_arithmetic, threshold_arithmetic
from costs.rules.figures import RULES, Figure
from costs.rules.parts import Part
from market.files.exports import Record

_FIRST_COLUMNS = (
    "trade_date",
    "market",
    "resource_id",
    "configuration",
    "component",
    "segment",
    "from_mw",
    "to_mw",
    "cost",
    "generated_bid",
    "default_bid",
    "registered_cap",
    "missing",
    "lacks",
    "cooling_minutes",
    "rule",
)
# A column that is added goes last, in both reports.
_LATER_COLUMNS = ("threshold", "revised_bid", "stand_in_date")
COLUMNS = (*_FIRST_COLUMNS, *_LATER_COLUMNS)
EXPLAINED_COLUMNS = (*_FIRST_COLUMNS, "explanation", *_LATER_COLUMNS, "threshold_explanation")
_MONEY = ("cost", "generated_bid", "default_bid", "registered_cap", "threshold", "revised_bid")
_NUMBERS = ("from_mw", "to_mw", *_MONEY)
_BLANK_RECORD: Record = dict.fromkeys(COLUMNS) | {"lacks": ""}
_HUNDREDTH = Decimal("0.01")
_PART_PLACES = Decimal("0.00001")


def file_record(trade_date: date, market: str, resource_id: str, figure: Figure) -> Record:
    record = _BLANK_RECORD.copy()  # Filling a copy takes half the time of building so wide a dict.
    record["trade_date"] = trade_date
    record["market"] = market
    record["resource_id"] = resource_id
    record["configuration"] = figure.configuration
    record["component"] = figure.component
    record["segment"] = figure.segment
    record["cooling_minutes"] = figure.cooling_minutes
    record["rule"] = RULES[figure.component]
    record["stand_in_date"] = figure.stand_in_date
    if figure.lacks:
        record["missing"] = "Y"
        record["lacks"] = "; ".join(figure.lacks)
    if figure.from_mw is not None:
        record["from_mw"] = figure.from_mw.quantize(_HUNDREDTH, ROUND_HALF_UP)
    if figure.to_mw is not None:
        record["to_mw"] = figure.to_mw.quantize(_HUNDREDTH, ROUND_HALF_UP)
    for name in _MONEY:
        if (cents := getattr(figure, name)) is not None:
            record[name] = _HUNDREDTH * cents
    return record


def _part_record(part: Part) -> Record:
    return {
        "name": part.kind.name,
        "rule": part.kind.rule,
        "amount": str(part.amount.quantize(_PART_PLACES, ROUND_HALF_UP, EXACT)),
        "arithmetic": part_arithmetic(part),
    }


def json_record(trade_date: date, market: str, resource_id: str, figure: Figure) -> Record:
    record = file_record(trade_date, market, resource_id, figure)
    for name in _NUMBERS:
        if record[name] is not None:
            record[name] = str(record[name])
    record["missing"] = bool(figure.lacks)
    return record


def explanations(figure: Figure) -> Record:
    return {"explanation": arithmetic(figure), "threshold_explanation": threshold_arithmetic(figure)}


def explained(trade_date: date, market: str, resource_id: str, figure: Figure) -> Record:
    parts = [_part_record(part) for part in figure.parts]
    return json_record(trade_date, market, resource_id, figure) | explanations(figure) | {"parts": parts}
