"""F8, F9. Requests arrive on Tuesday 14 July, so the earliest date is Tuesday 21 July."""

from datetime import date
from unittest import mock

import pytest

from market.files.faults import RefusedFileError
from market.models import ChangeRequest, ResourceVersion
from market.operations.masterfile.change_requests import approve_request, decline_request
from market.rules.change_requests import earliest_date, overdue_at
from market.rules.errors import ConflictError, RuleError
from tests.factories import ResourceFactory
from tests.files.saving import as_xlsx
from tests.market.masterfile.helpers import items_told, on, put, steps_on, whole
from tests.support import EARLY, at, load

ROUTE = "change-requests/"
TERMS = {"effective_date": "2026-07-21", "explanation": "New blades."}
REQUEST = TERMS | {"resource_id": "UNIT", "pmax_mw": "210"}


def without(name):
    return {each: value for each, value in REQUEST.items() if each != name}


def ask(api, **changes):
    return int(api.post(ROUTE, REQUEST | changes, 201)["id"])


def changes_of(reply):
    return [(each["configuration"], each["field"], each["old"], each["new"]) for each in reply["changes"]]


def test_f8_business_days_leave_out_weekends_and_holidays():
    assert earliest_date(at("2026-12-21T23:59")) == date(2026, 12, 29)  # Over Christmas Day, a Friday.
    assert earliest_date(at("2026-07-18T09:00")) == date(2026, 7, 24)  # From a Saturday.
    assert overdue_at(EARLY) == at("2026-07-30T00:00")


def test_f9_a_request_waits_and_changes_nothing_until_it_is_approved(alfa):
    reply = alfa.post(ROUTE, REQUEST | {"ramp_rates": [{"from_mw": 0, "mw_per_min": "2.5"}]}, 201)
    assert reply["status"] == "PENDING"
    assert changes_of(reply) == [("", "pmax_mw", "200", "210"), ("", "steps", "blank", "2.5 from 0 MW")]
    assert on("2026-07-21", "pmax_mw") == 200_00
    approve_request(int(reply["id"]), "Tested.", "olga", EARLY)
    assert [on(day, "pmax_mw") for day in ("2026-07-20", "2026-07-21")] == [200_00, 210_00]
    assert steps_on("2026-07-21") == [(0, 2_50000)]
    assert "olga approved change request" in ResourceVersion.objects.get(pmax_mw=210_00).cause
    assert [item["status"] for item in items_told("ALFA", "change_request")] == ["PENDING", "APPROVED"]
    decided = alfa.get(f"{ROUTE}{reply['id']}/")
    assert (decided["status"], decided["decision_reason"], decided["holds_from"]) == (
        "APPROVED",
        "Tested.",
        "2026-07-21",
    )


def test_f8_the_first_reason_that_applies_is_given(alfa):
    body = {"resource_id": "GHOST", "effective_date": "2026-07-20", "pmax_mw": "x", "pmin_mw": -5, "rem": True}
    for reason, mended in (
        ("bad_field", {"pmax_mw": 210}),
        ("not_resource_sc", {"resource_id": "unit"}),
        ("no_explanation", {"explanation": "Why."}),
        ("staff_only", {"rem": False}),
        ("too_soon", {"effective_date": "2026-07-21"}),
        ("bad_value", {"pmin_mw": 5}),
    ):
        assert alfa.post(ROUTE, body, 400)["reason"] == reason
        assert not ChangeRequest.objects.exists()
        body |= mended
    assert changes_of(alfa.post(ROUTE, body, 201)) == [("", "pmin_mw", "0", "5"), ("", "pmax_mw", "200", "210")]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (without("effective_date"), "effective_date"),
        (without("resource_id"), "resource_id"),
        (without("pmax_mw"), "at least one value"),
        ([REQUEST], "one JSON object"),
        (REQUEST | {"effective_date": "soon"}, "effective_date"),
        (REQUEST | {"pmax_mw": None}, "pmax_mw: is missing"),
        (REQUEST | {"pmax_mw": {}}, "pmax_mw: is not text or a number"),
        (REQUEST | {"pmax_mw": "2\u0000\ud800"}, ""),
        (REQUEST | {"pmin": 5}, "did you mean pmin_mw"),
        (REQUEST | {"ramp_rates": [{"from_mw": 0, "mw_per_min": "x"}]}, "ramp_rates[0].mw_per_min"),
        (REQUEST | {"ramp_rates": "fast"}, "not a list of rows"),
        (REQUEST | {"configuration": "NEW"}, "it needs pmin_mw"),
    ],
)
def test_f8_a_field_that_is_missing_or_unreadable_is_named(alfa, body, cause):
    reply = alfa.post(ROUTE, body, 400)
    assert reply["reason"] == "bad_field"
    assert cause in reply["message"]


