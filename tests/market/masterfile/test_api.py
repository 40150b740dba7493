"""Reading and making versions through the API. UNIT passes from ALFA to BETA on 15 August."""

import pytest

from market.models import ResourceVersion
from market.operations import access, clock
from tests.api.client import Api, pick
from tests.factories import StaffFactory
from tests.market.masterfile.helpers import on, put
from tests.support import EARLY, at, load

VERSIONS = "resources/UNIT/versions/"


@pytest.fixture(autouse=True)
def _sold(early):
    put({"effective_date": "2026-08-15", "sc_id": "BETA", "pmax_mw": 80})
    load("resource_id,effective_date,from_mw,mw_per_min\nUNIT,2026-08-20,0,3")


def test_f4_resources_are_those_of_the_trade_date(alfa, beta, staff):
    def listed(query=""):
        return [pick(api.rows(f"resources/{query}"), "pmax_mw") for api in (alfa, beta, staff)]

    assert listed() == listed("?trade_date=2026-08-14") == [["200.00"], [], ["200.00"]]
    assert listed("?trade_date=2026-08-15") == [[], ["80.00"], ["80.00"]]
    clock.set_clock(at("2026-08-15T00:00"), "test")
    assert listed() == [[], ["80.00"], ["80.00"]]


def test_f4_an_sc_sees_only_the_versions_of_its_own_dates(alfa, beta, nosy, staff):
    names = ("effective_date", "last_date", "pmax_mw")
    assert pick(alfa.rows(VERSIONS), *names) == [(None, "2026-08-14", "200.00")]
    first, second = beta.rows(f"{VERSIONS}?page_size=1")
    assert pick([first, second], *names) == [("2026-08-15", "2026-08-19", "80.00"), ("2026-08-20", None, "80.00")]
    assert (first["changes"], pick(second["changes"], "new")) == ([], ["3 from 0 MW"])
    assert "ALFA" not in str([first, second])
    assert pick(staff.rows(VERSIONS)[1]["changes"], "field", "old") == [("sc_id", "ALFA"), ("pmax_mw", "200")]
    assert pick(staff.table(f"{VERSIONS}?from_date=2026-08-19&to_date=2026-08-19"), "effective_date") == ["2026-08-15"]
    assert nosy.get(VERSIONS, 404) == nosy.get("resources/GHOST/versions/", 404)
    nosy.get("resources/%07/versions/", 404)


def test_staff_make_a_version_and_can_try_it_first(staff):
    body = {"effective_date": "2026-08-01", "pmax_mw": 150, "spin_mw": 160, "reason": "Derated."}
    tried = staff.post(f"{VERSIONS}?dry_run=true", body)
    assert (tried["stored"], tried["preview"]["moves"], on("2026-08-01", "pmax_mw")) == (False, [], 200_00)
    made = staff.post(VERSIONS, body, 201)
    assert made["details"] == tried["details"]
    assert made["details"][0].startswith("UNIT: a change from 2026-08-01")
    assert "spin_mw, 160 MW, is above" in made["notices"][0]
    assert ResourceVersion.objects.get(pmax_mw=150_00).cause.endswith("Derated.")
    assert staff.post(VERSIONS, body)["details"] == []
    staff.post(VERSIONS, body | {"effective_date": None, "pmax_mw": 170}, 201)
    assert [on(day, "pmax_mw") for day in ("2026-07-31", "2026-08-01")] == [170_00, 150_00]


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        (VERSIONS, {"pmax_mw": 5, "reason": "x"}, "effective_date"),
        (VERSIONS, {"effective_date": None, "sc_id": "BETTA", "reason": "x"}, "did you mean BETA"),
        (VERSIONS, {"effective_date": None, "startup_minutes": -1, "reason": "x"}, "must not be negative"),
        ("resources/NEW/versions/", {"effective_date": None, "pmax_mw": 5, "reason": "x"}, "give sc_id of NEW"),
    ],
)
def test_a_bad_version_is_refused(staff, path, body, cause):
    assert cause in staff.post(path, body, 400)["message"]


def test_only_operators_make_versions(alfa):
    StaffFactory(username="anna", roles=[access.ANALYST])
    for api in (alfa, Api(access.issue_staff_token("anna", "test", EARLY))):
        api.post(VERSIONS, {"effective_date": None, "pmax_mw": 5, "reason": "x"}, 403)
