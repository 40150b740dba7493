from datetime import date

import pytest

from billing.models import Dispute
from billing.operations.claims import dispute_period
from compliance.admin.overview import attention
from compliance.models import Award, Certification, Exemption, Penalty, Rescission, ResourceDay, Verification
from compliance.operations.certification import request_retest
from compliance.operations.penalties import record_penalty
from compliance.operations.planning import plan_test
from compliance.operations.unavailability import report_unavailable
from market.admin.filters import list_url, row_url
from tests.admin.conftest import set_clock
from tests.admin.test_trade_actions import do, last_entry
from tests.compliance.world import SPIN_KEY, award, instruction, put, verify
from tests.support import EARLY, at, load, tick

SECOND_INTERVAL = """
    resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,max_mw
    UNIT,2026-07-15T07:05,100,100,100,{max_mw}
"""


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


def confirm(client, url, form):
    """L9: send the form, look at its dollars, and confirm them. Returns the preview."""
    preview = client.post(url, form)
    client.post(url, form | {"previewed": preview.context["previewed"]})
    return preview.text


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


@pytest.fixture
def dispute():
    """It covers a decade, in which there are two rescinded lines: $5 at 07:00 and $2.50 at 07:05."""
    load(SECOND_INTERVAL.format(max_mw=115))
    tick("2026-07-15T12:00")
    decade = at("2020-01-01T00:00"), at("2030-01-01T00:00")
    return dispute_period("UNIT", "", *decade, "Wrong.", "ALFA", at("2026-07-15T12:00"))


def test_r8_denying_a_dispute_leaves_its_charges(analyst, dispute):
    analyst.post(do(dispute, "deny"), {"reason": "Checked."})
    tick("2026-07-15T12:05")
    assert (Dispute.objects.get().status, current_line().amount) == ("DENIED", 5_00000)


def test_l8_upholding_shows_the_period_and_total_and_exempts_only_the_chosen_lines(analyst, dispute):
    page = analyst.get(do(dispute, "exempt"))
    assert all(words in page.text for words in ("2020-01-01 00:00", "2030-01-01 00:00", "2 lines for $7.50"))
    _, second = page.context["form"]["lines"].value()
    preview = confirm(analyst, do(dispute, "exempt"), {"lines": [second], "reason": "In part."})
    assert "You chose 1 line for $2.50." in preview
    assert "-2.50" in preview
    tick("2026-07-15T12:05")
    assert (Dispute.objects.get().status, ResourceDay.objects.earliest("trade_date").amount) == ("EXEMPTED", 5_00000)


@pytest.mark.parametrize(("most_shown", "choices"), [(300, 2), (1, 1)])
def test_l8_a_line_that_changes_after_the_page_was_shown_is_not_exempted(
    analyst, dispute, monkeypatch, most_shown, choices
):
    monkeypatch.setattr("billing.admin.choosing._MOST_SINGLE_LINES", most_shown)  # Many are chosen by the hour.
    form = {"lines": analyst.get(do(dispute, "exempt")).context["form"]["lines"].value(), "reason": "Agreed."}
    assert len(form["lines"]) == choices
    form["previewed"] = analyst.post(do(dispute, "exempt"), form).context["previewed"]
    load(SECOND_INTERVAL.format(max_mw=100))
    tick("2026-07-15T12:05")
    assert "changed since you saw them" in analyst.post(do(dispute, "exempt"), form).text
    assert not Exemption.objects.exists()


def test_l9_reworking_a_period_shows_its_dollars_first(analyst):
    Award.objects.update(price=18_00000)  # Stands in for a rule that has changed.
    form = {"first": "2026-07-15", "last": "2026-07-15", "reason": "New rules."}
    url = f"{list_url(ResourceDay)}do/rework/"
    assert "before the first date" in analyst.post(url, form | {"last": "2026-07-14"}).text
    assert "15.00" in analyst.post(url, form).text
    assert ResourceDay.objects.earliest("trade_date").due_at is None
    confirm(analyst, url, form)
    tick("2026-07-15T12:05")
    assert (current_line().amount, last_entry()) == (15_00000, ("analyst", "reworked a period", "New rules."))


def test_c6_the_page_that_issues_a_stale_test_warns_of_it(analyst):
    test = plan_test(("UNIT", "", "SPIN"), 20_00, at("2026-07-15T07:30"), "staff", EARLY)
    page = analyst.get(do(test, "issue")).text
    assert "long past" in page
    assert "holds no award of spin" in page


