from datetime import date

import pytest

from market.admin.filters import list_url
from market.models import AuditEntry
from market.operations.access import AUDITOR
from market.operations.audit import record
from market.reports import audit_trail
from tests.admin.conftest import signed_in
from tests.compliance.world import DAY, LATER, award, instruction, interval, table, trace, unit
from tests.support import EARLY, load, phy


@pytest.fixture(autouse=True)
def _loads(cast):
    def put(name, *rows, now=EARLY):
        load(table(*rows), now, name=name)

    put("fleet.csv", unit(resource_id="4711", sc_id="BETA"))
    put("awards.csv", award(), award(resource_id="4711"))
    put("meter.csv", interval(resource_id="4711"), interval())
    put("meter-2.csv", interval(resource_id="4711", mw=40), interval(), now=LATER)
    put("meter-3.csv", interval(resource_id="4711", mw=30), now=LATER)
    put("scada.csv", *trace(f"{DAY}T10:00", 20))
    put("log.csv", instruction(f"{DAY}T10:00"))
    put("void.csv", instruction(f"{DAY}T10:00", action="CANCEL"))
    bid = {"market": "DAM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT", "component": "SELF_SCHEDULE", "mw": 9}
    put("offers.csv", bid | {"submitted_by": "ALFA"})
    put("trades.csv", phy(submitted_by="ALFA"))
    deal = {name: value for name, value in phy(name="B").items() if name not in ("trade_date", "hour")}
    put("deals.csv", deal | {"submitted_by": "ALFA", "external_id": "D", "from_date": DAY, "to_date": DAY, "hours": 9})
    record("staff", "decided to suspend", "UNIT SPIN", LATER, "=1+1")
    record("staff", "decided to suspend", "UNIT_2 SPIN", LATER)


def subjects(entries):
    return sorted(subject.partition(".csv")[0] for subject in entries)


SEARCHES = {
    "4711": ["awards", "fleet", "meter", "meter-2", "meter-3"],
    "unit": ["UNIT SPIN", "UNIT_2 SPIN", "awards", "deals", "log", "meter", "offers", "scada", "trades", "void"],
    "4711 corrected": ["meter-2", "meter-3"],
}


@pytest.mark.parametrize("words", SEARCHES)
def test_a_search_for_a_resource_finds_the_loads_that_touched_it_even_if_they_were_corrected(words):
    page = signed_in("auditor", AUDITOR).get(list_url(AuditEntry), {"q": words})
    assert subjects(entry.subject for entry in page.context["cl"].result_list) == SEARCHES[words]


def test_the_report_has_what_was_done_on_its_days_or_to_them_for_all_scs_or_one():
    def reported(day, sc_id=None):
        return subjects(row["subject"] for row in audit_trail(date(2026, 7, day), date(2026, 7, day), sc_id).records)

    assert reported(16) == ["UNIT SPIN", "UNIT_2 SPIN", "meter-2", "meter-3"]
    assert reported(16, "ALFA") == ["UNIT SPIN"]
    assert reported(15, "BETA") == ["awards", "meter", "meter-2", "meter-3"]
    assert reported(17) == []