def test_f8_only_staff_change_what_is_theirs(alfa):
    values = {"sc_id": "NOBODY", "kind": "LOAD", "pnode": None, "hub": "SP15", "active": "N", "certified": "SPIN"}
    values |= {"spin_mw": 1, "non_spin_mw": 1, "rem": "Y", "ra_capacity_mw": 1}
    reply = alfa.post(ROUTE, REQUEST | values, 400)
    assert (reply["reason"], len(reply["details"])) == ("staff_only", len(values))


def test_f8_a_request_may_keep_a_fault_in_the_resources_other_data_but_not_add_one(alfa):
    load("resource_id,from_mw,mw_per_min\nUNIT,150,5\nUNIT,250,5")  # F10: staff can load a step above PMax.
    reply = alfa.post(ROUTE, without("pmax_mw") | {"pmin_mw": 160}, 400)
    assert (reply["reason"], "the step from 150 MW" in reply["message"]) == ("bad_value", True)
    approve_request(ask(alfa, pmax_mw=200, startup_minutes=30), "Tested.", "olga", EARLY)
    assert on("2026-07-21", "startup_minutes") == 30_00


def test_f8_a_request_may_not_keep_a_fault_in_the_version_that_it_asks_for(alfa):
    put(whole(reg_high_mw=250))
    reply = alfa.post(ROUTE, without("pmax_mw") | {"startup_minutes": 30}, 400)
    assert (reply["reason"], "reg_high_mw, 250 MW," in reply["message"]) == ("bad_value", True)


def test_f8_every_fault_is_named_even_in_data_that_it_does_not_send(alfa):
    load("resource_id,from_mw,mw_per_min\nUNIT,150,5")
    reply = alfa.post(ROUTE, REQUEST | {"pmax_mw": 100, "reg_high_mw": 120, "ramp_mw_per_min": -1}, 400)
    assert reply["reason"] == "bad_value"
    causes = [fault["cause"] for fault in reply["details"]]
    assert len(causes) == 3
    for cause in ("ramp_mw_per_min, -1,", "reg_high_mw, 120 MW,", "the step from 150 MW"):
        assert cause in reply["message"]


def test_a_rejection_is_the_same_for_anothers_resource_as_for_none(nosy):
    for extra in ({}, {"configuration": "2X1"}, {"pmax_mw": -5}, {"sc_id": "ALFA"}):
        theirs, nobodys = (nosy.post(ROUTE, REQUEST | extra | {"resource_id": name}, 400) for name in ("UNIT", "UNIX"))
        assert theirs["reason"] == "not_resource_sc"
        assert str(theirs).replace("UNIT", "UNIX") == str(nobodys)
    assert nosy.upload(ROUTE, "resource_id,from_mw,mw_per_min\nUNIX,0,1", 400, **TERMS) == nobodys


def test_f8_it_is_the_sc_of_the_requested_date_that_may_ask(alfa, beta):
    put({"effective_date": "2026-07-21", "sc_id": "BETA"})
    assert alfa.post(ROUTE, REQUEST, 400)["reason"] == "not_resource_sc"
    ask(beta)


