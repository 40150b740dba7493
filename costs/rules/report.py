"""Figures as records. Files, the API, the desk and kept copies all show these."""

from datetime import date
from decimal import Decimal

from costs.rules.exact import hundredths
from costs.rules.explanations import arithmetic, part_arithmetic
from costs.rules.figures import RULES, Figure
from costs.rules.parts import Part
from market.files import exports
from market.files.exports import Record
from market.rules.amounts import CENTS, PRICE

COLUMNS = (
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
EXPLAINED_COLUMNS = (*COLUMNS, "explanation")


def _mw(value: Decimal | None) -> exports.Figure | None:
    return None if value is None else exports.figure(hundredths(value))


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
        "cost": exports.figure(figure.cost),
        "generated_bid": exports.figure(figure.generated_bid),
        "default_bid": exports.figure(figure.default_bid),
        "registered_cap": exports.figure(figure.registered_cap),
        "missing": "Y" if figure.lacks else None,
        "lacks": "; ".join(figure.lacks),
        "cooling_minutes": figure.cooling_minutes,
        "rule": RULES[figure.component],
    }


def _part_record(part: Part) -> Record:
    return {
        "name": part.kind.name,
        "rule": part.kind.rule,
        "amount": exports.figure(hundredths(part.amount.scaleb(PRICE - CENTS)), PRICE),
        "arithmetic": part_arithmetic(part),
    }


def explained(trade_date: date, market: str, resource_id: str, figure: Figure) -> Record:
    return file_record(trade_date, market, resource_id, figure) | {
        "missing": bool(figure.lacks),
        "explanation": arithmetic(figure),
        "parts": [_part_record(part) for part in figure.parts],
    }
