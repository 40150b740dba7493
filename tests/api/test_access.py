"""Tokens, the rate limit, and what a third SC can learn. The routes come from the URL table."""

import re
from datetime import timedelta
from io import StringIO
from types import SimpleNamespace

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.core.cache import cache
from django.core.management import call_command
from django.test import Client
from django.urls import resolve
from knox.models import AuthToken

from market.api import access as throttling
from market.api.audiences import Serves
from market.operations import access, clock
from tests.api import world as building
from tests.api.client import Api, lists, pick, routes, schema, unzipped
from tests.bidding.driving import offer
from tests.costs.use_limits.helpers import ROW, TERMS
from tests.factories import StaffFactory
from tests.support import DAY, EARLY, apn, load, phy, tick
from tests.trades.deals.helpers import deal, ended


@pytest.mark.parametrize("token", [None, "0" * 64, "caf\xe9"])
def test_every_route_refuses_a_caller_without_a_valid_token(db, token):
    for method, path, _ in routes():
        response = Api(token).request(method, path.format(id=1), {})
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer"), path


def test_the_schema_describes_every_route():
    paths = {re.sub("{[a-z_]+}", "{id}", path): methods for path, methods in schema()["paths"].items()}
    described = {(method.upper(), path) for path, methods in paths.items() for method in methods if "/v1/" in path}
    assert described == {(method, f"/api/v1/{path}") for method, path, _ in routes()}


def test_the_schema_is_valid_and_has_no_warnings():
    written = StringIO()
    call_command("spectacular", validate=True, fail_on_warn=True, format="openapi-json", stdout=written)
    assert '"openapi": "3.0' in written.getvalue()


def test_a_login_to_the_admin_is_no_token(db):
    browser = Client()
    browser.force_login(StaffFactory(is_superuser=True), "django.contrib.auth.backends.ModelBackend")
    assert browser.get("/api/v1/trades/").status_code == 401


# They tell the time, or when the caller's own token was last used.
ABOUT_THE_CALLER = ("me/", "tokens/")
# The market publishes them, whoever trades.
PUBLISHED = ("prices/", "rates/", "settings/")
# Values that would find rows of ALFA's or BETA's.
PROBES = {
    "resource_id": "UNIT",
    "sc_id": "ALFA",
    "counterparty": "ALFA",
    "trade_date": DAY,
    "from_date": DAY,
    "name": "A",
    "external_id": "BETA-BOOK",
    "awaiting": "me",
    "version": "1",
    "since_version": "9",
    "changed_since": "2026-01-01T00:00&format=csv",
    "as_of": "2026-07-15T10:30",
    "format": "csv",
}


def _nowhere(path):
    return path.format(id=1)


def _reads(api, address, trade_id=1):
    """All that a caller can read, with each filter that could find another SC's rows, and in each format."""
    seen = {}
    probes = PROBES | {"trade_id": trade_id}
    for _, path, view in routes("GET"):
        names = view.filters().fields if path in lists() else ["format"]
        for query in ("", *(f"{name}={probes[name]}" for name in names if name in probes)):
            if path not in (*ABOUT_THE_CALLER, *PUBLISHED, building.FOLDER):
                response = api.request("GET", f"{address(path)}?{query}", check=False)
                seen[path, query.partition("=")[0]] = response.status_code, response.getvalue()
    for query in (f"trade_date={DAY}", f"trade_date={DAY}&sc_id=ALFA"):
        response = api.request("GET", f"{building.FOLDER}?{query}", check=False)
        seen[building.FOLDER, query] = (
            response.status_code,
            unzipped(response) if response.streaming else response.content,
        )
    return seen


