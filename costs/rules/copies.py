"""A lasting copy of a resource's figures, as JSON. Stored copies must stay readable by every later release.

It has the figures themselves, and the cost data and prices that they were made from. The arithmetic is put into words
only when a copy is read, which keeps a close quick.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from operator import attrgetter
from typing import Any

import orjson

from costs.rules import report, revisions
from costs.rules.data import CostData, GivenTerms, HeatPoint, StartUpSegment, Terms, Unit
from costs.rules.figures import Figure, ResourceCosts
from costs.rules.fuel import ApprovedFuel
from costs.rules.prices import Close, Index, Prices
from costs.rules.resources import work_out
from market.files.exports import Record

_Json = Mapping[str, Any]

_WORDS = {name for name, default in Terms()._asdict().items() if isinstance(default, str)}
_OTHER_RULES = "An earlier release worked this out, by a rule that has since been corrected."


def _dumps(value: object) -> bytes:
    """Decimals are written as text. Named tuples must be dicts by now."""
    return orjson.dumps(value, default=Decimal.__str__)


def _unit_json(unit: Unit) -> _Json:
    return {
        "configuration": unit.configuration,
        "pmin_mw": unit.pmin_mw,
        "pmax_mw": unit.pmax_mw,
        "terms": unit.terms,
        "heat_curve": [
            {"level_mw": point.level_mw, "heat_rate": point.heat_rate, "average_cost": point.average_cost}
            for point in unit.heat_curve
        ],
        "start_up_curve": [
            {
                "cooling_minutes": segment.cooling_minutes,
                "startup_minutes": segment.startup_minutes,
                "fuel_mmbtu": segment.fuel_mmbtu,
                "aux_mwh": segment.aux_mwh,
                "startup_cost": segment.startup_cost,
            }
            for segment in unit.start_up_curve
        ],
    }


def _prices_named(prices: Prices, names: frozenset[str]) -> orjson.Fragment:
    indices = [
        {"index": index, "name": name, "value": found.value, "trade_date": found.trade_date}
        for (index, name), found in sorted(prices.indices.items())
        if name in names
    ]
    closes = {
        region: {str(close.closing_date): close.price for close in sorted(prices.closes[region])}
        for region in sorted(names & prices.closes.keys())
    }
    means = {region: prices.mean_prices[region] for region in sorted(names & prices.mean_prices.keys())}
    return orjson.Fragment(_dumps({"indices": indices, "closes": closes, "mean_prices": means}))


def _approved(costs: ResourceCosts) -> _Json | None:
    """Only what the figures used: an earlier SC's request, or a volume, is not for whoever reads the copy."""
    approved = costs.prices.approved.get(costs.resource_id)
    return approved._replace(mmbtu=None)._asdict() if approved and revisions.applies(approved, costs.data) else None


def _result(figure: Figure) -> dict[str, Any]:
    """By the names of a Figure's fields."""
    return {
        "configuration": figure.configuration,
        "component": figure.component,
        "segment": figure.segment,
        "cooling_minutes": figure.cooling_minutes,
        "from_mw": figure.from_mw,
        "to_mw": figure.to_mw,
        "cost": figure.cost,
        "generated_bid": figure.generated_bid,
        "default_bid": figure.default_bid,
        "registered_cap": figure.registered_cap,
        "lacks": figure.lacks,
        "threshold": figure.threshold,
        "revised_bid": figure.revised_bid,
        "stand_in_date": figure.stand_in_date,
    }


def copies_of(fleet: Iterable[ResourceCosts]) -> Iterator[bytes]:
    """Each resource's figures and inputs, as they are kept. The same inputs give the same bytes."""
    prices_named = cache(_prices_named)
    for costs in fleet:
        yield _dumps(
            {
                "data": costs.data._asdict() | {"units": [_unit_json(unit) for unit in costs.data.units]},
                "prices": prices_named(costs.prices, costs.data.index_names),
                "lmps": costs.prices.lmps.get(costs.data.pnode),
                "stand_in_date": costs.prices.stand_in_dates.get(costs.data.pnode),
                "approved": _approved(costs),
                "figures": [_result(figure) for figure in costs.figures],
            }
        )


def _numbers(values: _Json, words: Iterable[str] = ()) -> dict[str, Any]:
    """Decimals were written as text."""
    return {
        name: Decimal(value) if isinstance(value, str) and name not in words else value
        for name, value in values.items()
    }


def _terms(terms: _Json) -> GivenTerms:
    return _numbers(terms, _WORDS)


def _unit(unit: _Json) -> Unit:
    return Unit(
        configuration=unit["configuration"],
        pmin_mw=Decimal(unit["pmin_mw"]),
        pmax_mw=Decimal(unit["pmax_mw"]),
        terms=_terms(unit["terms"]),
        heat_curve=[HeatPoint(**_numbers(point)) for point in unit["heat_curve"]],
        start_up_curve=[StartUpSegment(**_numbers(segment)) for segment in unit["start_up_curve"]],
    )


def _data(data: _Json) -> CostData:
    return CostData(
        resource_id=data["resource_id"],
        sc_id=data["sc_id"],
        pnode=data["pnode"],
        terms=_terms(data["terms"]),
        units=[_unit(unit) for unit in data["units"]],
        transitions=[(origin, target) for origin, target in data["transitions"]],
    )


def _prices(copy: _Json, trade_date: date) -> Prices:
    indices = {
        (each["index"], each["name"]): Index(Decimal(each["value"]), date.fromisoformat(each["trade_date"]))
        for each in copy["prices"]["indices"]
    }
    closes = {
        region: [Close(date.fromisoformat(day), Decimal(price)) for day, price in by_date.items()]
        for region, by_date in copy["prices"]["closes"].items()
    }
    lmps = {copy["data"]["pnode"]: [Decimal(price) for price in copy["lmps"]]} if copy["lmps"] else {}
    # Earlier releases kept none of these.
    stand_in_dates, approved = {}, {}
    if copy.get("stand_in_date"):
        stand_in_dates[copy["data"]["pnode"]] = date.fromisoformat(copy["stand_in_date"])
    if copy.get("approved"):
        approved[copy["data"]["resource_id"]] = ApprovedFuel(**_numbers(copy["approved"], ("sc_id", "fuel_region")))
    mean_prices = _numbers(copy["prices"].get("mean_prices", {}))
    return Prices(trade_date, indices, closes, lmps, stand_in_dates, approved, mean_prices)


def _figure(result: _Json) -> Figure:
    fields = _numbers(result, words=("configuration", "component", "segment", "stand_in_date"))
    if result.get("stand_in_date"):
        fields["stand_in_date"] = date.fromisoformat(result["stand_in_date"])
    fields["lacks"] = tuple(result["lacks"])
    return Figure(**fields)


def explained_figures(copy: _Json, trade_date: date, market: str) -> list[Record]:
    """The kept figures. Each has its arithmetic, unless today's rules would give another figure."""
    data = _data(copy["data"])
    again = work_out(data, _prices(copy, trade_date)).figures
    records = []
    for result in copy["figures"]:
        kept = _figure(result)
        kept_values = attrgetter(*result)
        if same := next((figure for figure in again if kept_values(figure) == kept_values(kept)), None):
            records.append(report.explained(trade_date, market, data.resource_id, same))
        else:
            bare = report.json_record(trade_date, market, data.resource_id, kept)
            records.append(bare | {"explanation": _OTHER_RULES, "threshold_explanation": "", "parts": []})
    return records
