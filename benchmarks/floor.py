"""The floor: plain parsing of the same input, and the driver's bulk call for the same rows.

The rows are those that the product left, ready-made, so the floor pays nothing for working them out.
"""

import csv
import gc
import json
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from psycopg.types.string import TextLoader

from benchmarks.databases import Database

_TABLES = {
    False: "SELECT name FROM sqlite_master WHERE type = 'table'",
    True: "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
}
Rows = list[Sequence[Any]]
_OUR_TABLES = ("market_", "trades_", "compliance_", "costs_", "bidding_", "billing_")


def _read(database: Database) -> dict[str, tuple[list[str], Rows]]:
    tables = {}
    with database.connect() as connection:
        if database.server:
            connection.adapters.register_loader("jsonb", TextLoader)
        for (table,) in connection.execute(_TABLES[bool(database.server)]).fetchall():
            if table.startswith(_OUR_TABLES) and table != "market_membership":
                cursor = connection.execute(f"SELECT * FROM {table}")
                tables[table] = [column[0] for column in cursor.description], cursor.fetchall()
    return tables


def _differences(before: Database, after: Database) -> tuple[list[Any], list[Any]]:
    """The rows to insert, and for each set of changed columns the rows to update."""
    inserts, updates, earlier = [], defaultdict(list), _read(before)
    for table, (columns, rows) in _read(after).items():
        if "id" not in columns:
            continue
        key = columns.index("id")
        old = {row[key]: row for row in earlier[table][1]}
        rows.sort(key=lambda row, key=key: row[key])
        if new := [row for row in rows if row[key] not in old]:
            inserts.append((table, columns, new))
        for row in rows:
            if row != (was := old.get(row[key], row)):
                changed = [n for n, value in enumerate(row) if value != was[n]]
                updates[table, tuple(columns[n] for n in changed)].append([*(row[n] for n in changed), row[key]])
    return inserts, [(*where, rows) for where, rows in updates.items()]


def _quoted(columns: Sequence[str]) -> str:
    return ", ".join(f'"{column}"' for column in columns)


def _copy(connection: Any, table: str, columns: Sequence[str], rows: Rows) -> None:
    with connection.cursor().copy(f"COPY {table} ({_quoted(columns)}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def _write(connection: Any, postgres: bool, inserts: list[Any], updates: list[Any]) -> None:
    for table, columns, rows in inserts:
        if postgres:
            _copy(connection, table, columns, rows)
        else:
            connection.executemany(
                f"INSERT INTO {table} ({_quoted(columns)}) VALUES ({', '.join('?' * len(columns))})", rows
            )
    for table, columns, rows in updates:
        if postgres:
            connection.execute(f"CREATE TEMPORARY TABLE changed AS SELECT {_quoted(columns)}, id FROM {table} LIMIT 0")
            _copy(connection, "changed", [*columns, "id"], rows)
            changes = ", ".join(f'"{column}" = c."{column}"' for column in columns)
            connection.execute(f"UPDATE {table} t SET {changes} FROM changed c WHERE t.id = c.id; DROP TABLE changed")
        else:
            connection.executemany(
                f"UPDATE {table} SET {', '.join(f'{_quoted([c])} = ?' for c in columns)} WHERE id = ?", rows
            )
    connection.commit()


def _in_a_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    context = get_context("fork")  # A case's `parse` cannot be pickled.
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=lambda: sender.send(work(*arguments)))
    process.start()
    sender.close()
    result = receiver.recv()
    process.join()
    return result


def seconds(before: Database, after: Database, parse: Callable[[Any], object]) -> float:
    """Bring `before` to the state of `after`, and return how long parsing and writing took.

    Like the product, it runs in a new process: memory that earlier work has used and freed is much cheaper to take.
    """
    took: float = _in_a_new_process(_seconds, before, after, parse)
    return took


def _seconds(before: Database, after: Database, parse: Callable[[Any], object]) -> float:
    changes = _in_a_new_process(_differences, before, after)
    gc.collect()
    gc.freeze()  # Or the collector would charge the floor for walking the ready-made rows.
    with before.connect() as connection:
        start = time.perf_counter()
        parse(connection)
        _write(connection, bool(before.server), *changes)
        return time.perf_counter() - start


def parse_json(path: Path) -> object:
    return [
        (item, date.fromisoformat(item["trade_date"]), int(Decimal(item["mw"]) * 100))
        for item in json.loads(path.read_bytes())
    ]


def parse_csv(path: Path) -> object:
    def parser(name: str) -> Callable[[str], object]:
        if name.endswith("mw") or name == "price":
            return lambda text: int(Decimal(text) * 100) if text else None
        return {"interval_start": datetime.fromisoformat, "trade_date": date.fromisoformat, "hour": int}.get(name, str)

    with path.open(newline="") as file:
        rows = csv.reader(file)
        parsers = [parser(name) for name in next(rows)]
        return [tuple([parse(cell) for parse, cell in zip(parsers, row, strict=True)]) for row in rows]


def read_gates(connection: Any) -> object:
    """A close's input is what is stored: the trades, bids, schedules and prices."""
    return [
        connection.execute(f"SELECT {columns}").fetchall()
        for columns in (
            "id, product, name, from_sc, to_sc, location, depends_on, mw, status FROM trades_trade",
            "resource_id, bid_mw FROM market_bid",
            "resource_id, schedule_mw FROM market_schedule",
            "node, price FROM market_price",
        )
    ]
