from datetime import date

import pytest

from compliance.models import Certification, Dispute, Exemption, Penalty, Rescission, ResourceDay, Verification
from compliance.operations.claims import open_dispute, report_unavailable
from compliance.operations.penalties import record_penalty
from market.admin.filters import list_url, row_url
from tests.admin.conftest import set_clock
from tests.admin.test_trade_actions import do, last_entry
from tests.support import EARLY, at, load, tick


@pytest.fixture(autouse=True)
def _derated_unit(cast):
    """UNIT holds 20 MW of spin at $6, but in its first interval has room for only 10."""
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw,ramp_mw_per_min,certified\nUNIT,ALFA,GENERATOR,0,200,5,SPIN")
    load(
        "market,trade_date,hour,resource_id,service,mw,price\nDAM,2026-07-15,8,UNIT,SPIN,20,6\nDAM,2026-07-16,8,UNIT,SPIN,20,6"
    )
    load("resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,max_mw\nUNIT,2026-07-15T07:00,100,100,100,110")
    tick("2026-07-15T12:00")
    set_clock("2026-07-15T12:00")


def current_line():
    return Rescission.objects.get(interval_start=at("2026-07-15T07:00"), replaced_in=None)


def test_c6_a_test_is_planned_for_the_full_range_issued_and_overruled(analyst):
    analyst.post(f"{list_url(Verification)}do/plan/", {"resource": "UNIT", "service": "SPIN", "at": "2026-07-15 14:00"})
    test = Verification.objects.get()
    assert (test.state, test.mw) == ("PLANNED", 50_00)  # Ten minutes at 5 MW a minute.
    analyst.post(do(test, "issue"))
    assert "Only a planned test" in analyst.post(do(test, "withdraw")).text
    tick("2026-07-15T13:00")
    assert "No telemetry is loaded" in analyst.get(row_url(Verification, test.pk)).text
    analyst.post(do(test, "overrule"), {"verdict": "FAILED", "reason": "It tripped."})
    assert Verification.objects.values_list("verdict", "standing").get() == ("FAILED", "WARNED")
    assert last_entry() == ("analyst", "overruled a verdict", "It tripped.")


def test_c6_the_planner_proposes_awarded_capacity_which_can_be_withdrawn(analyst):
    analyst.post(f"{list_url(Verification)}do/propose/", {"trade_date": "2026-07-16", "count": 3, "seed": 1})
    test = Verification.objects.get()
    assert at("2026-07-16T07:00") <= test.issued_at < at("2026-07-16T08:00")
    analyst.post(do(test, "withdraw"))
    assert Verification.objects.get().state == "WITHDRAWN"


def test_c5_staff_suspend_reinstate_decertify_and_certify(analyst):
    row = Certification.objects.get()
    assert "in the future" in analyst.post(do(row, "suspend"), {"until": "2026-07-01 00:00", "reason": "x"}).text
    steps = {"suspend": "SUSPENDED", "reinstate": "CERTIFIED", "decertify": "UNCERTIFIED", "certify": "CERTIFIED"}
    for slug, standing in steps.items():
        analyst.post(do(row, slug), {"until": "2026-08-01 00:00", "reason": f"To {slug}."})
        assert (Certification.objects.get().standing, last_entry()[2]) == (standing, f"To {slug}.")


@pytest.mark.parametrize(("slug", "status", "amount"), [("uphold", "UPHELD", 0), ("deny", "DENIED", 5_00000)])
def test_r8_deciding_a_dispute(analyst, slug, status, amount):
    dispute = open_dispute(
        "UNIT", "", at("2026-07-15T07:00"), at("2026-07-15T08:00"), "Wrong.", "ALFA", at("2026-07-15T12:00")
    )
    analyst.post(do(dispute, slug), {"reason": "Checked."})
    tick("2026-07-15T12:05")
    assert (Dispute.objects.get().status, current_line().amount) == (status, amount)