def test_f8_a_file_asks_only_for_what_it_changes(alfa):
    ResourceFactory(resource_id="OTHER", sc__sc_id="ALFA")
    text = "resource_id,sc_id,kind,pmin_mw,pmax_mw\nUNIT,ALFA,GEN,0,210\nOTHER,ALFA,GEN,0,200"
    reply = alfa.upload(ROUTE, text, 201, **TERMS)
    assert (reply["resource_id"], changes_of(reply)) == ("UNIT", [("", "pmax_mw", "200", "210")])
    put({"effective_date": "2026-07-20", "pmin_mw": 30})
    approve_request(int(reply["id"]), "Fine.", "olga", EARLY)
    assert on("2026-07-21", "pmin_mw", "pmax_mw") == (30_00, 210_00)


def test_a_row_whose_values_are_also_titles_is_read_as_a_row(alfa):
    put(whole(certified="SPIN"))
    for title in ("Unit", "resource_id"):
        alfa.upload(ROUTE, f"{title},config,sc,kind,pmin,pmax,certified\nUNIT,,ALFA,GEN,0,210,SPIN", 201, **TERMS)
    alfa.upload(ROUTE, "resource_id,certified,pmax_mw\nUNIT,SPIN,210", 201, **TERMS)


def test_f8_a_file_can_carry_its_one_date(alfa):
    text = b"resource_id,effective_date,pmax_mw\nUNIT,2026-07-21,210\n"
    assert alfa.post(f"{ROUTE}?explanation=Why", text, 201, content_type="text/csv")["effective_date"] == "2026-07-21"
    reply = alfa.upload(ROUTE, text + b"UNIT,2026-07-22,220", 400, explanation="Why")
    assert (reply["reason"], "for one date" in reply["message"]) == ("bad_field", True)
    assert alfa.upload(ROUTE, "trade_date,hour,product,rate\n2026-07-15,8,SPT,1", 400, **TERMS)["reason"] == "bad_field"


def test_f8_a_template_can_add_configurations(alfa):
    book = {
        "RESOURCE": [["SC_ID", "RES_ID", "RES_TYPE", "MIN_GEN", "MAX_GEN"], ["ALFA", "UNIT", "GEN", 0, 200]],
        "MSG_CONFIG": [["RES_ID", "CONFIG_ID", "MIN_GEN", "MAX_GEN"], ["UNIT", "A", 0, 90], ["UNIT", "B", 80, 200]],
    }
    reply = alfa.upload(ROUTE, as_xlsx(book), 201, "grdt.xlsx", **TERMS)
    approve_request(int(reply["id"]), "Fine.", "olga", EARLY)
    assert [on(day, "pmax_mw", configuration="A") for day in ("2026-07-20", "2026-07-21")] == [None, 90_00]


def test_a_dry_run_stores_nothing(alfa):
    assert alfa.post(f"{ROUTE}?dry_run=true", REQUEST)["id"] is None
    assert (ChangeRequest.objects.count(), items_told("ALFA", "change_request")) == (0, [])


def test_f9_a_date_that_has_begun_gives_way_to_the_next(alfa):
    approve_request(ask(alfa), "Late.", "olga", at("2026-07-21T00:00"))
    assert [on(day, "pmax_mw") for day in ("2026-07-21", "2026-07-22")] == [200_00, 210_00]


@pytest.mark.parametrize(
    ("meanwhile", "cause"), [({"sc_id": "BETA"}, "not a resource of ALFA"), ({"pmin_mw": 210, "pmax_mw": 300}, "F10")]
)
def test_f9_approval_checks_again(alfa, meanwhile, cause):
    request_id = ask(alfa)
    put(whole(effective_date="2026-07-20", **meanwhile))
    with pytest.raises(RuleError, match=cause):
        approve_request(request_id, "Fine.", "olga", EARLY)
    assert ChangeRequest.objects.get().status == "PENDING"


