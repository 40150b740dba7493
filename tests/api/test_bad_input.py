"""Whatever is sent, the answer names a cause in the one error format, and is never a 500."""

import base64
import json
from urllib.parse import quote, unquote

import pytest
from django.db import OperationalError
from rest_framework.exceptions import ValidationError

from market.api import catalogs
from market.api.base import Paging
from market.operations import clock
from tests.api.client import Api, lists, routes
from tests.api.world import NEXT_DAY
from tests.bidding.driving import offer
from tests.costs.use_limits.helpers import ROW, TERMS
from tests.support import DAY, apn, phy
from tests.trades.deals.helpers import deal, phy_deal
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
LIMITS = {"max_mw": 90, "min_mw": 10, "max_ramp_mw_per_min": 2}
SELECTION = {"market": "DAM", "hours": "ALL", "product": "APN", "counterparty": "BETA", "name": "A", "external_id": "X"}
CHANGE = {"effective_date": "2026-09-01", "configuration": "", "pmax_mw": 90, "ramp_rates": [], "fuel": "GAS"}
FUEL = {"resource_id": "UNIT", "market": "DAM", "trade_date": "2026-07-20"}
REASONS = set(catalogs.error_reasons())
GOOD = {
    "deals/": [
        phy_deal(from_date="2026-08-03", to_date="2026-08-04", days="MON", action="SUBMIT", rows=None),
        deal(action="CANCEL"),
    ],
    "deals/file/": [],
    "deals/{id}/cancel/": [],
    "trades/": [
        phy(trade_date=NEXT_DAY, external_id="X", action="SUBMIT", if_version=1, version=1, my_mw=1, my_to_sc="BETA"),
        apn(trade_date=NEXT_DAY, hour=None, hours="9", action="CANCEL"),
    ],
    "trades/cancel/": [{"ids": [1]}, {"trade_date": DAY} | SELECTION],
    "trades/copy/": [{"from_date": DAY, "to_date": "2026-07-17", "repeat_hour_2": True} | SELECTION],
    "trades/{id}/confirm/": [{"version": 1, "depends_on": "UNIT"}],
    "trades/{id}/accept/": [{"version": 1}],
    "trades/{id}/cancel/": [],
    "outages/": [PERIOD | LIMITS | {"resource_id": "UNIT", "configuration": "", "starts_at": None, "reason": "Why"}],
    "outages/{id}/end/": [],
    "unavailability/": [UNIT | PERIOD | {"mw": 1, "configuration": "", "starts_at": None}],
    "unavailability/{id}/end/": [],
    "retests/": [UNIT | {"configuration": ""}],
    "disputes/": [UNIT | PERIOD, UNIT | {"trade_date": DAY}, {"rescission_id": 1, "reason": "Why"}],
    "use-limits/": [TERMS | ROW | {"limit_type": "ENERGY"}, TERMS | {"limits": []}],
    "use-limits/{id}/update/": [{"limitation": 1, "reason": "Why"}],
    "use-limits/{id}/attest/": [],
    "use-limits/{id}/recall/": [],
    "use-limits/{id}/overrides/": [{"month": "2026-06", "used": 1, "reason": "Why"}],
    "use-limits/overrides/{id}/recall/": [],
    "imports/": [],
    "gates/rerun/": [{"trade_date": DAY, "reason": "Late results", "dry_run": False}],
    "tokens/": [{"label": "A", "read_only": True, "expires_at": "2099-01-01T00:00"}],
    "webhooks/": [{"url": "https://alfa.invalid/"}],
    "webhooks/{id}/": [{"url": "https://alfa.invalid/", "active": False}],
    "webhooks/{id}/rotate/": [],
    "tokens/{id}/revoke/": [{"reason": "Why"}],
    "resources/{id}/versions/": [CHANGE | {"reason": "Why"}],
    "change-requests/": [CHANGE | {"resource_id": "UNIT", "explanation": "Why"}],
    "change-requests/{id}/recall/": [],
    "reference-requests/": [FUEL | {"fuel_price": 70, "mmbtu": 1, "explanation": "Why", "evidence": "A quote"}],
    "reference-requests/{id}/recall/": [],
    "reference-audits/{id}/answer/": [{"explanation": "Why", "evidence": "A quote"}],
    "trades/file/": [],
    "trades/confirm/": [{"trades": [{"id": 1, "version": 1}]}],
    "bids/": [
        offer("ENERGY", 5, 5, trade_date="2026-07-17", configuration="", action="SUBMIT"),
        offer("STARTUP", None, 5, trade_date="2026-07-17", hour=None, hours="", cooling_minutes=0, to_configuration=""),
    ],
    "bids/file/": [],
    "bids/copy/": [{"market": "DAM", "from_date": "2026-07-17", "to_date": "2026-07-18", "repeat_hour_2": True}],
    "bids/{id}/cancel/": [],
    "billing/disputes/": [
        {"statement_id": 1, "charge": "PENALTY", "lines": [], "amount": 1, "reason": "Why"},
        {"statement_id": 1, "charges": ["PENALTY"], "amount": 1, "reason": "Why", "evidence": "A log"},
        {"rescission_ids": [1], "reason": "Why"},
        {"verification_id": 1, "reason": "Why"},
    ],
    "billing/disputes/{id}/evidence/": [{"evidence": "A log"}],
    "billing/disputes/{id}/withdraw/": [],
}


