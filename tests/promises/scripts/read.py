"""Everything that a database holds: as tables, and as each caller sees it through the released routes."""

import csv
import io

from django.db import connection
from django.test import Client

LISTS = (
    "trades/",
    "gates/?trade_date=2026-07-14",
    "gates/?trade_date=2026-07-16",
    "settlements/",
    "statements/",
    "resources/",
    "rescissions/",
    "rescissions/?version=1",
    "rescissions/days/",
    "verifications/",
    "certifications/",
    "regulation/months/",
    "regulation/quarters/",
    "penalties/",
    "unavailability/",
    "retests/",
    "disputes/",
    "notifications/",
)


def read_tables():
    tables = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            columns = [column[0] for column in cursor.description]
            tables[table] = [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]
    return tables


def _get(client, address):
    reply = client.get(address)
    assert reply.status_code == 200, (address, reply.content)
    return reply


def _rows(client, route):
    rows = []
    address = f"/api/v1/{route}{'&' if '?' in route else '?'}page_size=1000"
    while address:
        page = _get(client, address).json()
        rows += page["results"]
        address = page["next"]
    return rows


def read_api(tokens):
    replies = {}
    for caller, token in tokens.items():
        client = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
        seen = {route: _rows(client, route) for route in LISTS}
        one_of_each_kind = {(trade["product"], trade["status"]): trade["id"] for trade in seen["trades/"]}
        for trade_id in one_of_each_kind.values():
            seen[f"trades/{trade_id}/history/"] = _rows(client, f"trades/{trade_id}/history/")
        export = _get(client, "/api/v1/trades/?trade_date=2026-07-14&format=csv").getvalue()
        seen["trades/?format=csv"] = list(csv.DictReader(io.StringIO(export.decode())))
        replies[caller] = seen
    return replies
