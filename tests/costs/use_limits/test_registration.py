"""U1 to U3: registering, approving, updating and renewing limits."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from costs.models import UseLimit, UseLimitRegistration
from costs.operations.use_updates import approve_override
from costs.queries.use_limits import use_limited
from market.admin.filters import row_url
from market.files.faults import RefusedFileError
from market.models import AuditEntry, Evidence
from market.rules.errors import RuleError
from tests.admin.conftest import set_clock
from tests.costs.use_limits.helpers import ROW, TERMS, give_limit, plan, sell, told
from tests.files.saving import as_csv, as_xlsx
from tests.support import at, load, tick

YESES = {"is_such_a_limit": "true", "market_is_blind": "true", "can_choose_hours": "true"}
CAISO_TAB = [
    [
        *("SC ID", "Resource ID", "Configuration ID", "Use Limit Type", "Granularity", "Effective Start Date"),
        *("Effective End Date", "Limitation Number", "Minimum Capacity Level", "Maximum Capacity Level"),
        "Documentation Name",
    ],
    [
        *("SC_ID", "RES_ID", "CONFIG_ID", "USE_LIMIT_TYPE", "GRANULARITY", "PLAN_STRT_DT_TM", "PLAN_END_DT_TM"),
        *("LIMITATION", "MIN_USE_LIMIT", "MAX_USE_LIMIT", "DOC_NAME"),
    ],
    ["ALFA", "UNIT", "", "STARTS", "ANNUALLY", "3/1/2026", "2/28/2027", "300", "", "", "Permit, page 9, fixed value."],
    ["ALFA", "UNIT", "", "ENERGY", "MONTHLY", "8/1/2026", "8/31/2026", "9000", "", "", "Order, dynamic value."],
]


def act(operator, model, pk, slug, **form):
    return operator.post(row_url(model, pk).replace("change/", f"do/{slug}/"), {"reason": "Read it"} | form)


def approve(operator, sent, **form):
    return act(operator, UseLimitRegistration, sent["id"], "approve", **YESES | {"holds_from": "2026-07-20"} | form)


def limited_on(*days):
    return [bool(use_limited(["UNIT"], date.fromisoformat(day))) for day in days]


def test_u1_three_yeses_approve_it_from_the_date_that_staff_give(alfa, operator):
    sent = alfa.post("use-limits/", TERMS | {"limits": [ROW | {"dynamic": True}]}, 201)
    # Received on Tuesday the 14th, so the fifth business day is the 21st.
    assert (sent["status"], sent["overdue_at"]) == ("PENDING", "2026-07-22T07:00:00Z")
    assert "Only three yeses" in approve(operator, sent, market_is_blind="false").text
    assert "Only three yeses" in approve(operator, sent, can_choose_hours="").text
    assert limited_on("2026-07-20") == [False]
    assert approve(operator, sent).status_code == 302
    assert limited_on("2026-07-19", "2026-07-20", "2026-12-31", "2027-01-01") == [False, True, True, False]
    limit = alfa.get(f"use-limits/{sent['id']}/")
    assert (limit["status"], limit["holds_from"], limit["dynamic"]) == ("APPROVED", "2026-07-20", True)
    assert told("use_limit_registration", "status") == [("ALFA", "PENDING"), ("ALFA", "APPROVED")]
    assert AuditEntry.objects.filter(action="approved a use limit registration", reason="Read it").exists()
    assert "already approved" in alfa.post(f"use-limits/{sent['id']}/recall/", None, 409)["message"]


def test_u1_a_declined_or_recalled_registration_makes_room_for_another(alfa, operator):
    first = alfa.post("use-limits/", TERMS | ROW, 201)
    assert alfa.post("use-limits/", TERMS | ROW, 400)["reason"] == "overlap"
    act(operator, UseLimitRegistration, first["id"], "decline", market_is_blind="false")
    declined = alfa.get(f"use-limits/{first['id']}/")
    assert (declined["status"], declined["registration"]["market_is_blind"]) == ("DECLINED", False)
    second = alfa.post("use-limits/", TERMS | ROW, 201)
    assert alfa.post(f"use-limits/{second['id']}/recall/")["status"] == "RECALLED"
    assert alfa.post("use-limits/?dry_run=true", TERMS | ROW)["id"] is None
    assert (UseLimit.objects.count(), limited_on("2026-08-01")) == (2, [False])


def test_u1_an_unanswered_registration_becomes_an_alert(alfa, operator):
    alfa.post("use-limits/", TERMS | ROW, 201)
    for now, is_shown in (("2026-07-21T23:50", False), ("2026-07-22T00:00", True)):
        set_clock(now)
        labels = [alert.label for alert in operator.get("/admin/").context["attention"]]
        assert ("Overdue use limit registrations" in labels) == is_shown


def test_u1_approval_checks_again(alfa, operator):
    sent = alfa.post("use-limits/", TERMS | ROW, 201)
    give_limit(start_date="2026-12-01")
    assert "shares a date" in approve(operator, sent).text
    assert UseLimitRegistration.objects.get().status == "PENDING"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"limit_type": "STOPS"}, "bad_field"),
        ({"granularity": "WEEKLY"}, "bad_field"),
        ({"document": ""}, "bad_field"),
        ({"resource_id": "GHOST", "limitation": 0}, "not_resource_sc"),
        ({"configuration": "C9"}, "bad_configuration"),
        ({"granularity": "DAILY", "end_date": "2025-12-31"}, "bad_period"),
        ({"start_date": "2026-01-02"}, "bad_period"),
        ({"granularity": "OTHER", "end_date": "2026-12-30"}, "bad_period"),
        ({"granularity": "ANNUALLY", "end_date": "2027-06-30"}, "bad_period"),
        ({"granularity": "ROLL_12", "end_date": "2026-11-30"}, "bad_period"),
        ({"limitation": 0}, "bad_limitation"),
        ({"limitation": -1, "dynamic": "Y"}, "bad_limitation"),
        ({"limitation": "2.5"}, "bad_limitation"),
        ({"limit_type": "ENERGY", "start_date": "2026-12-01"}, "overlap"),
    ],
)
def test_u2_one_bad_row_rejects_a_plan_and_stores_nothing(alfa, changes, reason):
    good = {"limit_type": "ENERGY"}
    assert alfa.post("use-limits/", TERMS | {"limits": [ROW | good, ROW | changes]}, 400)["reason"] == reason
    assert alfa.upload("use-limits/", plan(good, changes), 400, **TERMS)["reason"] == reason
    with pytest.raises(RefusedFileError, match="row 3"):
        load(plan(good, changes))
    assert [model.objects.count() for model in (UseLimit, UseLimitRegistration, Evidence)] == [0, 0, 0]


@pytest.mark.parametrize("name", TERMS)
def test_u1_a_registration_needs_its_basis_explanation_and_evidence(alfa, name):
    terms = {each: value for each, value in TERMS.items() if each != name}
    assert alfa.post("use-limits/", terms | ROW, 400)["details"][0]["column"] == name


def test_u2_what_only_looks_bad_is_taken(alfa):
    rows = [
        ROW | {"limit_type": "STARTS", "limitation": 0, "dynamic": "Y"},
        ROW | {"granularity": "DAILY", "start_date": "2026-03-05", "end_date": "2026-03-05"},
        ROW | {"granularity": "ROLL_12", "limit_type": "RUNHOURS", "limitation": "2.5", "end_date": "2027-01-31"},
    ]
    assert len(alfa.post("use-limits/", TERMS | {"limits": rows}, 201)["limits"]) == 3


@pytest.mark.parametrize(
    "content",
    [as_csv(CAISO_TAB), as_xlsx({"Instruction": [["Report", "ULPDT"]], "Use_Limit_Plan": CAISO_TAB})],
    ids=["csv", "xlsx"],
)
def test_u2_caisos_tab_is_a_plan(alfa, beta, content):
    assert beta.upload("use-limits/", content, 400, **TERMS)["reason"] == "not_resource_sc"
    terms = TERMS | {"evidence": SimpleUploadedFile("permit.pdf", b"%PDF-1.7")}
    sent = alfa.upload("use-limits/", content, 201, **terms)
    assert [(row["limit_type"], row["start_date"], row["limitation"], row["dynamic"]) for row in sent["limits"]] == [
        ("START", "2026-03-01", "300.00", False),
        ("ENERGY", "2026-08-01", "9000.00", True),
    ]
    assert not [notice for notice in sent["notices"] if "unknown columns" in notice]
    assert alfa.request("GET", f"evidence/{sent['evidence']['id']}/", check=False).content == b"%PDF-1.7"
    assert load(content).changes[0].new == 2


def test_u1_a_staff_file_loads_as_approved_and_corrects_its_rows(alfa):
    pk = give_limit()
    assert limited_on("2026-01-01", "2026-12-31") == [True, True]
    assert not load(plan({}, {})).changes[0].any
    (changes,) = load(plan({"limitation": 12, "end_date": "2026-09-30"})).changes
    assert changes.details[0].endswith("end_date 2026-12-31 to 2026-09-30; limitation 10 to 12")
    assert (alfa.get(f"use-limits/{pk}/")["limitation"], limited_on("2026-10-01")) == ("12.00", [False])
    assert len(told("use_limit")) == 2


def test_u3_only_a_dynamic_limitation_is_updated(alfa, operator):
    fixed, dynamic = give_limit(), give_limit(limit_type="RUNHOURS", dynamic="Y")
    update = {"limitation": 0, "reason": "A dry year"}
    assert "new registration" in alfa.post(f"use-limits/{fixed}/update/", update, 400)["message"]
    assert alfa.post(f"use-limits/{dynamic}/update/", update | {"limitation": -1}, 400)["reason"] == "bad_limitation"
    assert alfa.post(f"use-limits/{dynamic}/update/", {"limitation": 5}, 400)["reason"] == "bad_field"
    updated = alfa.post(f"use-limits/{dynamic}/update/", update)
    assert (updated["previous_limitation"], updated["limitation"]) == ("10.00", "0.00")
    assert "A dry year" in operator.get(row_url(UseLimit, dynamic)).text
    act(operator, UseLimit, fixed, "withdraw")
    assert alfa.post("use-limits/", TERMS | ROW | {"limitation": 20}, 201)["status"] == "PENDING"


def test_u3_an_sc_is_reminded_once_and_a_row_that_it_does_not_renew_ends(alfa):
    kept, dropped = give_limit(), give_limit(limit_type="ENERGY")
    give_limit(limit_type="RUNHOURS", end_date="2027-12-31")
    tick("2026-09-30T23:59")
    assert told("use_limit_reminder") == []
    tick("2026-10-01T00:00")
    tick("2026-10-02T00:00")
    assert sorted(told("use_limit_reminder", "id")) == sorted([("ALFA", str(kept)), ("ALFA", str(dropped))])
    set_clock("2026-10-02T09:00")
    renewed = alfa.post(f"use-limits/{kept}/attest/")
    assert (renewed["status"], renewed["start_date"], renewed["end_date"]) == ("APPROVED", "2027-01-01", "2027-12-31")
    assert alfa.post(f"use-limits/{kept}/attest/")["id"] == renewed["id"]
    assert "last 12 months" in alfa.post(f"use-limits/{renewed['id']}/attest/", None, 400)["message"]
    set_clock("2027-01-01T00:00")
    assert "ended on 2026-12-31" in alfa.post(f"use-limits/{dropped}/attest/", None, 400)["message"]
    assert {row["limit_type"] for row in alfa.rows("use-limits/?from_date=2027-01-01")} == {"START", "RUNHOURS"}


def test_u3_after_a_sale_the_limit_is_the_buyers_but_the_registration_is_not(alfa, beta, operator):
    sent = alfa.post("use-limits/", TERMS | ROW | {"dynamic": "Y"}, 201)
    approve(operator, sent)
    path = f"use-limits/{sent['id']}/"
    assert beta.rows("use-limits/") == []
    sell("2026-08-01")
    set_clock("2026-10-01T09:00")
    tick("2026-10-01T09:00")
    assert told("use_limit_reminder") == [("BETA",)]
    update = {"limitation": 7, "reason": "Less water"}
    assert alfa.post(f"{path}update/", update, 400)["reason"] == "not_resource_sc"
    assert alfa.post(f"{path}attest/", None, 400)["reason"] == "not_resource_sc"
    assert beta.post(f"{path}update/", update)["registration"] is None
    beta.post(f"{path}attest/")
    assert [(row["limitation"], row["period_end"]) for row in alfa.rows("use-limits/")] == [("10.00", "2026-07-31")]
    beta.get(f"evidence/{sent['evidence']['id']}/", 404)


def test_f4_a_seller_does_not_see_the_buyers_update_of_a_row_that_has_not_begun(alfa, beta, operator):
    next_year = {"start_date": "2027-01-01", "end_date": "2027-12-31", "dynamic": "Y"}
    sent = alfa.post("use-limits/", TERMS | ROW | next_year, 201)
    approve(operator, sent)
    path = f"use-limits/{sent['id']}/"
    alfa.post(f"{path}update/", {"limitation": 9, "reason": "A dry year"})
    sell("2026-08-01")
    beta.post(f"{path}update/", {"limitation": 7, "reason": "Less water"})
    assert [api.get(path)["limitation"] for api in (alfa, beta)] == ["9.00", "7.00"]


def test_f4_a_rejection_tells_a_seller_nothing_of_the_buyers_rows(alfa, beta, operator):
    sell("2026-08-01")
    give_limit(start_date="2026-09-01")
    sent = alfa.post("use-limits/", TERMS | ROW, 201)
    assert "shares a date" in approve(operator, sent).text
    assert beta.post("use-limits/", TERMS | ROW | {"start_date": "2026-08-01"}, 400)["reason"] == "overlap"


def test_u6_an_opportunity_cost_without_a_long_limit_of_its_type_gets_a_notice(alfa, operator):
    give_limit()
    give_limit(limit_type="RUNHOURS", granularity="DAILY")
    report = load("resource_id,fuel,startup_opportunity,min_load_opportunity,energy_opportunity\nUNIT,GAS,250,30,0")
    (notice,) = [notice for notice in report.notices if "U6" in notice]
    assert "row 2: UNIT has a min_load_opportunity, but no approved RUNHOURS limit" in notice
    page = operator.get("/admin/use-limits/opportunity-costs/").text
    assert ("min_load_opportunity" in page, "startup_opportunity" in page) == (True, False)


def test_f4_an_attestation_tells_a_seller_nothing_of_the_buyers_rows(alfa):
    alone, followed = give_limit(), give_limit(limit_type="ENERGY")
    sell("2027-03-01")
    give_limit(limit_type="ENERGY", start_date="2027-03-01", end_date="2027-12-31")
    first, second = (alfa.post(f"use-limits/{each}/attest/", None, 400) for each in (alone, followed))
    assert (first, first["reason"]) == (second, "not_resource_sc")


def test_u3_the_reminder_goes_to_the_sc_that_can_renew(beta):
    limit_id = give_limit()
    sell("2026-12-01")
    tick("2026-10-01T00:00")
    assert told("use_limit_reminder") == [("BETA",)]
    assert beta.post(f"use-limits/{limit_id}/attest/")["end_date"] == "2027-12-31"


@pytest.mark.parametrize(
    ("sold_with", "corrected_to", "seller_sees"),
    [
        ("2026-12-31", "2027-06-30", "2026-12-31"),
        ("2026-07-31", "2027-06-30", "2026-07-31"),
        ("2026-12-31", "2026-07-31", "2026-07-31"),
        ("2026-12-31", "2026-05-31", "2026-05-31"),
    ],
)
def test_f4_a_seller_sees_staffs_later_edits_only_where_they_end_its_own_dates(
    alfa, sold_with, corrected_to, seller_sees
):
    limit_id = give_limit(end_date=sold_with)
    sell("2026-08-01")
    give_limit(at("2026-09-01T09:00"), end_date="2027-12-31", limitation=7, dynamic="Y", document="New permit")
    give_limit(at("2026-09-02T09:00"), end_date=corrected_to, limitation=7, dynamic="Y", document="New permit")
    seen = alfa.get(f"use-limits/{limit_id}/")
    assert (seen["limitation"], seen["dynamic"], seen["document"]) == ("10.00", False, "Permit")
    assert seen["end_date"] == seller_sees
    assert alfa.rows("use-limits/?from_date=2027-01-01") == []


def test_f4_a_seller_sees_a_later_correction_of_a_row_that_was_all_its_own(alfa):
    limit_id = give_limit(end_date="2026-06-30")
    sell("2026-08-01")
    give_limit(at("2026-09-01T09:00"), end_date="2026-05-31", limitation=7)
    assert alfa.get(f"use-limits/{limit_id}/")["limitation"] == "7.00"


def test_f4_a_sellers_pending_count_cannot_be_approved_for_the_buyers_month(alfa):
    count = {"month": "2026-06", "used": 2, "reason": "A failed start"}
    sent = alfa.post(f"use-limits/{give_limit()}/overrides/", count, 201)
    sell("2026-06-01")
    with pytest.raises(RuleError, match="not a resource of ALFA"):
        approve_override(int(sent["id"]), "Agreed", "ops", at("2026-07-14T09:00"))