def test_r8_an_exemption_makes_a_version_whose_difference_is_shown_and_can_be_revoked(analyst):
    line = current_line()
    proposed = analyst.get(do(line, "exempt")).context["form"]
    analyst.post(
        do(line, "exempt"), {name: proposed[name].value() or "" for name in proposed.fields} | {"reason": "Our fault."}
    )
    tick("2026-07-15T12:05")
    page = analyst.get(row_url(ResourceDay, line.day_id)).text
    assert "Rescinded: 10.00 MW charged, $5.00000" in page
    assert "Exempt: 0.00 MW charged, $0.00000" in page
    assert "Version 2" in analyst.get(row_url(Rescission, line.pk)).text
    analyst.post(do(Exemption.objects.get(), "revoke"), {"reason": "It was not."})
    tick("2026-07-15T12:10")
    assert current_line().amount == 5_00000


def test_r9_shares_cannot_exceed_the_penalty(analyst):
    analyst.post(
        f"{list_url(Penalty)}do/record/",
        {"reference": "W1", "incurred_date": "2026-07-01", "amount": "100", "reason": "x"},
    )
    penalty = Penalty.objects.get()
    analyst.post(do(penalty, "assign"), {"sc": "ALFA", "amount": "60.50", "reason": "x"})
    assert "$39.50 is left" in analyst.post(do(penalty, "assign"), {"sc": "BETA", "amount": "40", "reason": "x"}).text
    assert list(penalty.shares.values_list("sc_id", "amount")) == [("ALFA", 60_50)]


def test_a_confirmation_that_is_sent_twice_acts_once(analyst):
    penalty = record_penalty("W1", date(2026, 7, 1), 100_00, "x", "staff", at("2026-07-15T12:00"))
    form = {"ticket": analyst.get(do(penalty, "assign")).context["ticket"], "sc": "ALFA", "reason": "x"}
    for amount in ("700", "7", "7"):  # A refusal does not use the confirmation up.
        page = analyst.post(do(penalty, "assign"), form | {"amount": amount}, follow=True)
    assert "confirmed twice" in page.text
    assert penalty.shares.get().amount == 7_00


def test_r8_a_period_is_not_exempted_twice(analyst):
    form = {"resource": "UNIT", "starts_at": "2026-07-15 07:00", "ends_at": "2026-07-15 08:00", "reason": "x"}
    analyst.post(do(current_line(), "exempt"), form)
    assert "already exempt" in analyst.post(do(current_line(), "exempt"), form).text
    assert Exemption.objects.count() == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mw": "200.01"}, "cannot move by more than 200 MW"),
        ({"at": "2026-07-15 11:00"}, "That time is over"),
        ({"mw": "50.01"}, "at most 50.00 MW"),
        ({"service": "REG_UP"}, "not certified"),
        ({"service": "RUC", "mw": "100", "minutes": "10"}, "deadline is 20 minutes"),
    ],
)
def test_c6_an_impossible_test_is_refused_and_a_doubtful_one_warned_of(analyst, changes, message):
    form = {"resource": "UNIT", "service": "SPIN", "at": "2026-07-15 14:00"} | changes
    assert message in analyst.post(f"{list_url(Verification)}do/plan/", form, follow=True).text


def test_c7_staff_end_a_notice(analyst):
    notice = report_unavailable("UNIT", "SPIN", 5_00, None, at("2027-01-01T00:00"), "", "ALFA", EARLY)
    analyst.post(do(notice, "end"), {"reason": "Mended."})
    assert last_entry() == ("analyst", "ended an unavailability report", "Mended.")
    assert "already over" in analyst.post(do(notice, "end"), {"reason": "Again."}).text


def test_r9_a_penalty_is_not_recorded_ahead(analyst):
    form = {"reference": "W1", "incurred_date": "2026-07-16", "amount": "100", "reason": "x"}
    assert "still to come" in analyst.post(f"{list_url(Penalty)}do/record/", form).text
