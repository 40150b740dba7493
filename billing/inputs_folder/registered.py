"""The files of what was registered for the date. They have no dates, so they tell nothing of any other."""

from collections.abc import Iterable, Iterator
from typing import Any

from billing.inputs_folder.scope import Scope
from costs.answers import start_ups_of
from costs.models import StartUpCurve
from market.db import bulk
from market.db.fields import ScaledField
from market.files.exports import Record, figure
from market.models import ResourceVersion
from market.operations.masterfile.reading import master_file_as_of
from market.rules.amounts import FINE
from market.rules.master_file import MasterFile, Registered

# Nodes and hubs bear on no rescission, and a replay may not know the hub.
_NOT_NEEDED = ("pnode", "hub", "effective_date", "end_date", "certified_before", "must_offer")
_COLUMNS = [name for name in Registered._fields if name not in _NOT_NEEDED]


def read_registered(scope: Scope) -> MasterFile:
    curves = StartUpCurve.objects.as_of(scope.as_of).filter(resource__any=scope.sc_ids.keys())
    return master_file_as_of(scope.sc_ids.keys(), scope.as_of, start_ups_of(curves))


def units_of(scope: Scope, master_file: MasterFile) -> Iterator[Registered]:
    """Each resource's own values, followed by its configurations'."""
    for resource in master_file.resources(scope.trade_date):
        for unit in (resource, *master_file.configurations(resource.resource_id, scope.trade_date)):
            yield unit._replace(sc_id=scope.sc_ids[unit.resource_id])


def retired_units(units: Iterable[Registered], named: Iterable[tuple[str, str]]) -> Iterator[Registered]:
    """F1: inactive stand-ins for the configurations that rows name, but that are unknown on the date."""
    known = {(unit.resource_id, unit.configuration): unit for unit in units}
    for resource_id, configuration in sorted(set(named) - known.keys()):
        yield known[resource_id, ""]._replace(configuration=configuration, active=False)


def _cell(field: Any, value: Any) -> Any:
    return figure(value, field.places) if isinstance(field, ScaledField) else value


def resources(units: Iterable[Registered]) -> Iterator[Record]:
    fields = bulk.fields_of(ResourceVersion, _COLUMNS)
    for unit in units:
        yield {field.attname: _cell(field, getattr(unit, field.attname)) for field in fields}


def _about(unit: Registered) -> Record:
    return {"resource_id": unit.resource_id, "configuration": unit.configuration}


def ramp_rates(scope: Scope, master_file: MasterFile) -> Iterator[Record]:
    for unit in units_of(scope, master_file):
        for step in master_file.staircase(unit.resource_id, scope.trade_date, unit.configuration):
            yield _about(unit) | {"from_mw": figure(step.from_mw), "mw_per_min": figure(step.mw_per_min, FINE)}


def forbidden_regions(scope: Scope, master_file: MasterFile) -> Iterator[Record]:
    for unit in master_file.resources(scope.trade_date):
        for region in master_file.regions(unit.resource_id, scope.trade_date):
            yield {"resource_id": unit.resource_id} | {name: figure(value) for name, value in region._asdict().items()}


def startups(scope: Scope, master_file: MasterFile) -> Iterator[Record]:
    for unit in units_of(scope, master_file):
        for row in master_file.start_ups(unit.resource_id, scope.trade_date, unit.configuration):
            times = {"cooling_minutes": row.cooling_minutes, "startup_minutes": figure(row.startup_minutes)}
            yield _about(unit) | times
