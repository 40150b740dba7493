"""T4: an SC's POST acts once, whenever its worker dies and however often it is sent. Routes come from the URL table."""

import errno
import zlib
from contextlib import contextmanager
from datetime import timedelta
from unittest import mock
from uuid import uuid4

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test.client import encode_multipart

from market.api import once
from market.api.audiences import Serves
from market.api.relay import HANDOVER_KEY, REQUEST_ID_KEY, Handover
from market.models.running import KeptReply
from market.operations import access, clock
from market.operations.deadlines import replies
from tests.api import world as building
from tests.api.client import Api, pick, routes
from tests.api.effects import effect_of
from tests.support import EARLY, apn, at, tick
from trades.models import RejectedSubmission, Trade

# That a token was used, that a tick was asked for, and a gate with nothing in it.
NOT_EFFECTS = ("market_tokendetails", "django_q_ormq", "bidding_bidgate")


class KilledError(BaseException):
    pass


def everything():
    tables = sorted({model._meta.db_table for model in apps.get_models()} & set(connection.introspection.table_names()))
    with connection.cursor() as cursor:
        found = {}
        for table in tables:
            if table not in NOT_EFFECTS:
                cursor.execute(f"SELECT * FROM {table}")
                found[table] = sorted(map(repr, cursor.fetchall()))
    return found


def differing(one, other):
    return {table for table in one if one[table] != other[table]}


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def handed_over(api, path, body, content_type="application/json"):
    """Returns a function that makes one try of this request, as the front does."""
    request_id = uuid4().hex

    def attempt(handover):
        told = {REQUEST_ID_KEY: request_id, HANDOVER_KEY: handover}
        return api.request("POST", path, body, content_type, check=False, **told)

    return attempt


def keyed(api, key, path="trades/", body=None, **options):
    return api.request("POST", path, body or apn(), headers={"Idempotency-Key": key}, **options)


def test_t4_each_route_acts_once_if_its_worker_dies_just_before_or_just_after_the_commit(whole, alfa, subtests):
    for _, route, view in routes("POST"):
        if view.serves is Serves.STAFF or route == "resources/{id}/versions/":
            continue
        with subtests.test(route), undone():
            attempt = handed_over(alfa, *effect_of(route, whole, alfa))
            before = everything()
            with mock.patch.object(once, "keep_reply", side_effect=KilledError), pytest.raises(KilledError):
                pytest.fail(f"It changed nothing: {attempt(Handover.FIRST).content}")
            assert differing(everything(), before) == set()

            lost = attempt(Handover.AGAIN)
            assert lost.status_code in (200, 201), lost.content
            after = everything()
            assert differing(after, before) - {"market_keptreply", "trades_rejectedsubmission"}

            last = attempt(Handover.AGAIN)
            assert (last.status_code, last["Idempotent-Replayed"]) == (lost.status_code, "true")
            if route == "tokens/":  # Only its hash is kept, so it gets a new secret.
                assert last.json() | {"token": ""} == lost.json() | {"token": ""}
            else:
                assert (last.json(), differing(everything(), after)) == (lost.json(), set())


def test_t4_a_token_whose_reply_was_lost_exists_once_and_no_secret_is_stored(alfa):
    attempt = handed_over(alfa, "tokens/", {"label": "new"})
    lost, shown = (attempt(handover).json()["token"] for handover in (Handover.FIRST, Handover.AGAIN))
    secret = handed_over(alfa, "webhooks/", {"url": "https://alfa.invalid/"})(Handover.FIRST).json()["secret"]
    kept = b"".join(zlib.decompress(row.content) for row in KeptReply.objects.all()).decode()
    assert ("alfa.invalid" in kept, [each for each in (lost, shown, secret, alfa.token) if each in kept]) == (True, [])
    assert Api(lost).get("me/", 401)
    assert pick(Api(shown).rows("tokens/"), "label").count("new") == 1
    assert attempt(Handover.AGAIN).status_code == 409  # It is in use, so it has been seen.
    assert Api(shown).get("me/")


def test_t4_a_token_that_revoked_itself_hears_so_from_the_front_alone(alfa):
    path = f"tokens/{alfa.get('me/')['token']['prefix']}/revoke/"
    attempt = handed_over(alfa, path, {})
    assert attempt(Handover.FIRST).json() == attempt(Handover.AGAIN).json()
    assert handed_over(alfa, path, {})(Handover.AGAIN).status_code == 401