def _awkward_bodies(path):
    yield from AWKWARD
    yield from (f"[{value}]" for value in AWKWARD)
    yield from (f"{{{key}: 1}}" for key in AWKWARD[:5])
    for good in GOOD[path]:
        changed = [json.dumps(good | {name: "?"}).replace('"?"', value) for name in good for value in AWKWARD]
        if path in ("trades/", "bids/"):  # Their rows are read one by one, so one request tries them all.
            yield f"[{','.join(changed)}]"
        elif path == "deals/":  # So are deals, where each has an id of its own.
            named = (body.replace('"D-1"', f'"D-{number}"') for number, body in enumerate(changed))
            yield f"[{','.join(named)}]"
        else:
            yield from changed


def test_awkward_values_in_every_field_of_every_body(whole, alfa, staff):
    for _, path, _ in routes("POST"):
        api = staff if path in ("resources/{id}/versions/", "gates/rerun/") else alfa
        for body in _awkward_bodies(path) if GOOD[path] else AWKWARD[:1]:
            response = api.request("POST", whole.address(path), body.encode(), check=False)
            assert response.status_code < 400 or response.json()["reason"] in REASONS - {"server_error"}, (path, body)


def _gets_through(field, value):
    try:
        field.run_validation(unquote(str(value)))
    except ValidationError:
        return False
    return True


def test_awkward_values_in_every_filter_and_forged_cursors(whole, alfa):
    values = ["%00", "%ED%A0%80", "NaN", "-1", 2**62 - 1, 2**63, "9" * 400, "0001-01-01", "2000-01-01", "2099-12-31"]
    # These get past the reader of cursors, which all lists share.
    parts = ["2099-12-31", str(2**63 - 1)]
    refused_parts = ["0001-01-01", "2099-12-31 23:59-23:59", "A\0", "\ud800", "9" * 30, "", None]
    for _, path, view in routes("GET"):
        if path not in lists():
            continue
        is_tried_in_full = path == "trades/rejections/"
        queries = [
            f"{name}={value}"
            for name, field in view.filters().fields.items()
            for value in values
            if is_tried_in_full or (name not in Paging().fields and _gets_through(field, value))
        ]
        keys = [[part] * size for part in parts for size in (1, 2, 3)] + [[DAY, parts[-1]]]
        if is_tried_in_full:
            keys += [{}, 7, *([part, "1"] for part in refused_parts)]
        queries += [f"cursor={quote(base64.urlsafe_b64encode(json.dumps(key).encode()))}" for key in keys]
        for query in queries:
            size = "" if query.startswith("page_size") else "&page_size=1"
            response = alfa.request("GET", f"{whole.address(path)}?{query}{size}", check=False)
            assert response.status_code in (200, 400), (path, query)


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


@pytest.mark.parametrize(
    ("path", "hint"),
    [("trade/", "trades/"), ("trades/7/histroy/", "trades/{id}/history/"), ("/api/bids/", "bids/")],
)
def test_an_unknown_route_says_so(alfa, path, hint):
    assert f"is an unknown route (did you mean {hint}?)" in alfa.get(path, 404)["message"]


def test_a_database_that_is_away_is_a_503(alfa, monkeypatch):
    def away(*_, **__):
        raise OperationalError("database is locked")

    monkeypatch.setattr(trading, "submit", away)
    monkeypatch.setattr(clock, "seconds_since_tick", away)
    response = alfa.request("POST", "trades/", apn())
    assert (response.status_code, response["Retry-After"]) == (503, "1")
    assert Api(None).get("/healthz", 503)["reason"] == "unavailable"
