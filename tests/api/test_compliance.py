"""The compliance routes, resources and imports."""

import pytest
from django_q.models import OrmQ

from compliance.operations import planning
from market.models import Coordinator
from market.operations import access, clock
from tests.api.client import Api, pick
from tests.api.world import NOW, plan_a_test
from tests.compliance.world import instruction, put, setting, trace
from tests.factories import ConfigurationFactory, StaffFactory
from tests.support import DAY, at, load, tick

NOTICE = {"resource_id": "unit", "service": "SPIN", "mw": 7.5, "ends_at": f"{DAY}T18:00"}
COORDINATORS = "sc_id,name\nDLTA,Delta Power\n"


def test_resources_show_their_configurations(cast, alfa):
    ConfigurationFactory(resource_id="UNIT", name="1X1", pmax_mw=120_00)
    (unit,) = alfa.rows("resources/")
    assert (unit["resource_id"], unit["kind"], unit["pmax_mw"]) == ("UNIT", "GENERATOR", "200.00")
    assert pick(unit["configurations"], "configuration", "pmax_mw") == [("1X1", "120.00")]


def test_results_come_with_their_explanations(world, alfa):
    lines, (test,) = alfa.rows("rescissions/?status=RESCINDED"), alfa.rows("verifications/")
    # R1, R6: 10 MW x $12 / 12.
    assert pick(lines, "interval_start", "undispatchable_mw", "amount") == [
        (f"{DAY}T14:00:00Z", "10.00", "10.00000"),
        (f"{DAY}T14:05:00Z", "10.00", "10.00000"),
    ]
    assert pick(alfa.rows("rescissions/days/"), "amount", "missing_lines") == [("20.00", 10)]
    assert (test["verdict"], test["reason"], test["response_mw"]) == ("FAILED", "not_reached", "0.00")
    # C5: six calendar months from 06:00 Pacific.
    (warned,) = alfa.rows("certifications/?service=SPIN")
    assert (warned["standing"], warned["next_change_at"]) == ("WARNED", "2027-01-15T14:00:00Z")
    assert all(row["explanation"] for row in (*lines, test, warned))
    # C4: 1 - 4 / 20.
    assert pick(alfa.rows("regulation/quarters/") + alfa.rows("regulation/months/"), "accuracy") == ["0.80000"] * 2
    assert pick(alfa.rows("penalties/"), "reference", "amount") == [("WECC-1", "400.00")]


def test_c6_a_test_shows_once_it_is_issued(world, alfa):
    planning.issue(plan_a_test().id, "staff", NOW)
    assert pick(alfa.rows("verifications/"), "mw", "verdict") == [("20.00", "FAILED"), ("17.00", "")]


def test_c7_a_notice_starts_now_and_is_safe_to_send_twice(alfa):
    notice = alfa.post("unavailability/", NOTICE, 201)
    assert (notice["mw"], notice["ends_at"]) == ("7.50", "2026-07-16T01:00:00Z")
    assert notice["starts_at"].startswith("2026-07-14T12:0")
    assert alfa.post("unavailability/", NOTICE, 201) == notice
    assert alfa.rows("unavailability/") == [notice]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"starts_at": "2026-07-14T04:00"}, "backdated"),
        ({"ends_at": "2026-07-14T04:00"}, "ends_at"),
        ({"ends_at": "2026-11-01T01:30"}, "ends_at"),
        ({"mw": 0}, "mw"),
        ({"mw": 5000}, "at most 200 MW"),
        ({"service": "ENERGY"}, "service"),
        ({"start_at": f"{DAY}T12:00"}, "starts_at"),
    ],
)
def test_c7_a_bad_notice_is_refused_with_its_cause(alfa, changes, cause):
    assert cause in alfa.post("unavailability/", NOTICE | changes, 400)["message"]
    assert alfa.rows("unavailability/") == []


def test_c7_a_notice_that_is_sent_again_later_is_not_refused_as_backdated(alfa):
    body = NOTICE | {"starts_at": "2026-07-14T05:00"}
    notice = alfa.post("unavailability/", body, 201)
    clock.set_clock(at("2026-07-14T05:10"), "test")
    assert alfa.post("unavailability/", body, 201) == notice


def test_c7_only_its_own_sc_ends_a_notice_and_may_do_so_twice(alfa, nosy):
    end = f"unavailability/{alfa.post('unavailability/', NOTICE, 201)['id']}/end/"
    nosy.post(end, None, 404)
    assert alfa.rows("unavailability/")[0]["ended_at"] is None
    ended = alfa.post(end)
    assert ended["ended_at"].startswith("2026-07-14T12:0")
    assert alfa.post(end) == ended


def test_c5_asking_twice_for_a_retest_makes_one_request(alfa):
    body = {"resource_id": "UNIT", "service": "SPIN"}
    assert [alfa.post("retests/", body, 201)] == [alfa.post("retests/", body, 201)] == alfa.rows("retests/")
    alfa.post("retests/", body | {"configuration": "2X1"}, 404)


def test_r8_a_dispute_names_a_line_a_day_or_a_period(world, alfa):
    line = alfa.rows("rescissions/?status=RESCINDED")[0]
    for about, period in (
        ({"rescission_id": line["id"]}, (f"{DAY}T14:00:00Z", f"{DAY}T14:05:00Z")),
        ({"resource_id": "UNIT", "trade_date": DAY}, (f"{DAY}T07:00:00Z", "2026-07-16T07:00:00Z")),
        (
            {"resource_id": "UNIT", "starts_at": f"{DAY}T07:05", "ends_at": f"{DAY}T08:00"},
            (f"{DAY}T14:05:00Z", f"{DAY}T15:00:00Z"),
        ),
    ):
        dispute = alfa.post("disputes/", about | {"reason": "The meter was off"}, 201)
        assert (dispute["status"], dispute["starts_at"], dispute["ends_at"]) == ("OPEN", *period)
    nothing_rescinded = {"resource_id": "UNIT", "trade_date": "2026-07-14", "reason": "No"}
    assert alfa.post("disputes/", nothing_rescinded, 400)["reason"] == "refused"
    assert alfa.post("disputes/", {"resource_id": "UNIT", "reason": "No"}, 400)["reason"] == "bad_field"


