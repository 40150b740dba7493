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
from knox.models import AuthToken

from market.api import access as throttling
from market.operations import access, clock
from tests.api import world as building
from tests.api.client import Api, lists, pick, routes, schema
from tests.api.test_lists import FILTERS
from tests.factories import StaffFactory
from tests.support import DAY, EARLY, apn, load, phy, tick


@pytest.mark.parametrize("token", [None, "0" * 64, "caf\xe9"])
def test_every_route_refuses_a_caller_without_a_valid_token(db, token):
    for method, path, _ in routes():
        response = Api(token).request(method, path.format(id=1), {})
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer"), path


def test_the_schema_describes_every_route():
    described = {(method.upper(), path) for path, methods in schema()["paths"].items() for method in methods}
    assert described == {(method, f"/api/v1/{path}") for method, path, _ in routes()} | {("GET", "/healthz")}


def test_the_schema_is_valid_and_has_no_warnings():
    written = StringIO()
    call_command("spectacular", validate=True, fail_on_warn=True, format="openapi-json", stdout=written)
    assert '"openapi": "3.0' in written.getvalue()


def test_a_login_to_the_admin_is_no_token(db):
    browser = Client()
    browser.force_login(StaffFactory(is_superuser=True), "django.contrib.auth.backends.ModelBackend")
    assert browser.get("/api/v1/trades/").status_code == 401


def _reads(api, trade_id):
    """All that a caller can read, with each filter and as CSV."""
    seen = {}
    for _, path, _ in routes("GET"):
        for query in ("", *FILTERS.get(path, ()), *(["format=csv"] if path in lists() else ())):
            address = f"{path}?{query}".format(id=trade_id, phy=trade_id)
            response = api.request("GET", address, check=False)
            seen[address] = response.status_code, response.getvalue()
    return seen


def _writes(trade_id, resource_id, line_id):
    """For each POST route, bodies that aim at these rows."""
    unit = {"resource_id": resource_id, "service": "SPIN"}
    return {
        "trades/": [apn(trade_date=building.NEXT_DAY), apn(trade_date=building.NEXT_DAY, action="CANCEL")],
        "trades/cancel/": [{"ids": [trade_id]}, {"trade_date": building.NEXT_DAY, "counterparty": "ALFA"}],
        "trades/copy/": [{"from_date": DAY, "to_date": "2026-07-17", "counterparty": "ALFA"}],
        "trades/{id}/confirm/": [{"version": 1}, {"version": 2}, {}],
        "trades/{id}/cancel/": [None],
        "unavailability/": [unit | {"mw": 5, "ends_at": "2026-07-20T00:00"}],
        "unavailability/{id}/end/": [None],
        "retests/": [unit],
        "disputes/": [unit | {"trade_date": DAY, "reason": "?"}, {"rescission_id": line_id, "reason": "?"}],
        "imports/": [None],
    }


def _answers(api, trade_id, resource_id, line_id):
    bodies = _writes(trade_id, resource_id, line_id)
    paths = [(path.format(id=trade_id), body) for _, path, _ in routes("POST") for body in bodies[path]]
    return [(reply.status_code, reply.json()) for path, body in paths for reply in [api.request("POST", path, body)]]


def test_a_third_sc_reads_the_same_as_if_nobody_had_done_anything(nosy, staff):
    # The market's results are public, in the stage of their gate.
    load(f"market,trade_date,hour,resource_id,schedule_mw\nDAM,{DAY},8,UNIT,50")
    clock.set_clock(building.NOW, "test")
    before = list(_reads(nosy, 1).values())
    world = building.build()
    building.plan_a_test()
    assert all(staff.rows(path.format(id=world.phy)) for path in lists())
    assert list(_reads(nosy, world.phy).values()) == before


def test_a_third_sc_cannot_tell_the_rows_of_others_from_none_or_change_them(world, alfa, nosy, staff):
    line_id, before = alfa.rows("rescissions/")[0]["id"], _reads(staff, world.open)
    assert _answers(nosy, world.open, "UNIT", line_id) == _answers(nosy, 1, "NO_SUCH_UNIT", 1)
    assert _reads(staff, world.open) == before


def test_a_third_sc_cannot_tell_that_a_name_is_in_use(alfa, nosy):
    mine = phy(from_sc="BETA", to_sc="NOSY", depends_on="")
    before = nosy.post("trades/?dry_run=true", mine)
    alfa.submit(phy())
    assert nosy.post("trades/?dry_run=true", mine) == before


def test_a_counterparty_sees_the_trade_but_not_the_unit_or_my_own_ids(world, alfa, beta):
    seen = str(list(_reads(beta, world.phy).values()))
    assert str(world.phy) in seen
    assert not re.search("SPIN|WECC|GAMA", seen)
    assert "BETA-BOOK" in seen
    assert "BETA-BOOK" not in str(_reads(alfa, world.open))


def test_c6_a_planned_test_changes_nothing_that_its_sc_can_read(world, alfa, staff):
    before = _reads(alfa, world.phy)
    building.plan_a_test()
    tick(building.NOW)
    assert _reads(alfa, world.phy) == before
    assert pick(staff.rows("verifications/"), "state") == ["JUDGED", "PLANNED"]


def test_staff_cannot_act_as_an_sc(world, staff):
    statuses = [status for status, _ in _answers(staff, world.open, "UNIT", 1)]
    assert statuses == [403] * (len(statuses) - 1) + [400]  # The last is an import without a file.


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
