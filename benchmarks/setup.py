"""Steps that prepare a database, through the real operations unless they say otherwise."""

import gc
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.test import Client

from benchmarks import generators as g
from config.database import prepare_database
from config.importers import IMPORTERS
from config.tasks import run_due
from market.db.bulk import chunks
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations import access, clock
from market.operations.loads.loading import load_file
from trades.imports import from_json
from trades.models import Gate, SettlementLine, Trade, TradeEvent
from trades.operations.gates import blank_gate
from trades.operations.submission import submit
from trades.rules import identity


def write(name: str, blocks: Iterable[str]) -> Path:
    path: Path = settings.INTERSC_HOME / name
    with path.open("w", newline="") as file:
        file.writelines(blocks)
    return path


def load(path: Path) -> None:
    load_file(Upload.from_path(path), IMPORTERS, "benchmark", g.OPEN_AT)


def token(sc_id: str) -> str:
    return access.issue_sc_token(sc_id, "benchmark", g.OPEN_AT)


def api_client(sc_id: str) -> Client:
    return Client(headers={"Authorization": f"Bearer {token(sc_id)}"})


def warm_up(client: Client, route: str, body: Any, content_type: str) -> None:
    """Bring this process to the state of a running web process, which has its modules loaded and frozen."""
    client.post(f"/api/v1/{route}/?dry_run=true", body, content_type)
    gc.freeze()


def staff_client() -> Client:
    user, client = User.objects.get_or_create(username="staff", is_staff=True)[0], Client()
    user.groups.add(Group.objects.get(name=access.OPERATOR))
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def analyse() -> None:
    """What autovacuum would soon do by itself."""
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")


def market() -> None:
    prepare_database()
    load(write("coordinators.csv", g.coordinators()))
    load(write("resources.csv", g.resources()))
    clock.set_clock(g.OPEN_AT, "benchmark")
    clock.beat()


def send(trades: list[g.Trade], *parties: str) -> None:
    for party in parties:
        for some in chunks(trades, 20_000):
            items = from_json(some, "", g.OPEN_AT, Findings())
            submit([item._replace(submitter=getattr(item, party)) for item in items], "benchmark")


def batch(count: int, answered: bool) -> None:
    trades = g.one_scs_batch(count)
    for n, some in enumerate(chunks(trades, 50_000)):  # The limit of one request.
        write(f"batch{n}.json", [json.dumps(some)])
    if answered:
        send(trades, "to_sc")
    analyse()


def full_gate(count: int) -> None:
    send(g.gate_trades("DAM", 8, count), "from_sc", "to_sc")
    analyse()


def trading_day(count: int) -> None:
    load(write("bids.csv", g.hourly_mw("bid_mw", 100, 400)))
    load(write("schedules.csv", g.hourly_mw("schedule_mw", 0, 300)))
    load(write("prices.csv", g.prices()))
    for trades in g.day_trades(count):
        send(trades, "from_sc", "to_sc")
    # The benchmark is of the close alone, so the sweep, reminders and earlier cycles are left out.
    for gate in Gate.objects.all():
        Gate.objects.filter(pk=gate.pk).update(sweep_at=None, cycle_at=None, reminded=True, due_at=gate.closes_at)
    analyse()


def compliance_day(count: int) -> None:
    load(write("resources.csv", g.resources(max(count, len(g.UNITS)))))
    load(write("forbidden_regions.csv", g.regions(count)))
    load(write("outages.csv", g.outages(count)))
    write("awards.csv", g.awards(count))
    write("intervals.csv", g.intervals(count))
    analyse()


def settled_day(count: int) -> None:
    trading_day(count)
    run_due(g.ALL_OVER_AT)
    analyse()


def _copy_rows(model: type, shifts: dict[str, str]) -> None:
    """The benchmark's day again, on earlier days; `shifts` gives the columns that differ."""
    table = model._meta.db_table
    columns = [field.column for field in model._meta.concrete_fields if field.column != "id" or "id" in shifts]
    values = ", ".join(shifts.get(column, f'"{column}"') for column in columns)
    names = ", ".join(f'"{column}"' for column in columns)
    connection.cursor().execute(f"INSERT INTO {table} ({names}) SELECT {values} FROM earlier CROSS JOIN {table}")


def earlier_days(days: int) -> None:
    """History, copied in SQL: submitting it would take far longer, and leave the same rows."""
    gates = list(Gate.objects.all())
    with transaction.atomic():
        connection.cursor().execute("CREATE TEMPORARY TABLE earlier (gates bigint)")
        connection.cursor().executemany("INSERT INTO earlier VALUES (%s)", [(48 * n,) for n in range(days, 0, -1)])
        copies = [blank_gate(gate.id - 48 * n) for n in range(1, days + 1) for gate in gates]
        for gate in copies:
            gate.stage, gate.has_trades = "FINAL", True
        Gate.objects.bulk_create(copies)
        trade_step, line_step = identity.trade_ids(1)[0], identity.line_ids(1)[0]
        keys = {name: f"""gates || ' ' || "{name}" """ for name in ("key", "name_key")}
        _copy_rows(Trade, keys | {"id": f"id - gates * {trade_step}", "gate_id": "gate_id - gates"})
        _copy_rows(SettlementLine, {"id": f"id - gates * {line_step}", "trade_id": f"trade_id - gates * {trade_step}"})
        _copy_rows(TradeEvent, {"trade_id": f"trade_id - gates * {trade_step}"})
    analyse()
