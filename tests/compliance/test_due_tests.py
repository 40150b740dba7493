"""C16."""

from collections import Counter
from datetime import date
from random import Random

import pytest
from django.test import Client

from compliance.models import Certification
from compliance.operations import alerts, slots, voiding
from compliance.rules import planner
from compliance.rules.terms import ServiceKey
from market.admin.filters import list_url
from market.operations import access
from tests.admin.conftest import set_clock, signed_in
from tests.compliance.world import DAY, LATER, award, put, setting, verify
from tests.support import at

pytestmark = pytest.mark.usefixtures("market")


def get(token, **query):
    return Client().get("/api/v1/certifications/", query, headers={"Authorization": f"Bearer {token}"})


def test_c16_the_next_test_is_due_an_interval_after_the_trade_date_of_the_last_that_passed_or_failed():
    verify(f"{DAY}T22:00", 20)  # It is the 16th in UTC.
    verify("2026-07-17T10:00", 20, kind="AUDIT")
    verify("2026-07-18T10:00", 20, minutes=5)
    voiding.void(verify("2026-07-19T10:00", 0).pk, "A mistake.", "staff", at("2026-07-20T00:00"))
    staff = access.issue_staff_token("script", "test", LATER)

    def spin(**query):
        rows = get(staff, service="SPIN", **query).json()["results"]
        return [(row["last_tested_at"], row["test_due_date"]) for row in rows]

    set_clock("2026-08-13T23:00")
    assert spin() == [("2026-07-16T05:00:00Z", "2027-07-15")]
    setting("test_interval_days", "30")
    assert spin(due="true") == []
    assert spin(due="false") == [("2026-07-16T05:00:00Z", "2026-08-14")]
    never_tested = get(staff, due="true").json()["results"]
    assert [(row["last_tested_at"], row["test_due_date"]) for row in never_tested] == [(None, "2026-08-13")] * 4
    set_clock("2026-08-14T00:00")
    assert len(spin(due="true")) == 1
    page = signed_in("auditor", access.AUDITOR).get(list_url(Certification), {"show": "due"})
    assert page.context["cl"].result_count == 5
    assert set(Certification.objects.values_list("standing", flat=True)) == {"CERTIFIED"}


def test_c16_an_sc_learns_nothing_of_it():
    token = access.issue_sc_token("ALFA", "test", LATER)
    for text in (get(token).text, b"".join(get(token, format="csv").streaming_content).decode()):
        assert "SPIN" in text
        assert "last_tested_at" not in text
        assert "test_due_date" not in text
    assert get(token, due="true").status_code == 403


def test_c16_the_alert_is_for_those_that_held_an_award_in_the_last_30_days_and_can_be_cleared():
    put(
        award(), award(service="NON_SPIN"), award(service="REG_UP", mw=0), award(service="RUC", trade_date="2026-07-17")
    )
    verify(f"{DAY}T10:00", 20, service="NON_SPIN")

    def raised(now):
        return sorted(row.service for row in alerts.DUE_FOR_A_TEST.unseen(now))

    assert raised(LATER) == ["SPIN"]
    assert raised(at("2026-08-15T00:00")) == ["RUC"]
    alerts.acknowledge(alerts.DUE_FOR_A_TEST, None, "It is planned.", "staff", LATER)
    assert raised(LATER) == []


def test_c16_the_planner_favours_those_that_are_due():
    verify("2026-06-14T10:00", 20)
    verify("2026-06-16T10:00", 20, service="NON_SPIN")
    setting("test_interval_days", "30")
    candidates = slots.candidates([ServiceKey("UNIT", "", name) for name in ("SPIN", "NON_SPIN")], date(2026, 7, 15))
    random = Random(0)
    drawn = Counter(planner.draw(candidates, 1, at(f"{DAY}T12:00"), random)[0].service for _ in range(200))
    assert drawn["SPIN"] > 180  # 732 to 30
