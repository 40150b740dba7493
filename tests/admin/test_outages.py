"""The desk's outages, telephoned reports and void penalties."""

from datetime import date

import pytest

from compliance.models import Outage, Penalty, Unavailability
from compliance.operations import outage_reports, penalties
from compliance.rules import outages as rules
from market.admin.filters import list_url, row_url
from market.models import Coordinator
from market.rules.errors import RuleError
from tests.admin.conftest import set_clock
from tests.admin.test_compliance_actions import confirm
from tests.admin.test_trade_actions import do
from tests.compliance.world import DAY, award, lines, put, quarter, told
from tests.support import EARLY, at, tick

NOON = at(f"{DAY}T12:00")


@pytest.fixture(autouse=True)
def _noon(cast):
    set_clock(f"{DAY}T12:00")


def test_r12_an_outage_shows_its_history_and_staff_can_end_it(analyst):
    derate = rules.Outage("", at(f"{DAY}T07:00"), at(f"{DAY}T20:00"), 60_00)
    outage = outage_reports.report_outage("UNIT", derate, "A <b>leak</b>", "ALFA", EARLY).outage
    assert list_url(Outage, sc="ALFA") in analyst.get(row_url(Coordinator, "ALFA")).text
    assert [str(outage.pk) in analyst.get(list_url(Outage, sc=sc)).text for sc in ("ALFA", "BETA")] == [True, False]
    analyst.post(do(outage, "end"), {"reason": "Mended."})
    page = analyst.get(row_url(Outage, outage.pk)).text
    assert all(words in page for words in ("ALFA reported an outage", "&lt;b&gt;leak", "ended an outage"))
    assert "Mended." in told("outage")[0]


def test_c7_a_telephoned_report_counts_from_the_call_and_the_sc_is_told(analyst):
    put(award())
    put(*quarter())
    tick(NOON)
    url = f"{list_url(Unavailability)}do/call/"
    call = {"resource": "UNIT", "service": "SPIN", "mw": "7", "called_at": f"{DAY} 07:06", "ends_at": f"{DAY} 09:00"}
    call["reason"] = "Their link was down."
    assert "still to come" in analyst.post(url, call | {"called_at": f"{DAY} 13:00"}).text
    assert "14.00" in confirm(analyst, url, call)  # 7 MW at $1 in the intervals of 07:05 and 07:10.
    assert "already recorded" in analyst.post(url, call).text
    tick(NOON)
    assert lines("undispatchable_mw") == [("7.00",), ("7.00",)]
    (message,) = told("unavailability")
    assert "7 MW of spin is unavailable from 07:06" in message


def test_r9_voiding_takes_back_every_share_and_frees_the_reference(analyst):
    def record(reference):
        return penalties.record_penalty(reference, date(2026, 7, 1), 100_00, "Late.", "staff", NOON)

    penalty = record("Wecc-1")
    with pytest.raises(RuleError, match="Wecc-1 is already recorded"):
        record("WECC-1")
    for sc_id, amount in (("ALFA", 60_00), ("ALFA", -10_00), ("BETA", 5_00), ("BETA", -5_00)):
        penalties.assign_share(penalty.pk, sc_id, amount, "Its unit.", "staff", NOON)
    assert "-50.00" in analyst.get(do(penalty, "void")).text
    analyst.post(do(penalty, "void"), {"reason": "Not ours."})
    assert list(penalty.shares.filter(reason__contains="void").values_list("sc_id", "amount")) == [("ALFA", -50_00)]
    assert "The penalty is void. Not ours." in told("penalty")[-1]
    assert "voided it at" in analyst.get(row_url(Penalty, penalty.pk)).text
    with pytest.raises(RuleError, match="is void"):
        penalties.assign_share(penalty.pk, "ALFA", 1_00, "Again.", "staff", NOON)
    assert record("Wecc-1") != penalty