def test_t4_a_request_that_kills_workers_is_only_asked_about(alfa):
    attempt = handed_over(alfa, "trades/", apn())
    assert (attempt(Handover.ONLY_ASK).status_code, Trade.objects.count()) == (500, 0)
    assert attempt(Handover.FIRST).json() == attempt(Handover.ONLY_ASK).json()


def test_t4_a_try_whose_twin_commits_first_is_rolled_back(alfa):
    attempt = handed_over(alfa, "trades/", [apn(), apn(mw="none")])
    first = attempt(Handover.FIRST)
    with mock.patch.object(once, "kept_reply", side_effect=[None, replies.kept_reply(KeptReply.objects.get().id)]):
        assert attempt(Handover.AGAIN).json() == first.json()
    assert RejectedSubmission.objects.count() == 1


def test_t4_nothing_is_kept_of_staff_or_of_a_dry_run(alfa, staff):
    handed_over(alfa, "trades/?dry_run=true", apn())(Handover.FIRST)
    version = {"effective_date": "2026-08-03", "reason": "Uprated", "pmax_mw": 210}
    assert keyed(staff, "k", "resources/UNIT/versions/", version).status_code == 201
    assert not KeptReply.objects.exists()


def test_a_key_gets_the_first_reply_even_after_the_close_and_undoes_nothing_later(alfa):
    first = keyed(alfa, "k")
    alfa.submit(apn(mw="70"))
    clock.set_clock(building.NOW, "test")
    again = keyed(alfa, "k")
    assert (again.json(), again["Idempotent-Replayed"]) == (first.json(), "true")
    assert "Idempotent-Replayed" not in first
    assert pick(alfa.rows("trades/"), "version") == [2]
    assert pick(keyed(alfa, "another").json()["results"], "reason") == ["window_closed"]


def test_a_key_is_its_scs_own_and_fits_one_request(alfa, beta):
    keyed(alfa, "k")
    assert pick(keyed(beta, "k").json()["results"], "status") == ["MATCHED"]
    for other in (keyed(alfa, "k", body=apn(mw="1")), keyed(alfa, "k", "trades/cancel/")):
        assert (other.status_code, other.json()["reason"]) == (409, "key_reused")
    assert keyed(Api(access.issue_sc_token("ALFA", "test", EARLY)), "k")["Idempotent-Replayed"] == "true"


@pytest.mark.parametrize("key", ["", "k" * 256, "caf\xe9"], ids=["blank", "long", "not ASCII"])
def test_a_bad_key_is_refused(alfa, key):
    assert (keyed(alfa, key).status_code, Trade.objects.count()) == (400, 0)


def test_a_form_is_the_same_request_whatever_its_boundary(alfa):
    file = "\n".join(",".join(map(str, row)) for row in (apn(), apn().values())).encode()
    answers = [
        keyed(
            alfa,
            "k",
            body=encode_multipart(boundary, {"file": SimpleUploadedFile("day.csv", file)}),
            content_type=f"multipart/form-data; boundary={boundary}",
        )
        for boundary in ("first-boundary", "second-boundary")
    ]
    assert (answers[0].json()["accepted"], answers[1].json()) == (1, answers[0].json())


def test_a_reply_is_kept_for_a_day_with_a_key_and_for_an_hour_without(alfa, monkeypatch):
    keyed(alfa, "k")
    handed_over(alfa, "trades/", apn(hour=9))(Handover.FIRST)
    start, left = clock.wall_time(), []
    for hours in (0.9, 23.9, 24.5):
        monkeypatch.setattr(replies, "wall_time", lambda hours=hours: start + timedelta(hours=hours))
        tick(at("2026-07-14T06:00"))
        left.append(KeptReply.objects.count())
    assert left == [2, 1, 0]


@pytest.mark.parametrize("full_at", ["rest_framework.request.Request._parse", "trades.api.trading.submit"])
def test_t4_a_request_that_met_a_full_disk_acts_when_it_is_sent_again(cast, full_at):
    clock.set_clock(EARLY, "test")
    alfa = Api(access.issue_sc_token("ALFA", "test", EARLY))
    with mock.patch(full_at, side_effect=OSError(errno.ENOSPC, "No space left on device")):
        assert keyed(alfa, "one", check=False).status_code == 503
    again = keyed(alfa, "one", check=False)
    assert (again.status_code < 300, Trade.objects.count()) == (True, 1)