def test_f9_a_request_is_decided_once_and_a_decision_needs_a_reason(alfa):
    recalled, declined = ask(alfa), ask(alfa, explanation="Another try")
    assert alfa.post(f"{ROUTE}{recalled}/recall/")["status"] == "RECALLED"
    with pytest.raises(ConflictError, match="already recalled"):
        approve_request(recalled, "Fine.", "olga", EARLY)
    with pytest.raises(RuleError, match="Give a reason"):
        decline_request(declined, " ", "olga", EARLY)
    decline_request(declined, "No test report.", "olga", EARLY)
    alfa.post(f"{ROUTE}{declined}/recall/", status=409)
    assert items_told("ALFA", "change_request")[-1]["decision_reason"] == "No test report."
    assert [row["id"] for row in alfa.rows(f"{ROUTE}?status=DECLINED&resource_id=UNIT")] == [str(declined)]
    assert alfa.rows(f"{ROUTE}?from_date=2026-07-22") == []


def test_f4_a_request_stays_with_its_sender(alfa, beta, staff):
    request_id = ask(alfa)
    put({"effective_date": "2026-07-01", "sc_id": "BETA"})
    assert [len(api.rows(ROUTE)) for api in (alfa, beta, staff)] == [1, 0, 1]
    beta.get(f"{ROUTE}{request_id}/", 404)
    beta.post(f"{ROUTE}{request_id}/recall/", status=404)
    staff.post(f"{ROUTE}{request_id}/recall/", status=403)
    staff.post(ROUTE, REQUEST, 403)


def test_f8_another_apps_data_is_requested_checked_and_shown_with_the_rest(alfa):
    put(whole(pmin_mw=50))
    load("resource_id,fuel,vom_energy\nUNIT,GAS,2")
    load("resource_id,level_mw,heat_rate\nUNIT,50,10000\nUNIT,200,9000")
    reply = alfa.post(ROUTE, REQUEST, 400)
    assert (reply["reason"], "heat curve" in reply["message"]) == ("bad_value", True)
    curve = [{"level_mw": 50, "heat_rate": 10000}, {"level_mw": 210, "heat_rate": 9000}]
    approve_request(ask(alfa, heat_rates=curve, vom_energy="2.5"), "Tested.", "olga", EARLY)
    _, version = alfa.rows("resources/UNIT/versions/")
    assert [each["subject"] for each in version["changes"]] == ["resources", "cost_terms", "heat_rates"]
    terms = {each["field"]: each["value"] for each in version["cost_data"]}
    assert (terms["fuel"], terms["vom_energy"]) == ("GAS", "2.5")


def test_f8_an_sc_has_at_most_a_thousand_pending_requests(alfa):
    first = ChangeRequest.objects.get(id=ask(alfa))
    terms = {name: getattr(first, name) for name in ("effective_date", "parts", "received_at", "overdue_at")}
    ChangeRequest.objects.bulk_create(ChangeRequest(sc_id=sc_id, **terms) for sc_id in ["ALFA"] * 998 + ["BETA"])
    ask(alfa, pmax_mw="211")
    assert alfa.post(ROUTE, REQUEST | {"pmax_mw": "212"}, 400)["reason"] == "too_many"
    assert alfa.post(ROUTE, REQUEST | {"pmax_mw": "-1"}, 400)["reason"] == "bad_value"
    alfa.post(f"{ROUTE}{first.id}/recall/")
    ask(alfa, pmax_mw="212")


def staircase(count):
    return "resource_id,from_mw,mw_per_min\n" + "".join(f"UNIT,{mw},2\n" for mw in range(count))


def test_a_new_staircase_has_at_most_a_hundred_steps(alfa):
    steps = [{"from_mw": mw, "mw_per_min": 2} for mw in range(101)]
    ask(alfa, ramp_rates=steps[:100])
    assert "the limit is 100" in alfa.post(ROUTE, REQUEST | {"ramp_rates": steps}, 400)["message"]
    with pytest.raises(RefusedFileError, match="101 steps of a staircase; the limit is 100"):
        load(staircase(101))


def test_a_stored_staircase_past_the_limit_stays_in_force_through_other_changes(alfa):
    with mock.patch("market.imports.reference.MOST_RAMP_STEPS", 150):
        load(staircase(150))
    approve_request(ask(alfa), "Tested.", "olga", EARLY)
    assert (on("2026-07-21", "pmax_mw"), len(steps_on("2026-07-21"))) == (210_00, 150)
