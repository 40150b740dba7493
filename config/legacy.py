"""What only programs for earlier releases use. `market/moved/table.py` serves each under its released name.

The product itself never imports this module.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db.models import Max, Q

from bidding.operations.overdue import close_overdue
from compliance.operations import alerts
from compliance.operations.standings import standings
from compliance.rules.terms import SUSPENDED, UNCERTIFIED
from config.importers import importers_for
from config.tasks import JOBS
from market import registry
from market.db import bulk
from market.files.faults import Findings
from market.files.layouts import Layout
from market.files.sheets import Upload
from market.files.tables import Table
from market.imports.hourly import SCHEDULE_FACTS, schedule_records
from market.imports.reference import OWN
from market.models import Bid, Configuration, RampStep, Resource
from market.operations.dry_runs import previews
from market.operations.due_work.queue import enqueue
from market.operations.due_work.work import Job, due_work
from market.operations.loads.known import Known
from market.operations.loads.loading import Importer, Reading, open_file
from market.operations.loads.staging import Facts
from market.operations.masterfile.current_copy import REGISTERED
from market.rules.calendar import hours_of, no_such_hour
from trades.models import Gate
from trades.operations import store
from trades.operations.corrections import rerun
from trades.operations.runs import bids_of, give_results, schedules_of
from trades.rules.physical import Result
from trades.rules.state import TradeState
from trades.rules.windows import window_of
from trades.rules.workings import Workings


def highest_bids(market: str, starts_at: datetime) -> dict[str, int]:
    bids = Bid.objects.filter(market=market, starts_at=starts_at)
    return dict(bids.values_list("resource_id").annotate(Max("bid_mw")))


def from_rows(layout: Layout, facts: Facts, rows: Callable[[Table, Known], Iterable[Any]], permission: str) -> Importer:
    """As `from_records`, for tuples that hold the row number and then the fields of `facts` in order."""

    def read(tables: list[Table], reading: Reading) -> None:
        reading.stage(facts, ((table, rows(table, reading.known)) for table in tables))

    return Importer([layout], read, permission)


def with_hour_start(table: Table, rows: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    """T1, for `Table.rows`: rows that begin with a trade date and an hour, with its UTC start in their place."""
    for line, trade_date, hour, *rest in rows:
        if starts_at := hours_of(trade_date).get(hour):
            yield line, starts_at, *rest
        else:
            table.fault(line, "hour", no_such_hour(trade_date, hour))


def schedule_rows(table: Table, reading: Reading) -> list[Any]:
    """`schedule_records`, as the tuples that `Reading.stage` takes."""
    return list(map(SCHEDULE_FACTS.row_of, schedule_records(table, reading)))


# For programs that stage rows straight into the copy of today's values. Our own files make versions.
RESOURCE_FACTS = Facts(Resource, ("resource_id",), OWN, watch=("resource_id",))


CONFIGURATION_FACTS = Facts(Configuration, ("resource", "name"), REGISTERED, watch=("resource",))


RAMP_FACTS = Facts(
    RampStep,
    ("resource", "configuration", "from_mw"),
    ("mw_per_min",),
    watch=("resource",),
    scope=("resource", "configuration"),
)


def kinds_in(upload: Upload, kind: str | None = None) -> list[Importer]:
    """What a file holds, told from its headers."""
    with open_file(upload, importers_for(kind), Findings()) as groups:
        return [importer for importer, _ in groups]


def due_tasks(now: datetime) -> Iterator[tuple[Job, list[int]]]:
    """All that is due, in tasks, with the closes first."""
    for due in due_work(JOBS.values(), now):
        for keys in bulk.chunks(due.keys, due.job.batch):
            yield due.job, keys


def queue_task(job: Job, keys: Sequence[int]) -> None:
    enqueue("config.tasks.run", job.name, list(keys))


def preview_rerun(gate_id: int, now: datetime) -> list[dict[str, str]]:
    """The differences, in MW and in money, that a rerun would make. Nothing is kept."""
    trade_date = window_of(gate_id).trade_date
    found = previews.preview(lambda: rerun(gate_id, "preview", "preview", now), now, trade_date, trade_date)
    differences: list[dict[str, str]] = found.result.differences
    return differences


def bid_support(gate: Gate) -> dict[str, int]:
    return bids_of(gate).support


def schedule_support(gate: Gate) -> dict[str, int] | None:
    schedules = schedules_of(gate)
    return None if schedules is None else schedules.support


EVENT = ("trade", "recorded_at", "actor", "kind", "rule", "message", "version", "status", "reason", "mw")


def biddable(resource_ids: Collection[str], trade_date: date, now: datetime) -> set[tuple[str, str, str]]:
    """B6: each resource, configuration and service that passes `not_certified`."""
    barred = (UNCERTIFIED, SUSPENDED)
    return {key for key, standing in standings(resource_ids, trade_date, now).items() if standing not in barred}


def recently_failed() -> Q:
    from compliance.admin.overview import unseen  # The admin cannot be imported while apps load.

    return unseen(alerts.FAILED)


def recently_flagged() -> Q:
    from compliance.admin.overview import unseen  # The admin cannot be imported while apps load.

    return unseen(alerts.FLAGGED)


def take_results(
    trades: Sequence[TradeState], results: Mapping[int, Result], workings: Mapping[int, Workings] | None = None
) -> list[tuple[TradeState, Result]]:
    """Store the results that differ. Returns those trades, each with its earlier result."""
    changed = give_results(trades, results)
    store.save_results((trade for trade, _ in changed), workings)
    return changed


def trades_catching_up(now: datetime, **_: Any) -> None:
    close_overdue(now)


def declared_by_app(path: str, name: str) -> dict[str, Any]:
    modules = {app: registry.module_of(app, path) for app in settings.INTERSC_APPS}
    return {app: getattr(module, name) for app, module in modules.items() if hasattr(module, name)}


def declared(path: str, name: str) -> list[Any]:
    return [item for items in declared_by_app(path, name).values() for item in items]


def gathered(path: str, name: str) -> list[Any]:
    return [item for function in declared_by_app(path, name).values() for item in function()]


Touched = set[tuple[Any, ...]]
