"""UNIT passes from ALFA to BETA at midnight after 15 July. Neither may learn of, or pay for, the other's time."""

import re
from datetime import timedelta

import pytest

from compliance.models import DayVersion, RegulationMonth, RegulationQuarter, ResourceDay, Verification
from compliance.operations import unavailability, verification
from compliance.operations.exemptions import exempt_lines
from compliance.operations.outage_reports import end_outage, report_outage
from compliance.rules.outages import Outage
from config import legacy_disputes
from market.models import Notification
from tests.compliance import world
from tests.compliance.world import award, interval, put, quarter, told, unit
from tests.factories import CoordinatorFactory
from tests.support import EARLY, at, tick

HANDOVER = at("2026-07-16T00:00")
AUGUST = at("2026-08-02T00:00")


@pytest.fixture(autouse=True)
def _both_scs(market):
    CoordinatorFactory(sc_id="BETA")


def hand_over():
    put(unit(sc_id="BETA"), now=HANDOVER)


def day_amounts():
    return list(ResourceDay.objects.order_by("trade_date").values_list("sc_id", "amount"))


def regulate(start, mw):
    """Asked three times to go from 50 to 60 MW, it goes to `mw`."""
    times = [(at(start) + timedelta(seconds=4 * n)).isoformat() for n in range(4)]
    rows = [{"time": time, "mw": mw, "set_point_mw": 60} for time in times[1:]]
    rows.append({"time": times[0], "mw": 50, "set_point_mw": 50})
    put(*({"resource_id": "UNIT", "base_mw": 50} | row for row in rows), now=at(start))


@pytest.mark.parametrize("loaded", ["before", "after"])
def test_a_test_and_a_day_go_to_the_sc_of_their_time_however_late_they_are_worked_out(loaded):
    if loaded == "after":
        hand_over()
    for rows in (world.trace("2026-07-15T08:00", 0), [world.instruction("2026-07-15T08:00")], [award()]):
        put(*rows, now=HANDOVER if loaded == "after" else EARLY)
    hand_over()
    tick(AUGUST)
    assert (Verification.objects.get().sc_id, ResourceDay.objects.get().sc_id) == ("ALFA", "ALFA")
    assert len(told("verdict")) == len(told("certification")) == 1
    assert list(Notification.objects.filter(sc="BETA").values_list("message", flat=True)) == [
        "UNIT SPIN is WARNED. Its record from before it was yours has changed."
    ]


def test_c5_the_next_sc_hears_of_the_standing_but_not_of_the_overruled_test():
    test = world.verify("2026-07-15T08:00", 0)
    hand_over()
    verification.overrule(test.id, "PASSED", "Bad meter.", "staff", AUGUST)
    assert told("certification", "BETA") == ["UNIT SPIN is CERTIFIED. Its record from before it was yours has changed."]
    assert told("certification")[-1].startswith("UNIT SPIN: Withdrawn: Warned")


def test_r8_an_upheld_dispute_exempts_only_its_own_scs_lines():
    put(award())
    put(*quarter(mw=95))  # Room for 5 of 20 MW, so $15.
    hand_over()
    put(award(trade_date="2026-07-20"), now=HANDOVER)
    put(interval(mw=95, interval_start="2026-07-20T07:00:00"))
    tick(AUGUST)
    dispute = legacy_disputes.open_dispute(
        "UNIT", "", at("2026-07-01T00:00"), at("2026-08-01T00:00"), "Meter", "ALFA", AUGUST
    )
    legacy_disputes.decide_dispute(dispute, True, "ALFA's meter was wrong.", "staff", AUGUST)
    tick(AUGUST)
    assert day_amounts() == [("ALFA", 0), ("BETA", 15_00000)]
    assert not told("exemption", "BETA")


def test_c7_a_notice_does_not_bind_the_next_sc():
    unavailability.report_unavailable("UNIT", "SPIN", 20_00, None, AUGUST, "Pump", "ALFA", EARLY)
    hand_over()
    for day in ("2026-07-15", "2026-07-20"):
        put(award(trade_date=day), now=HANDOVER)
        put(interval(interval_start=f"{day}T07:00:00"))
    tick(AUGUST)
    assert day_amounts() == [("ALFA", 20_00000), ("BETA", 0)]


def test_c4_each_sc_has_its_own_quarters_and_month_even_after_a_new_audit():
    regulate("2026-07-15T05:00", 58)
    tick(HANDOVER)
    hand_over()
    regulate("2026-07-20T05:00", 51)
    world.setting("max_telemetry_gap", "90", "2026-07-01")
    tick(AUGUST)
    for model in (RegulationQuarter, RegulationMonth):
        assert sorted(model.objects.values_list("sc_id", "accuracy")) == [("ALFA", 80_000), ("BETA", 10_000)]
    assert (len(told("regulation_accuracy")), len(told("regulation_accuracy", "BETA"))) == (0, 1)


def test_f4_a_buyer_does_not_read_the_sellers_causes_that_were_still_waiting():
    put(award())
    put(*quarter(mw=95))
    tick(HANDOVER)
    unavailability.report_unavailable("UNIT", "SPIN", 20_00, None, AUGUST, "Secret pump", "ALFA", EARLY)
    outage = report_outage("UNIT", Outage("", EARLY, AUGUST, max_mw=60_00), "Secret leak", "ALFA", EARLY).outage
    exempt_lines([("UNIT", at("2026-07-15T07:00"), "SPIN")], "ALFA", "Secret meter", "staff", HANDOVER)
    put(unit(sc_id="BETA", effective_date="2026-07-01"), now=HANDOVER)
    end_outage(outage.id, "ALFA", HANDOVER)
    tick(HANDOVER)
    cause = DayVersion.objects.get(sc_id="BETA").cause
    assert re.fullmatch(r"staff loaded file\.csv \(load \d+\) at 00:00 PDT on 2026-07-16\.", cause)
    assert Notification.objects.get(sc="BETA", kind="rescission").items[0]["cause"] == cause


def test_f4_an_overruling_just_after_a_backdated_sale_is_told_to_the_buyer_alone():
    test = world.verify("2026-07-15T06:00", gain=0)
    put(unit(sc_id="BETA", effective_date="2026-07-01"), now=HANDOVER)
    verification.overrule(test.id, "PASSED", "A bad meter.", "staff", HANDOVER)
    assert [any("A bad meter." in each for each in told("verdict", sc_id)) for sc_id in ("ALFA", "BETA")] == [
        False,
        True,
    ]
