"""Whatever is sent, the answer names a cause in the one error format, and is never a 500."""

import base64
import json
from urllib.parse import quote

import pytest
from django.db import OperationalError

from market.api.base import Paging
from market.operations import clock
from tests.api.client import Api, lists, routes
from tests.api.world import NEXT_DAY
from tests.support import DAY, apn, phy
from trades.api import trading
from trades.models import Trade

# As JSON text, since some have no Python value that would be written so.
AWKWARD = [
    *map(json.dumps, ["", "A\0B", "\ud800", "NaN", "x" * 3000, "\u0663", "0001-01-01", "9999-12-31", "2099-12-31"]),
    *map(json.dumps, ["0001-01-01T00:00+23:59", "2099-12-31T23:59:59-23:59", "1e999999999999999999999"]),
    *map(json.dumps, [None, True, -1, 2**63, 10**400, [[]], {"\0\ud800": {}}, ["\ud800"]]),
    *["1e999999", "1e-999999", "-0.0"],
]
UNIT = {"resource_id": "UNIT", "service": "SPIN", "reason": "Why"}
PERIOD = {"starts_at": f"{DAY}T07:00", "ends_at": "2026-07-16T07:00"}
SELECTION = {"market": "DAM", "hours": "ALL", "product": "APN", "counterparty": "BETA"}
GOOD = {
    "trades/": [
        phy(trade_date=NEXT_DAY, external_id="X", action="SUBMIT"),
        apn(trade_date=NEXT_DAY, hour=None, hours="9", action="CANCEL"),
    ],
    "trades/cancel/": [{"ids": [1]}, {"trade_date": DAY} | SELECTION],
    "trades/copy/": [{"from_date": DAY, "to_date": "2026-07-17", "repeat_hour_2": True} | SELECTION],
    "trades/{id}/confirm/": [{"version": 1, "depends_on": "UNIT"}],
    "trades/{id}/cancel/": [],
    "unavailability/": [UNIT | PERIOD | {"mw": 1, "starts_at": None}],
    "unavailability/{id}/end/": [],
    "retests/": [UNIT | {"configuration": ""}],
    "disputes/": [UNIT | PERIOD, UNIT | {"trade_date": DAY}, {"rescission_id": 1, "reason": "Why"}],
    "imports/": [],
}


@pytest.mark.parametrize("path", [path for _, path, _ in routes("POST")])
def test_awkward_values_in_every_field_of_every_body(world, alfa, path):
    bodies = [*AWKWARD, *(f"[{value}]" for value in AWKWARD), *(f"{{{key}: 1}}" for key in AWKWARD[:5])]
    for good in GOOD[path]:
        changed = [json.dumps(good | {name: "?"}).replace('"?"', value) for name in good for value in AWKWARD]
        if path == "trades/":  # Its rows are taken one by one, so one request tries them all.
            assert len(alfa.post(path, f"[{','.join(changed)}]".encode())["results"]) >= len(changed)
        else:
            bodies += changed
    for body in bodies:
        assert alfa.request("POST", path.format(id=world.open), body.encode()).status_code < 500, body


def test_awkward_values_in_every_filter(world, alfa):
    values = ["%00", "%ED%A0%80", "NaN", "-1", 2**62 - 1, 2**63, "9" * 400, "0001-01-01", "2000-01-01", "2099-12-31"]
    for _, path, view in routes("GET"):
        shared = set() if path == "trades/" else set(Paging().fields)
        for name in sorted(view.filters().fields.keys() - shared) if path in lists() else ():
            for value in values:
                assert alfa.request("GET", f"{path}?{name}={value}", check=False).status_code in (200, 400)


def test_forged_cursors(world, alfa):
    parts = ["0001-01-01", "2099-12-31", "2099-12-31 23:59-23:59", "A\0", "\ud800", str(2**63 - 1), "9" * 30, "", None]
    for path in lists():
        for key in [[part] * size for part in parts for size in (1, 2, 3)] + [{}, 7, [DAY, "\ud800"]]:
            cursor = quote(base64.urlsafe_b64encode(json.dumps(key).encode()))
            address = f"{path.format(id=world.phy)}?page_size=1&cursor={cursor}"
            assert alfa.request("GET", address, check=False).status_code in (200, 400)


@pytest.mark.parametrize("query", ["status=OPEN", "trade_date=", "hour=26", "hour=1&hour=2", "page_size=0", "cursor=x"])
def test_a_bad_filter_is_named(alfa, query):
    (fault,) = alfa.get(f"trades/?{query}", 400)["details"]
    assert fault["column"] == query.partition("=")[0]


@pytest.mark.parametrize(
    ("body", "content_type", "status", "cause"),
    [
        (b"", "application/json", 400, "Send a trade"),
        (b"7", "application/json", 400, "Send a trade"),
        (b'{"mw": ', "application/json", 400, "not valid JSON"),
        (b'{"mw": NaN}', "application/json", 400, "NaN"),
        (b'{"mw": 1e9999999999999999999}', "application/json", 400, "too large"),
        (b"9" * 5000, "application/json", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", "application/json", 400, "not valid JSON"),
        (b"[" * 100_000, "application/json", 400, "nested"),
        (b"colour,size\nred,9", "text/csv", 400, "request body"),
        (b"\0\1\2\3", "text/csv", 400, "request body"),
        (b"PK\3\4 and no more", "text/csv", 400, "request body"),
        (b"--x--", "multipart/form-data", 400, "boundary"),
        (b"--x--", "multipart/form-data; boundary=x", 400, '"file"'),
        (b"mw=5", "application/x-www-form-urlencoded", 415, "application/json"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_unreadable_body_is_refused_with_its_cause(alfa, body, content_type, status, cause):
    assert cause in alfa.post("trades/", body, status, content_type=content_type)["message"]


def test_the_limit_is_50000_trade_hours(alfa):
    days = [apn(hour=None, hours="1-20", to_sc="NOBODY")] * 2500
    assert alfa.post("trades/?dry_run=true", days, check=False)["rejected"] == 50_000
    assert "50,000" in alfa.post("trades/", [*days, apn()], 413)["message"]
    assert not Trade.objects.exists()


def test_the_limit_is_20_mb_on_every_route_for_scs(alfa):
    for _, path, _ in routes("POST"):
        if path != "imports/":
            refusal = alfa.post(path.format(id=1), b"{}", 413, CONTENT_LENGTH=str(21 * 10**6))
            assert (refusal["reason"], "20 MB" in refusal["message"]) == ("too_large", True)


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "nowhere/", 404),
        ("GET", "trades/x/", 404),
        ("GET", f"trades/{'9' * 30}/", 404),
        ("GET", "trades/%00/", 400),
        ("DELETE", "trades/1/", 405),
        ("POST", "gates/?hour=1", 405),
        ("GET", "/api/schema/?format=pdf", 404),
    ],
)
def test_errors_outside_the_routes_have_the_same_format(alfa, method, path, status):
    response = alfa.request(method, path)
    assert (response.status_code, list(response.json())) == (status, ["reason", "message", "details"])


def test_a_database_that_is_away_is_a_503(alfa, monkeypatch):
    def away(*_, **__):
        raise OperationalError("database is locked")

    monkeypatch.setattr(trading, "submit", away)
    monkeypatch.setattr(clock, "seconds_since_tick", away)
    response = alfa.request("POST", "trades/", apn())
    assert (response.status_code, response["Retry-After"]) == (503, "1")
    assert Api(None).get("/healthz", 503)["reason"] == "unavailable"