def _writes(address, resource_id):
    """For each POST route, bodies that aim at the rows that `address` names."""

    def row_id(path):
        return re.search("[0-9]+", address(path))[0]

    trade_id = row_id("trades/{id}/confirm/")
    unit = {"resource_id": resource_id, "service": "SPIN"}
    bid = offer(mw=5, trade_date="2026-07-17", resource_id=resource_id)
    change = {"resource_id": resource_id, "effective_date": "2026-08-03", "explanation": "?"}
    fuel = {"resource_id": resource_id, "market": "DAM", "trade_date": "2026-07-20", "evidence": "?"}
    statement = {"statement_id": row_id("billing/statements/{id}/"), "charge": "PENALTY", "amount": 1}
    return {
        "tokens/": [{"label": "x" * 61}],
        "tokens/{id}/revoke/": [{}],
        "webhooks/": [{"url": "nowhere"}],
        "webhooks/{id}/": [{"url": "https://nosy.invalid/"}],
        "webhooks/{id}/rotate/": [None],
        "resources/{id}/versions/": [{"effective_date": None, "reason": "?", "pmax_mw": 1}],
        "change-requests/": [change | {"pmax_mw": 1}, change | {"configuration": "C1", "pmin_mw": 999}],
        "change-requests/{id}/recall/": [None],
        "reference-requests/": [fuel | {"fuel_price": price} for price in (1, 99)],
        "reference-requests/{id}/recall/": [None],
        "reference-audits/{id}/answer/": [{"explanation": "?"}],
        "trades/": [apn(trade_date=building.NEXT_DAY), apn(trade_date=building.NEXT_DAY, action="CANCEL")],
        "trades/file/": [None],
        "deals/": [deal(external_id="ALFA-TUE", to_date="2026-08-04"), ended("ALFA-TUE")],
        "deals/file/": [None],
        "deals/{id}/cancel/": [None],
        "trades/confirm/": [{"trades": [{"id": trade_id, "version": version} for version in (1, 2)]}],
        "trades/cancel/": [{"ids": [trade_id]}, {"trade_date": building.NEXT_DAY, "counterparty": "ALFA"}],
        "trades/copy/": [{"from_date": DAY, "to_date": "2026-07-17", "counterparty": "ALFA"}],
        "trades/{id}/confirm/": [{"version": 1}, {"version": 2}, {}],
        "trades/{id}/accept/": [{"version": 1}, {"version": 2}, {}],
        "trades/{id}/cancel/": [None],
        "bids/": [bid, bid | {"mw": 9999}, bid | {"configuration": "C1"}, bid | {"action": "CANCEL"}],
        "bids/file/": [None],
        "bids/copy/": [{"market": "DAM", "from_date": DAY, "to_date": "2026-07-17", "resource_id": resource_id}],
        "bids/{id}/cancel/": [None],
        "use-limits/": [TERMS | ROW | {"resource_id": resource_id, "configuration": name} for name in ("", "C1")],
        "use-limits/{id}/update/": [{"limitation": 1, "reason": "?"}],
        "use-limits/{id}/attest/": [None],
        "use-limits/{id}/recall/": [None],
        "use-limits/{id}/overrides/": [{"month": "2026-06", "used": 1, "reason": "?"}],
        "use-limits/overrides/{id}/recall/": [None],
        "outages/": [{"resource_id": resource_id, "max_mw": 5, "ends_at": "2026-07-20T00:00"}],
        "outages/{id}/end/": [None],
        "unavailability/": [unit | {"mw": 5, "ends_at": "2026-07-20T00:00"}],
        "unavailability/{id}/end/": [None],
        "retests/": [unit],
        "disputes/": [
            unit | {"trade_date": DAY, "reason": "?"},
            {"rescission_id": row_id("rescissions/{id}/"), "reason": "?"},
        ],
        "billing/disputes/": [statement | {"reason": "?"}],
        "billing/disputes/{id}/withdraw/": [None],
        "billing/disputes/{id}/evidence/": [{"evidence": "?"}],
        "imports/": [None],
        "gates/rerun/": [{"trade_date": DAY, "reason": "?"}],
    }


def _answers(api, address, resource_id):
    """Without what only repeats the request, or is new each time."""
    bodies = _writes(address, resource_id)
    answers = {}
    for _, path, _ in routes("POST"):
        for number, body in enumerate(bodies[path]):
            reply = api.request("POST", address(path), body)
            text = re.sub('"(id|submitted_at)": ?"[^"]*"', "", reply.content.decode())
            answers[path, number] = reply.status_code, text.replace(resource_id, "THAT_UNIT")
    return answers


def test_a_third_sc_reads_the_same_as_if_nobody_had_done_anything(nosy, alfa):
    # The market's results are public, in the stage of their gate.
    load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,50")
    clock.set_clock(building.NOW, "test")
    before = _reads(nosy, _nowhere)
    whole = building.Whole()
    building.plan_a_test()
    assert _reads(nosy, whole.address, whole.trades.phy) == before
    # There was something to find at each address.
    for _, path, view in routes("GET"):
        if view.serves is Serves.STAFF:
            continue
        if path in ("evidence/{id}/", building.FOLDER):
            assert alfa.request("GET", whole.address(path), check=False).status_code == 200
        else:
            assert alfa.get(whole.address(path)).get("results", True), path


def test_a_third_sc_cannot_tell_the_rows_of_others_from_none_or_change_them(whole, alfa, nosy):
    whole.ids["tokens/{id}/"] = alfa.get("me/")["token"]["prefix"]
    before = _reads(alfa, whole.address)
    assert _answers(nosy, whole.address, "UNIT") == _answers(nosy, _nowhere, "GHOST")
    assert _reads(alfa, whole.address) == before


def test_a_third_sc_cannot_tell_that_a_name_is_in_use(alfa, nosy):
    mine = phy(from_sc="BETA", to_sc="NOSY", depends_on="")
    before = nosy.post("trades/?dry_run=true", mine)
    alfa.submit(phy())
    assert nosy.post("trades/?dry_run=true", mine) == before


