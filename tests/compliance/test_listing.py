"""F7: what the Master File's `certified` does to standing, and B6's reading of it."""

from datetime import date, timedelta

import pytest

from compliance.models import Award, DayVersion
from compliance.operations.certification import decide, request_retest
from compliance.queries import dam_awards
from config.legacy import biddable
from tests.compliance.world import DAY, LATER, SPIN_KEY, award, certification, instruction, put, told, unit, verify
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("market")
OCTOBER = at("2026-10-01T09:00")
MINUTE = timedelta(minutes=1)


def flags():
    return list(Award.objects.order_by("starts_at").values_list("flag", flat=True))


def listed(services, effective_date):
    return {"resource_id": "UNIT", "effective_date": effective_date, "certified": services}


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(("failures", "standing"), [(1, "WARNED"), (2, "SUSPENDED")])
def test_f7_taking_a_service_off_the_list_and_back_lifts_no_sanction(failures, standing, dated):
    for hour in range(failures):
        verify(f"{DAY}T0{hour + 1}:00", 0)
    put(listed("", "2026-07-16") if dated else unit(certified=""), now=LATER)
    assert certification().standing == "UNCERTIFIED"
    put(listed("SPIN", "2026-07-17") if dated else unit(), now=LATER + MINUTE)
    tick("2026-07-17T00:00")
    assert certification().standing == standing


def test_f7_nor_does_it_undo_what_staff_decided():
    decide(certification(), "DECERTIFY", "No governor.", "staff", LATER)
    decide(certification("RUC"), "SUSPEND", "Fuel.", "staff", LATER, until=OCTOBER)
    put(unit(certified=""), now=LATER + MINUTE)
    put(unit(), now=LATER + 2 * MINUTE)
    assert (certification().standing, certification("RUC").standing) == ("UNCERTIFIED", "SUSPENDED")


@pytest.mark.parametrize("earlier_record", ["none", "audit", "retest"])
def test_f7_a_first_listing_without_a_date_counts_from_its_load(earlier_record):
    put(unit(resource_id="NEW", certified=""))
    put(*(award(resource_id="NEW", trade_date=day) for day in (DAY, "2026-10-02")))
    if earlier_record == "audit":
        put(instruction(f"{DAY}T08:00", resource_id="NEW", kind="AUDIT"))
    if earlier_record == "retest":
        request_retest(("NEW", "", "SPIN"), "ALFA", "", EARLY)
    tick(LATER)
    put(unit(resource_id="NEW", certified="SPIN"), now=OCTOBER)
    tick(OCTOBER)
    assert flags() == ["UNCERTIFIED", ""]


def test_f7_a_dated_listing_counts_from_its_date_whether_that_is_past_or_to_come():
    put(*(award(trade_date=day) for day in ("2026-07-14", DAY, "2026-07-20", "2026-07-25")))
    tick(LATER)
    versions = DayVersion.objects.count()
    put(listed("", DAY), listed("SPIN", "2026-07-20"), listed("", "2026-07-25"), now=LATER)
    tick(LATER)
    assert (flags(), DayVersion.objects.count()) == (["", "UNCERTIFIED", "", "UNCERTIFIED"], versions)
    assert (certification().standing, certification().due_at) == ("UNCERTIFIED", at("2026-07-20T00:00"))
    tick("2026-07-20T00:00")
    assert told("certification")[-1] == "UNIT SPIN is CERTIFIED. The Master File now lists it as certified."


def test_f7_a_correction_of_the_first_version_says_that_it_was_always_so():
    put(award())
    assert verify(f"{DAY}T01:00", 0).standing == "WARNED"
    put(listed("", ""), now=OCTOBER)
    assert (flags(), certification().standing) == (["UNCERTIFIED"], "UNCERTIFIED")
    put(listed("SPIN", ""), now=OCTOBER)
    assert (flags(), certification().standing) == ([""], "WARNED")


def test_b6_a_service_must_be_certified_on_the_trade_date_and_not_suspended_now():
    put(listed("SPIN RUC", ""), listed("SPIN NON_SPIN", "2026-07-18"))
    decide(certification(), "SUSPEND", "Governor out.", "staff", LATER, until=at("2026-07-17T00:00"))

    def services(day, now):
        return {service for _, _, service in biddable(["UNIT"], date(2026, 7, day), now)}

    assert services(17, LATER) == {"RUC"}
    assert services(18, LATER) == {"NON_SPIN"}
    assert services(18, at("2026-07-17T00:00")) == {"SPIN", "NON_SPIN"}
    assert SPIN_KEY not in biddable(["OTHER"], date(2026, 7, 18), LATER)


def test_b5_an_award_is_the_day_ahead_mw_of_all_three_kinds():
    put(
        award(market="DAM", interval="", mw=10, self_provided_mw=2, ra_mw=1),
        award(market="DAM", interval="", service="RUC", mw=0),
        award(),
    )
    assert dam_awards(["UNIT"], date(2026, 7, 15)) == {"UNIT": {(at(f"{DAY}T07:00"), "SPIN"): (13_00, "")}}
