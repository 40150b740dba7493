"""The desk's warnings, alerts and charts for tests and audits."""

import re

import pytest

from compliance.admin.overview import attention
from compliance.models import Certification, RegulationMonth, RetestRequest, Verification
from compliance.operations.certification import request_retest
from market.admin.filters import list_url, row_url
from tests.admin.conftest import set_clock
from tests.admin.test_trade_actions import do
from tests.compliance.world import DAY, SPIN_KEY, award, certification, instruction, put, trace, unit, verify
from tests.support import EARLY, at, tick

NOON = f"{DAY}T12:00"


@pytest.fixture(autouse=True)
def _unit(cast):
    put(unit(spin_mw=30), unit(resource_id="TIE", kind="IMPORT"))
    set_clock(f"{DAY}T09:00")


def test_c6_a_plan_that_clashes_is_stored_only_once_staff_have_been_warned(analyst):
    form = {"resource": "UNIT", "service": "SPIN", "at": f"{DAY} 12:00"}
    address = f"{list_url(Verification)}do/plan/"
    analyst.post(address, form)
    second = form | {"service": "NON_SPIN", "at": f"{DAY} 12:10"}
    assert "It overlaps the planned UNIT SPIN test" in analyst.post(address, second).text
    assert Verification.objects.get().mw == 30_00
    analyst.post(address, second | {"anyway": "on"})
    set_clock(NOON)
    assert "It overlaps the planned" in analyst.get(do(Verification.objects.get(service="SPIN"), "issue")).text


def test_c5_the_form_of_a_retest_starts_when_the_sc_is_ready(analyst):
    request_retest(SPIN_KEY, "ALFA", "", EARLY, not_before=at("2026-07-20T08:00"))
    initial = analyst.get(do(RetestRequest.objects.get(), "plan")).context["form"].initial
    assert (initial["at"], initial["mw"]) == (at("2026-07-20T08:00"), 30_00)


def test_c4_an_accuracy_warning_raises_an_alert_and_can_be_lifted(analyst):
    def alerted():
        return {label: count for label, count, _ in attention()}["Certifications under an accuracy warning"]

    first, second, *_ = trace(NOON, 0, base_mw=50, set_point_mw=50)
    put(first, second | {"set_point_mw": 60})
    tick("2026-08-02T00:00")
    set_clock("2026-08-02T00:00")
    month = analyst.get(row_url(RegulationMonth, RegulationMonth.objects.get().pk)).text
    assert float(re.search(r'height="([\d.]+)"><title>2026-07-15: 0', month)[1]) > 0
    row = certification("REG_UP")
    assert (row.standing, alerted()) == ("CERTIFIED", 1)
    assert do(row, "reinstate") in analyst.get(row_url(Certification, row.pk)).text
    analyst.post(do(row, "reinstate"), {"reason": "Its meter was at fault."})
    assert alerted() == 0
    assert do(row, "reinstate") not in analyst.get(row_url(Certification, row.pk)).text


def test_each_limit_shows_in_the_chart(analyst):
    put(award(hour=13))
    audit = verify(NOON, 25, kind="AUDIT", mw="", target_mw=110)
    page = analyst.get(row_url(Verification, audit.pk)).text
    assert all(level in page for level in ("Target 110.00 MW", "Sold 70.00 MW", "Needed 68.00 MW"))
    put(instruction(NOON, resource_id="TIE", accepted_mw=20))
    tick(f"{DAY}T13:00")
    page = analyst.get(row_url(Verification, Verification.objects.get(resource="TIE").pk)).text
    assert "an import answers by its schedule" in page