def test_each_list_takes_a_range_of_trade_dates(world, alfa):
    routes = "rescissions rescissions/days verifications regulation/quarters penalties unavailability retests disputes"
    for route in routes.split():
        assert alfa.rows(f"{route}/?from_date={DAY}&to_date={DAY}") == alfa.rows(f"{route}/") != []
        assert alfa.rows(f"{route}/?from_date=2026-07-16") == alfa.rows(f"{route}/?to_date=2026-07-13") == []


def test_a_line_and_a_dispute_are_read_by_id_and_only_by_their_own_sc(world, alfa, nosy):
    for route in ("rescissions", "disputes"):
        row = alfa.rows(f"{route}/")[0]
        assert alfa.get(f"{route}/{row['id']}/") == row
        nosy.get(f"{route}/{row['id']}/", 404)
        alfa.get(f"{route}/{'9' * 30}/", 404)


def test_f4_a_report_is_for_the_sc_of_its_first_date(alfa, beta):
    load("resource_id,effective_date,sc_id\nUNIT,2026-07-15,BETA")
    tomorrow = NOTICE | {"starts_at": f"{DAY}T12:00"}
    alfa.post("unavailability/", tomorrow, 404)
    beta.post("unavailability/", NOTICE, 404)
    assert [beta.post("unavailability/", tomorrow, 201)] == beta.rows("unavailability/")


def test_an_import_is_checked_then_stored_then_unchanged(staff):
    for path, fields in (("imports/?dry_run=true", {}), ("imports/", {"dry_run": "true"})):
        assert not staff.upload(path, COORDINATORS, **fields)["stored"]
    staff.upload("imports/", COORDINATORS, 400, dry_run="")
    assert not OrmQ.objects.exists()
    assert pick(staff.upload("imports/", COORDINATORS)["changes"], "new", "unchanged") == [(1, 0)]
    assert OrmQ.objects.get().func() == "config.tasks.tick"
    assert pick(staff.upload("imports/?kind=coordinators", COORDINATORS)["changes"], "new", "unchanged") == [(0, 1)]


def test_a_refused_import_names_file_row_and_column_and_stores_nothing(staff):
    refusal = staff.upload("imports/", f"{COORDINATORS},Nameless\n", 400, name="scs.csv")
    assert pick(refusal["details"], "file", "row", "column") == [("scs.csv", 3, "sc_id")]
    assert not Coordinator.objects.filter(sc_id="DLTA").exists()


def test_an_import_needs_staff_with_the_role(alfa):
    auditor = Api(access.issue_staff_token(StaffFactory(roles=[access.AUDITOR]).username, "test", NOW))
    for api in (alfa, auditor):
        assert api.upload("imports/", COORDINATORS, 403)["reason"] == "permission_denied"
    assert not Coordinator.objects.filter(sc_id="DLTA").exists()


def test_c2_an_sc_reads_one_of_its_own_tests_once_it_is_issued(world, alfa, beta):
    test = alfa.rows("verifications/")[0]
    assert alfa.get(f"verifications/{test['id']}/") == test
    assert beta.request("GET", f"verifications/{test['id']}/").status_code == 404
    assert alfa.request("GET", f"verifications/{plan_a_test().id}/").status_code == 404


def test_c5_an_sc_reads_the_samples_behind_its_own_verdict(world, alfa, beta):
    (test,) = alfa.rows("verifications/")
    path = f"verifications/{test['id']}/samples/"
    baseline, *later = alfa.rows(f"{path}?page_size=3")
    assert (baseline["period"], baseline["mw"], baseline["bad"]) == ("BASELINE", test["baseline_mw"], False)
    assert max(pick([row for row in later if row["period"] == "RESPONSE"], "response_mw")) == test["response_mw"]
    assert beta.request("GET", path).status_code == 404
    assert alfa.request("GET", f"verifications/{plan_a_test().id}/samples/").status_code == 404


@pytest.mark.parametrize(("longest_gap", "minutes"), [("60", ["03", "08"]), ("120", ["08"])])
def test_c2_a_sample_is_after_a_gap_by_the_setting(alfa, longest_gap, minutes):
    setting("max_telemetry_gap", longest_gap)
    samples = trace(f"{DAY}T07:00", 20)
    samples[6]["mw"] = "Bad"
    put(*(sample for minute, sample in enumerate(samples) if minute not in (2, 7)))
    put(instruction(f"{DAY}T07:00"))
    tick(at(f"{DAY}T09:00"))
    (test,) = alfa.rows("verifications/")
    rows = alfa.rows(f"verifications/{test['id']}/samples/")
    assert [row["time"] for row in rows if row["after_gap"]] == [f"{DAY}T14:{minute}:00Z" for minute in minutes]


def test_c5_an_sc_says_when_it_will_be_ready_for_a_retest(world, alfa):
    body = {"resource_id": "UNIT", "service": "SPIN", "not_before": "2026-07-20T08:00"}
    assert alfa.request("POST", "retests/", body).json()["not_before"] == "2026-07-20T15:00:00Z"
    assert pick(alfa.rows("retests/"), "not_before") == ["2026-07-20T15:00:00Z"]
