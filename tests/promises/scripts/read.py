"""Everything that a database holds: as tables, and as each caller sees it through the released routes."""

import csv
import io
import re

from django.db import connection
from django.test import Client
from drf_spectacular.settings import spectacular_settings

# Where a route has an id in it, one row is followed for each mix of these fields' values.
_KINDS_OF_ROW = ("product", "status", "origin", "version", "resource_id")
# Routes whose ids come from another route than the one that they start with.
_LISTED_AT = {"reference-costs/kept/": "bids/{id}/"}


def read_tables(names=None):
    tables = {}
    with connection.cursor() as cursor:
        for table in names or connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            columns = [column[0] for column in cursor.description]
            tables[table] = [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]
    return tables


def _get(client, address):
    reply = client.get(address)
    assert reply.status_code == 200, (address, reply.content)
    return reply


def _rows(client, route):
    if re.search(r"/[0-9]+/$", route):  # One thing. It may be hidden since its resource changed hands.
        reply = client.get(f"/api/v1/{route}")
        assert reply.status_code in (200, 404), (route, reply.content)
        return [reply.json()] if reply.status_code == 200 else []
    rows = []
    address = f"/api/v1/{route}{'&' if '?' in route else '?'}page_size=1000"
    while address:
        page = _get(client, address).json()
        rows += page["results"]
        address = page["next"]
    return rows


def _addresses(route, seen):
    """In `bids/{id}/history/`, the ids come from the rows of `bids/`, which must have been read."""
    listing, field = re.match(r"([^{]*)(?:{(\w+)})?", route).groups()
    if not field:
        return [route]
    rows = (row for row in seen[_LISTED_AT.get(listing, listing)] if row[field] is not None)
    one_of_each_kind = {tuple(row.get(name) for name in _KINDS_OF_ROW): row for row in rows}
    return [route.format(**row) for row in one_of_each_kind.values()]


def read_api(tokens, routes):
    """For each caller and route, the rows."""
    replies = {}
    for caller, token in tokens.items():
        client = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})
        seen = {}
        for route in routes:
            seen[route] = [row for address in _addresses(route, seen) for row in _rows(client, address)]
        export = _get(client, "/api/v1/trades/?trade_date=2026-07-14&format=csv").getvalue()
        seen["trades/?format=csv"] = list(csv.DictReader(io.StringIO(export.decode())))
        replies[caller] = seen
    return replies


def list_routes():
    """Every route that gives pages of rows, by the API's schema."""
    paths = spectacular_settings.DEFAULT_GENERATOR_CLASS().get_schema(public=True)["paths"]
    parameters = {path: operations.get("get", {}).get("parameters", ()) for path, operations in paths.items()}
    paged = (path for path in paths if any(each["name"] == "page_size" for each in parameters[path]))
    return [path.removeprefix("/api/v1/") for path in paged]
