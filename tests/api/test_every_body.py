"""A request does what its sender meant, or nothing. Each test walks the URL table, with a request that would act."""

import json
import re
from urllib.parse import quote

import pytest

from bidding.models import Bid
from market.api.audiences import Serves
from market.api.reading import fields_of
from tests.api.client import lists, routes, schema
from tests.api.effects import effect_of
from tests.api.test_once import differing, everything, undone
from tests.support import DAY

JSON = "application/json"
# The rows of these are accepted or rejected one by one.
BY_ROW = ("trades/", "deals/", "bids/")
# A record of the answer that a row got is no effect.
ANSWERS = {"trades_rejectedsubmission", "trades_dealresult"}
REFUSED_BID = {"bidding_bid", "bidding_bidevent"}
# Each is asked for a new secret, which is never kept. Only an Idempotency-Key can tell a retry.
NEW_EACH_TIME = ("tokens/", "webhooks/{id}/rotate/")
OF_STAFF = {
    "resources/{id}/versions/": {"effective_date": "2026-09-01", "reason": "Uprated", "pmax_mw": 210},
    "gates/rerun/": {"trade_date": DAY, "reason": "Late results"},
}


class Request:
    def __init__(self, route, api, path, body, content_type=JSON):
        self.route, self.api, self.path, self.body, self.content_type = route, api, path, body, content_type

    def send(self, body=None, query="", content_type=None, **extra):
        body = self.body if body is None else body
        return self.api.request("POST", self.path + query, body, content_type or self.content_type, False, **extra)

    def refusal(self, *args, **options):
        """The message, whether the request or its one row is refused."""
        response = self.send(*args, **options)
        reply = response.json()
        if response.status_code == 200 and self.route in BY_ROW:
            assert reply["accepted"] == 0, reply
            return json.dumps(reply["results"])
        assert response.status_code in (400, 415), reply
        return reply["message"]


@pytest.fixture
def requests(whole, alfa, staff, subtests):
    """Runs a check on a request to each route but `imports/`, and undoes it."""

    def walk(check):
        for _, route, view in routes("POST"):
            if route == "imports/":
                continue
            with subtests.test(route), undone():
                if route in OF_STAFF:
                    check(Request(route, staff, whole.address(route), OF_STAFF[route]))
                else:
                    assert view.serves is not Serves.STAFF, "Give it a body in OF_STAFF."
                    check(Request(route, alfa, *effect_of(route, whole, alfa)))

    return walk


def _misread_bodies(request):
    body = request.body or {}
    text = json.dumps(body)
    for name in ("Dry_Run", "dryRun", "validate_only"):
        assert name.lower().replace("_", "") in request.refusal(body | {name: True}).lower().replace("_", "")
    assert "Action" in request.refusal(body | {"Action": "CANCEL"})
    name, value = next(iter(body.items()), ("reason", "Why"))
    again = json.dumps({name: value})[:-1] + ", " + json.dumps(body or {name: value})[1:]
    assert f'"{name}" twice' in request.refusal(again.encode())
    assert "encoded twice" in request.refusal(text)
    assert "gzip" in request.refusal(b"\x1f\x8b\x08\x00")
    assert "charset" in request.refusal(text[:-1].encode() + b' "caf\xe9": 1}')
    request.refusal(b"dry_run=true", content_type="application/x-www-form-urlencoded")
    assert request.send(body | {"dry_run": True}).status_code in (200, 400)


def test_what_cannot_be_read_as_meant_is_named_and_changes_nothing(requests):
    def check(request):
        before, bids = everything(), list(Bid.objects.values_list("id", flat=True))
        assert '"counterparty" is not known in the address' in request.refusal(query="?counterparty=BETA")
        assert "dry_run" in request.refusal(query="?dry_run")
        assert "gzip" in request.refusal(headers={"Content-Encoding": "gzip"})
        if request.content_type == JSON:
            _misread_bodies(request)
        else:
            assert "--data-binary" in request.refusal(request.body.replace(b"\n", b""))
        assert request.send(query="?dry_run=true").status_code in (200, 400)
        assert differing(everything(), before) <= ANSWERS | (REFUSED_BID if request.route == "bids/" else set())
        assert not Bid.objects.exclude(id__in=bids).filter(reason="")

    requests(check)


def _optional_fields(route):
    """From the schema: the fields that a route's JSON object can leave out."""
    paths = {re.sub("{[a-z_]+}", "{id}", path): each for path, each in schema()["paths"].items()}
    content = paths[f"/api/v1/{route}"]["post"].get("requestBody", {}).get("content", {})
    name = content.get(JSON, {}).get("schema", {}).get("$ref", "").rpartition("/")[2]
    shape = schema()["components"]["schemas"].get(name, {})
    return shape.get("properties", {}).keys() - set(shape.get("required", ()))


FILTERS = {
    "trades/cancel/": {"market", "hours", "product", "counterparty", "name", "external_id", "ids", "trade_date"},
    "trades/copy/": {"market", "hours", "product", "counterparty", "name", "external_id"},
    "bids/copy/": {"resource_id"},
}
# In a change to the Master File, null clears a value.
CLEARED_BY_NULL = ("change-requests/", "resources/{id}/versions/")


def test_null_is_absent_unless_it_is_a_filter_and_a_retry_makes_no_second_record(requests):
    def check(request):
        body = request.body
        for name in FILTERS.get(request.route, ()):
            assert request.refusal(body | {name: None}).startswith(f"{name}: Give a value")
        content_type = None
        if isinstance(body, dict) and request.route not in CLEARED_BY_NULL:
            unset = _optional_fields(request.route) - FILTERS.get(request.route, set())
            body = json.dumps(dict.fromkeys(unset) | body).encode("utf-16-le")
            content_type = f"{JSON}; charset=UTF-16LE"
        first = request.send(body, content_type=content_type)
        assert first.status_code in (200, 201), first.content
        assert first.json().get("accepted") != 0, first.content
        if request.route in NEW_EACH_TIME:
            return
        after = everything()
        second = request.send()
        grown = {table for table, rows in everything().items() if len(rows) != len(after[table])}
        assert grown <= ANSWERS | (REFUSED_BID if second.status_code == 409 else set())
        if request.route == "use-limits/":
            assert second.json()["reason"] == "overlap"  # U2
        elif first.status_code == 201:
            assert (second.status_code in (200, 201), second.json().get("id")) == (True, first.json().get("id"))

    requests(check)


def test_every_time_in_an_address_may_have_a_bare_plus(whole, alfa):
    tried = 0
    for _, path, view in routes("GET"):
        for name, field in fields_of(view.filters).items() if path in lists() else ():
            if getattr(field, "schema", {}).get("format") == "date-time":
                time = "2026-07-15T19:00:00.5+02:00"
                bare, escaped = (
                    alfa.request("GET", f"{whole.address(path)}?{name}={each}", check=False)
                    for each in (time, quote(time))
                )
                assert bare.status_code == escaped.status_code, (path, name)
                assert bare.json().get("results") == escaped.json().get("results")
                tried += bare.status_code == 200
    assert tried > 5
