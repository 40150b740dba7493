"""An SC's own tokens, and what it can read about itself and the market."""

import sqlite3
import time
from datetime import datetime, timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from knox.models import AuthToken

from market.api import access as authentication
from market.models import AuditEntry, Coordinator, TokenDetails
from market.operations import access, clock
from market.rules.errors import RuleError
from tests.api.client import Api, pick
from tests.factories import CoordinatorFactory
from tests.support import EARLY, NP15, apn, send

IN_2090 = "2090-01-01T00:00:00Z"


def test_me_gives_the_end_of_my_own_feed(alfa, nosy, staff):
    assert alfa.get("me/")["last_notification_id"] == 0
    send("BETA", apn())
    send("BETA", apn(mw="60"))
    assert [api.get("me/")["last_notification_id"] for api in (alfa, nosy, staff)] == [2, 0, None]


def test_me_counterparties_and_locations(alfa, staff):
    Coordinator.objects.filter(pk="GAMA").update(active=False)
    me = alfa.get("me/")
    assert (me["sc_id"], me["token"]["prefix"], me["market_time"][:16]) == ("ALFA", alfa.token[:8], "2026-07-14T12:00")
    assert pick([staff.get("me/")], "sc_id", "name") == [(None, "ops")]
    assert pick(alfa.rows("counterparties/"), "sc_id") == ["BETA", "NOSY"]
    locations = alfa.rows("locations/")
    assert len(locations) == 7
    assert {"name": NP15, "short_name": "NP15", "kind": "HUB"} in locations


def test_an_sc_rotates_its_token(alfa, beta):
    new = Api(alfa.post("tokens/", {"label": "scheduler"}, 201)["token"])
    assert pick(new.rows("tokens/"), "label", "issued_by") == [
        ("", "test"),
        ("scheduler", f"ALFA (token {alfa.token[:8]})"),
    ]
    revoke = f"tokens/{alfa.token[:8]}/revoke/"
    assert beta.post(revoke, None, 404)
    new.post(revoke, {"reason": "Rotated"})
    assert alfa.get("me/", 401)
    assert new.get("me/")["sc_id"] == "ALFA"
    assert pick(AuditEntry.objects.filter(action="revoked a token").values(), "reason") == ["Rotated"]


def test_no_token_makes_one_that_is_wider_or_lives_longer(alfa):
    mortal = Api(alfa.post("tokens/", {"expires_at": IN_2090}, 201)["token"])
    assert mortal.post("tokens/", {}, 201)["expires_at"] == IN_2090
    assert "lives longer" in mortal.post("tokens/", {"expires_at": "2090-01-01T00:00:01Z"}, 400)["message"]
    assert mortal.post("tokens/", {"expires_at": None}, 201)["expires_at"] == IN_2090
    assert "has passed" in mortal.post("tokens/", {"expires_at": "2001-01-01T00:00"}, 400)["message"]
    reader = Api(alfa.post("tokens/", {"read_only": True}, 201)["token"])
    assert reader.post("tokens/", {}, 403)
    with pytest.raises(RuleError, match="read-only"):
        access.issue_with_token(AuthToken.objects.get(details__read_only=True), access.Terms(), "test", EARLY)


def test_an_sc_can_issue_only_so_many(alfa, monkeypatch):
    monkeypatch.setattr(access, "MOST_TOKENS", 2)
    alfa.post("tokens/", {}, 201)
    assert "Revoke one" in alfa.post("tokens/", {}, 400)["message"]


def test_the_command_sets_the_terms_and_a_token_ends_at_its_expiry(early, monkeypatch):
    printed = StringIO()
    call_command("token", "ALFA", "--label", "reports", "--read-only", "--expires", IN_2090, stdout=printed)
    api = Api(printed.getvalue().strip())
    assert pick(api.rows("tokens/"), "label", "read_only", "expires_at") == [("reports", True, IN_2090)]
    monkeypatch.setattr(authentication, "wall_time", lambda: datetime.fromisoformat(IN_2090))
    assert "expired" in api.get("me/", 401)["message"]


def test_history_shows_a_label_to_its_own_sc_and_staff(alfa, beta, staff):
    labelled = Api(alfa.post("tokens/", {"label": "night desk"}, 201)["token"])
    (result,) = beta.submit(apn())
    trade = f"trades/{result['id']}/"
    labelled.post(f"{trade}confirm/", {"version": 1})
    labelled.post(f"{trade}cancel/")
    labelled.submit(apn(), apn(mw="0"))
    for api, label in ((alfa, "night desk"), (staff, "night desk"), (beta, "")):
        for path in (f"{trade}history/", "trades/activity/"):
            assert pick(api.rows(path), "actor", "token_label") == [("BETA", ""), *[("ALFA", label)] * 3]
    assert pick(alfa.rows("trades/rejections/"), "token_label") == ["night desk"]
    assert "night desk" not in str(beta.rows("notifications/"))


def test_last_use_is_written_once_a_minute(alfa, monkeypatch):
    def writes_at(time):
        monkeypatch.setattr(access, "wall_time", lambda: time)
        access._recent_tries.clear()
        with CaptureQueriesContext(connection) as queries:
            alfa.get("locations/")
        return sum(query["sql"].startswith(("UPDATE", "INSERT")) for query in queries)

    TokenDetails.objects.all().delete()  # As for a token from before there were any.
    times = [clock.wall_time() + timedelta(seconds=seconds) for seconds in (0, 59, 60)]
    assert [writes_at(each) for each in times] == [1, 0, 1]
    assert TokenDetails.objects.get().last_used_at == times[-1]


def test_a_read_does_not_wait_for_sqlites_writer(own_database):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL has no lock on the whole database.")
    CoordinatorFactory(sc_id="ALFA")
    api = Api(access.issue_sc_token("ALFA", "test", EARLY))
    writer = sqlite3.connect(connection.settings_dict["NAME"])
    writer.execute("BEGIN IMMEDIATE")
    started = time.monotonic()
    assert api.request("GET", "trades/", check=False).status_code == 200
    assert time.monotonic() - started < 25  # A wait would take 30 s.
    writer.close()
    assert TokenDetails.objects.get().last_used_at is None
    assert connection.cursor().execute("PRAGMA busy_timeout").fetchone() == (30_000,)
