"""Reads the cost data of a trade date (F1)."""

from collections.abc import Collection
from datetime import date
from typing import Any

from costs.models import CostTerms, HeatCurve, StartUpCurve, TransitionList
from costs.rules import stored
from costs.rules.data import CostData, Terms, Unit
from costs.rules.exact import from_hundredths
from market.db.reading import read
from market.models import Version
from market.operations.master_file import read_master_file, resources_of
from market.rules.master_file import Registered


def _in_force(
    model: type[Version], trade_date: date, resource_ids: Collection[str] | None, *fields: str
) -> dict[tuple[str, str], dict[str, Any]]:
    """The values of each version, by its resource and configuration."""
    rows = model.objects.in_force(trade_date)
    if resource_ids is not None:
        rows = rows.filter(resource__any=resource_ids)
    return {
        (resource_id, configuration): dict(zip(fields, values, strict=True))
        for resource_id, configuration, *values in read(rows, "resource_id", "configuration", *fields)
    }


def cost_data(trade_date: date, resource_ids: Collection[str] | None) -> list[CostData]:
    """For each of these resources that is known on the date, or for all."""
    master_file = read_master_file(resource_ids, trade_date, trade_date, ramps=False)
    terms = _in_force(CostTerms, trade_date, resource_ids, *Terms._fields)
    heat_curves = _in_force(HeatCurve, trade_date, resource_ids, "points")
    start_ups = _in_force(StartUpCurve, trade_date, resource_ids, "segments")
    transitions = _in_force(TransitionList, trade_date, resource_ids, "pairs")

    def unit(registered: Registered) -> Unit:
        key = registered.resource_id, registered.configuration
        return Unit(
            configuration=registered.configuration,
            pmin_mw=from_hundredths(registered.pmin_mw),
            pmax_mw=from_hundredths(registered.pmax_mw),
            terms=stored.given_terms(terms[key]) if registered.configuration and key in terms else {},
            heat_curve=stored.heat_curve(heat_curves[key]["points"]) if key in heat_curves else (),
            start_up_curve=stored.start_up_curve(start_ups[key]["segments"]) if key in start_ups else (),
        )

    def data(resource: Registered) -> CostData:
        key = resource.resource_id, ""
        return CostData(
            resource_id=resource.resource_id,
            sc_id=resource.sc_id,
            pnode=resource.pnode,
            terms=stored.given_terms(terms[key]) if key in terms and terms[key]["fuel"] else None,
            units=[unit(each) for each in master_file.configurations(resource.resource_id, trade_date) or [resource]],
            transitions=stored.transitions(transitions[key]["pairs"]) if key in transitions else (),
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