def test_a_counterparty_sees_the_trade_but_not_the_unit_or_my_own_ids(whole, alfa, beta):
    seen = str(list(_reads(beta, whole.address).values()))
    assert str(whole.trades.phy) in seen
    assert "BETA-BOOK" in seen
    assert not re.search("SPIN|WECC|ALFA-BOOK|ALFA-SLIP|ALFA-TUE|Uprated|SELF_SCHEDULE|START", seen)
    assert "BETA-BOOK" not in str(_reads(alfa, whole.address))
    assert alfa.rows("trades/?external_id=BETA-BOOK") == []


def test_c6_a_planned_test_changes_nothing_that_its_sc_can_read(whole, alfa, staff):
    tick(building.NOW)
    before = _reads(alfa, whole.address)
    building.plan_a_test()
    tick(building.NOW)
    assert _reads(alfa, whole.address) == before
    assert pick(staff.rows("verifications/"), "state") == ["JUDGED", "PLANNED"]


def test_staff_cannot_act_as_an_sc(whole, staff):
    answers = _answers(staff, whole.address, "UNIT")
    allowed = {path for (path, _), (status, _) in answers.items() if status != 403}
    assert allowed == {"imports/", "gates/rerun/", "resources/{id}/versions/"}


def test_a_read_only_token_reads_and_can_post_nothing(early):
    reader = Api(access.issue_sc_token("ALFA", "test", EARLY, access.Terms(read_only=True)))
    assert reader.rows("trades/") == []
    for _, path, _ in routes("POST"):
        assert reader.post(_nowhere(path), {}, 403)["message"] == "This token is read-only."


def test_a_staff_token_whose_user_may_not_read_the_desk_gets_nothing(staff):
    User.objects.get(username="ops").groups.clear()
    for method, path, _ in routes():
        assert staff.request(method, _nowhere(path), {}).status_code == 403, path


def test_a_token_is_stored_only_as_a_hash_and_is_revoked_alone(alfa):
    stored = AuthToken.objects.get()
    assert alfa.token[15:] not in str(vars(stored))
    assert Api(stored.digest).get("trades/", 401)
    second = Api(access.issue_sc_token("ALFA", "test", EARLY))
    access.revoke_token(stored, "Lost", "staff", EARLY)
    assert alfa.get("trades/", 401)["reason"] == "authentication_failed"
    assert second.rows("trades/") == []


@pytest.mark.parametrize("change", [{"is_active": False}, {"is_staff": False}])
def test_a_token_ends_with_its_user(staff, change):
    User.objects.update(**change)
    assert staff.get("trades/", 401)["reason"] == "authentication_failed"


def test_the_rate_limit_is_for_each_sc_and_minute(alfa, beta, settings, monkeypatch):
    settings.INTERSC_RATE_LIMIT, wall = 2, SimpleNamespace(time=lambda: 6000 + 45.5)
    monkeypatch.setattr(throttling, "time", wall)
    second_token = Api(access.issue_sc_token("ALFA", "test", EARLY))
    replies = [api.request("GET", "trades/") for api in (alfa, second_token, alfa, beta)]
    assert [reply.status_code for reply in replies] == [200, 200, 429, 200]
    assert (replies[2]["Retry-After"], replies[2].json()["reason"]) == ("15", "throttled")
    wall.time = lambda: 6060
    assert alfa.rows("trades/") == []


def test_trading_goes_on_while_the_cache_is_away(alfa, monkeypatch):
    def away(*_):
        raise ConnectionError

    monkeypatch.setattr(cache, "add", away)
    assert alfa.post("trades/", apn())["accepted"] == 1


def test_five_wrong_passwords_lock_a_login_out_until_it_has_cooled_off(db):
    user = StaffFactory()

    def logs_in(password):
        browser = Client()
        browser.post("/admin/login/", {"username": user.username, "password": password})
        return "_auth_user_id" in browser.session

    assert not any(logs_in("a guess") for _ in range(5))
    assert not logs_in("a password for tests")
    AccessAttempt.objects.update(attempt_time=clock.wall_time() - timedelta(minutes=16))
    assert logs_in("a password for tests")


@pytest.mark.parametrize("path", ["/healthz", "/metrics", "/api/v1/imports/", "/api/v1/gates/", "/api/v1/trades/"])
def test_only_a_public_view_answers_without_a_token(db, path):
    is_public = resolve(path).func.cls.serves is Serves.PUBLIC
    assert (Client().get(path).status_code != 401) == is_public


def test_each_view_serves_whom_it_declares(whole, alfa, nosy):
    for method, path, view in routes("GET") + routes("POST"):  # A refused POST can leave the caller a row.
        theirs = nosy.request(method, whole.address(path), {})
        if view.serves is Serves.STAFF:
            assert theirs.status_code == 403, path
        elif method == "GET" and view.serves is Serves.SHARED_ROWS:
            assert theirs.json()["results"], path
        elif method == "GET" and path not in ABOUT_THE_CALLER:
            assert view.serves is Serves.OWN_ROWS, path
            assert theirs.status_code == 404 or theirs.json()["results"] == [], path