def test_r8_an_exemption_makes_a_version_whose_difference_is_shown_and_can_be_revoked(analyst):
    line = current_line()
    proposed = analyst.get(do(line, "exempt")).context["form"]
    form = {name: proposed[name].value() or "" for name in proposed.fields} | {"reason": "Our fault."}
    assert "-5.00" in confirm(analyst, do(line, "exempt"), form)
    tick("2026-07-15T12:05")
    page = analyst.get(row_url(ResourceDay, line.day_id)).text
    assert "Rescinded: 10.00 MW charged, $5.00000" in page
    assert "Exempt: 0.00 MW charged, $0.00000" in page
    assert "analyst granted an exemption" in page
    assert "Version 2" in analyst.get(row_url(Rescission, line.pk)).text
    assert "Money that it moves" in analyst.get(do(Exemption.objects.get(), "revoke")).text
    analyst.post(do(Exemption.objects.get(), "revoke"), {"reason": "It was not."})
    tick("2026-07-15T12:10")
    assert current_line().amount == 5_00000


def test_r9_shares_cannot_exceed_the_penalty(analyst):
    analyst.post(
        f"{list_url(Penalty)}do/record/",
        {"reference": "W1", "incurred_date": "2026-07-01", "amount": "100", "reason": "x"},
    )
    penalty = Penalty.objects.get()
    assert "60.50" in confirm(analyst, do(penalty, "assign"), {"sc": "ALFA", "amount": "60.50", "reason": "x"})
    assert "$39.50 is left" in analyst.post(do(penalty, "assign"), {"sc": "BETA", "amount": "40", "reason": "x"}).text
    assert list(penalty.shares.values_list("sc_id", "amount")) == [("ALFA", 60_50)]


def test_a_confirmation_that_is_sent_twice_acts_once(analyst):
    penalty = record_penalty("W1", date(2026, 7, 1), 100_00, "x", "staff", at("2026-07-15T12:00"))
    form = {"ticket": analyst.get(do(penalty, "assign")).context["ticket"], "sc": "ALFA", "reason": "x"}
    analyst.post(do(penalty, "assign"), form | {"amount": "700"})  # A refusal does not use the confirmation up.
    form |= {
        "amount": "7",
        "previewed": analyst.post(do(penalty, "assign"), form | {"amount": "7"}).context["previewed"],
    }
    for _ in range(2):
        page = analyst.post(do(penalty, "assign"), form, follow=True)
    assert "confirmed twice" in page.text
    assert penalty.shares.get().amount == 7_00


def test_r8_a_period_is_not_exempted_twice(analyst):
    form = {"resource": "UNIT", "starts_at": "2026-07-15 07:00", "ends_at": "2026-07-15 08:00", "reason": "x"}
    confirm(analyst, do(current_line(), "exempt"), form)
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


def raised():
    return {label: count for label, count, _ in attention() if count}


def test_each_alert_can_be_cleared_from_its_page_and_returns_when_its_row_changes(analyst):
    put(award(service="REG_UP"), award(service="REG_UP", hour=9))
    for hour in (1, 2):
        verify(f"2026-07-15T0{hour}:00", 0)
    put(instruction("2026-07-15T09:00"))
    request_retest(SPIN_KEY, "ALFA", "Mended.", at("2026-07-15T12:00"))
    tick("2026-07-15T12:00")
    assert raised() == {
        "Resource-days with missing data": 1,
        "Failed tests and audits, last 30 days": 2,
        "Tests and audits that lack telemetry": 1,
        "Retests asked for": 1,
        "Suspended certifications": 1,
        "Flagged awards, since yesterday": 4,
    }
    analyst.post(f"{list_url(Award)}do/clear-recent/", {"reason": "Known."})
    for _, count, url in attention():
        rows = analyst.get(url).context["cl"].result_list
        assert len(rows) == count
        for row in rows:
            assert "Clear its alert" in analyst.get(row_url(type(row), row.pk)).text
            analyst.post(do(row, "clear"), {"reason": "Known."})
    assert (raised(), last_entry()) == ({}, ("analyst", "cleared an alert", "Known."))
    assert "raises no alert" in analyst.post(do(Award.objects.first(), "clear"), {"reason": "Again."}).text
    assert Award.objects.exclude(flag="").count() == 4

    verify("2026-07-15T02:00", 1)
    put(award(hour=10))
    tick("2026-07-15T12:00")
    assert list(raised().values()) == [1, 1, 1]  # The new gaps, the new verdict and the new award.
