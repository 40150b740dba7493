"""The folder's files, as a zip."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import Q

from billing.inputs_folder import periods, registered
from billing.inputs_folder.scope import Scope
from compliance.operations.input_history import AWARDS, INTERVALS
from compliance.rules.provision import RATE_OF
from compliance.rules.terms import RESCISSION_SETTINGS
from market.db.periods import on_dates
from market.files.exports import Record, Report, csv_blocks
from market.models import Coordinator
from market.operations.loads.as_of import InputTable
from market.operations.settings import Settings
from market.queries import RATES, SCHEDULES
from market.rules.calendar import DAM

_AT_ONCE = 5000


def _loaded(scope: Scope, table: InputTable, where: Q) -> Iterator[Record]:
    return map(table.record, table.rows(where, scope.as_of, size=_AT_ONCE))


def _settings(scope: Scope) -> Iterator[Record]:
    settings = Settings(scope.as_of)
    for name in RESCISSION_SETTINGS:
        yield {"name": name, "value": settings.word(name, scope.trade_date), "effective_date": scope.trade_date}


def _files(scope: Scope) -> Iterator[tuple[str, Iterable[Record]]]:
    """Each is used up before the next is asked for."""
    master_file = registered.read_registered(scope)
    units = list(registered.units_of(scope, master_file))
    owners = Coordinator.objects.filter(sc_id__any=set(scope.sc_ids.values()))
    yield "coordinators", ({"sc_id": each.sc_id, "name": each.name} for each in owners)
    # F1: a resource that was not registered yet owed nothing.
    scope = replace(scope, sc_ids={unit.resource_id: unit.sc_id for unit in units})
    named = set()

    def noting_units(records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            named.add((record["resource_id"], record["configuration"]))
            yield record

    yield "awards", noting_units(_loaded(scope, AWARDS, scope.rows("starts_at")))
    yield "intervals", noting_units(_loaded(scope, INTERVALS, scope.rows("interval_start")))
    yield "outages", noting_units(periods.outages(scope))
    yield "unavailability", noting_units(periods.unavailability(scope))
    yield "exemptions", periods.exemptions(scope)
    yield "schedules", _loaded(scope, SCHEDULES, scope.rows("starts_at") & Q(market=DAM))
    yield "resources", registered.resources(chain(units, registered.retired_units(units, named)))
    yield "ramp_rates", registered.ramp_rates(scope, master_file)
    yield "forbidden_regions", registered.forbidden_regions(scope, master_file)
    yield "startups", registered.startups(scope, master_file)
    yield "settings", _settings(scope)
    on_the_date = on_dates("starts_at", scope.trade_date, scope.trade_date)
    yield "rates", _loaded(scope, RATES, on_the_date & Q(product__in=RATE_OF.values()))


def write_folder(file: IO[bytes], scope: Scope) -> None:
    """A kind that has no rows has no file. Call it inside a snapshot."""
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for kind, found in _files(scope):
            records = iter(found)
            if first := next(records, None):
                report = Report(kind, list(first), chain([first], records))
                with archive.open(f"{kind}.csv", "w") as member:
                    member.writelines(block.encode() for block in csv_blocks(report.columns, report.cells()))
