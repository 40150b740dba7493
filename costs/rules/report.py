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
_NUMBERS = ("from_mw", "to_mw", "cost", "generated_bid", "default_bid", "registered_cap", "threshold", "revised_bid")
_HUNDREDTH = Decimal("0.01")
_PART_PLACES = Decimal("0.00001")


def _money(cents: int | None) -> Decimal | None:
    return None if cents is None else cents * _HUNDREDTH


def _mw(value: Decimal | None) -> Decimal | None:
    return None if value is None else value.quantize(_HUNDREDTH, ROUND_HALF_UP)


def file_record(trade_date: date, market: str, resource_id: str, figure: Figure) -> Record:
    return {
        "trade_date": trade_date,
        "market": market,
        "resource_id": resource_id,
        "configuration": figure.configuration,
        "component": figure.component,
        "segment": figure.segment,
        "from_mw": _mw(figure.from_mw),
        "to_mw": _mw(figure.to_mw),
        "cost": _money(figure.cost),
        "generated_bid": _money(figure.generated_bid),
        "default_bid": _money(figure.default_bid),
        "registered_cap": _money(figure.registered_cap),
        "missing": "Y" if figure.lacks else None,
        "lacks": "; ".join(figure.lacks),
        "cooling_minutes": figure.cooling_minutes,
        "rule": RULES[figure.component],
        "threshold": _money(figure.threshold),
        "revised_bid": _money(figure.revised_bid),
        "stand_in_date": figure.stand_in_date,
    }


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
