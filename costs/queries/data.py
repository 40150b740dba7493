"""Reads the cost data of a trade date (F1)."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from typing import Any, Generic, TypeVar

from costs.models import CostTerms, HeatCurve, StartUpCurve, TransitionList
from costs.rules import stored
from costs.rules.data import CostData, GivenTerms, Terms, Unit, with_gas_named
from costs.rules.exact import from_hundredths
from market.db.reading import Prepared, read
from market.models import Version
from market.operations.masterfile.reading import read_master_file, resources_of
from market.rules.master_file import Registered

# A bid names a resource or two. For so few, reading every version is quicker than building a query for the date.
_FEW = 10

_Value = TypeVar("_Value")


class _Versions(Generic[_Value]):
    def __init__(self, model: type[Version], convert: Callable[..., _Value], *fields: str) -> None:
        self._model = model
        self._convert = convert
        self._names = ("resource_id", "configuration", *fields)
        self._of_all_dates = Prepared(
            lambda ids: model.objects.current().filter(resource__any=ids), "effective_date", "end_date", *self._names
        )

    def _rows(self, trade_date: date, resource_ids: Collection[str] | None) -> Iterable[Sequence[Any]]:
        if resource_ids is None:
            return read(self._model.objects.in_force(trade_date), *self._names)
        if len(resource_ids) <= _FEW:
            versions = self._of_all_dates(resource_ids)
            return [row for effective_date, end_date, *row in versions if effective_date <= trade_date < end_date]
        return read(self._model.objects.in_force(trade_date).filter(resource__any=resource_ids), *self._names)

    def in_force(self, trade_date: date, resource_ids: Collection[str] | None) -> dict[tuple[str, str], _Value]:
        """What each version holds, by its resource and configuration."""
        return {
            (resource_id, configuration): self._convert(*values)
            for resource_id, configuration, *values in self._rows(trade_date, resource_ids)
        }


def _given_terms(*values: Any) -> GivenTerms:
    return stored.given_terms(dict(zip(Terms._fields, values, strict=True)))


_TERMS = _Versions(CostTerms, _given_terms, *Terms._fields)
_HEAT_CURVES = _Versions(HeatCurve, stored.heat_curve, "points")
_START_UPS = _Versions(StartUpCurve, stored.start_up_curve, "segments")
_TRANSITIONS = _Versions(TransitionList, stored.transitions, "pairs")


def cost_data(trade_date: date, resource_ids: Collection[str] | None) -> list[CostData]:
    """A date's cost data, for each of these resources that is known then, or for all, in the order of their ids."""
    master_file = read_master_file(resource_ids, trade_date, trade_date, ramps=False)
    terms = _TERMS.in_force(trade_date, resource_ids)
    heat_curves = _HEAT_CURVES.in_force(trade_date, resource_ids)
    start_ups = _START_UPS.in_force(trade_date, resource_ids)
    transitions = _TRANSITIONS.in_force(trade_date, resource_ids)

    def unit(registered: Registered) -> Unit:
        key = registered.resource_id, registered.configuration
        return Unit(
            configuration=registered.configuration,
            pmin_mw=from_hundredths(registered.pmin_mw),
            pmax_mw=from_hundredths(registered.pmax_mw),
            terms=terms.get(key, {}) if registered.configuration else {},
            heat_curve=heat_curves.get(key, ()),
            start_up_curve=start_ups.get(key, ()),
        )

    def data(resource: Registered) -> CostData:
        key = resource.resource_id, ""
        units = [unit(each) for each in master_file.configurations(resource.resource_id, trade_date) or [resource]]
        return CostData(
            resource_id=resource.resource_id,
            sc_id=resource.sc_id,
            pnode=resource.pnode,
            terms=with_gas_named(terms[key], units) if "fuel" in terms.get(key, ()) else None,
            units=units,
            transitions=transitions.get(key, ()),
        )

    return [data(resource) for resource in master_file.resources(trade_date)]


def resources_with_terms(trade_date: date, sc_id: str | None = None, resource_id: str | None = None) -> list[str]:
    """The ids, in order, of those that may have figures on a date. With an SC, only those that are its own (F4)."""
    rows = CostTerms.objects.in_force(trade_date).filter(configuration="")
    if resource_id:
        rows = rows.filter(resource=resource_id)
    if sc_id:
        rows = rows.filter(resource__any=resources_of(sc_id, trade_date))
    return sorted(rows.values_list("resource_id", flat=True))
