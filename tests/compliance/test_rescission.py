from datetime import date
from random import Random

import pytest

from compliance import queries, reports
from compliance.models import Award, Exemption
from compliance.operations import exemptions, penalties, unavailability
from config import legacy_disputes
from market.queries import Caller
from market.rules.errors import RuleError
from tests.compliance.world import DAY, LATER, award, interval, lines, put, quarter, setting, told, unit
from tests.support import EARLY, at, tick

pytestmark = pytest.mark.usefixtures("market")
ALFA, NOSY = Caller("", "ALFA"), Caller("", "NOSY")
HOUR_8 = at(f"{DAY}T07:00"), at(f"{DAY}T08:00")


def settle(**first):
    put(award())
    put(*quarter(**first))
    tick(LATER)


def versions():
    (day,) = queries.days_for(ALFA)
    return [(each["version"], each["amount"], each["changed_lines"]) for each in reports.day_record(day)["versions"]]


def test_r6_a_shortfall_is_charged_and_only_its_sc_learns_of_it():
    settle(max_mw=62)
    assert lines("interval_start", "charge_code", "charged_mw", "amount") == [(HOUR_8[0], 6124, "8.00", "8.00000")]
    assert len(told("rescission")) == 1
    assert not told("rescission", "NOSY")
    assert not queries.rescissions_for(NOSY)
    assert not queries.days_for(NOSY)


def test_r6_only_the_total_is_rounded_to_the_cent():
    put(award(price="0.04", mw=1))
    put(*(interval(time, online="N") for time in ("07:00", "07:05", "07:10")))
    tick(LATER)
    assert lines("amount") == [("0.00333",)] * 3
    assert versions() == [(1, "0.01", 3)]


def test_r7_an_interval_is_missing_only_once_it_is_over_and_until_it_is_loaded():
    put(award())
    tick(f"{DAY}T07:04")
    assert lines("status") == []
    tick(f"{DAY}T07:15")
    assert lines("status", "amount") == [("MISSING_DATA", None)] * 3
    put(*quarter())
    tick(LATER)
    assert lines("status") == []


def test_r7_the_autumn_day_has_300_intervals_and_hour_25_is_the_repeated_one():
    put(*(award(market="DAM", trade_date="2026-11-01", hour=hour, interval="", mw=hour) for hour in range(1, 26)))
    put(interval(interval_start="2026-11-01T01:00-08:00", online="N"))
    tick("2026-11-02T00:00")
    found = lines("status", "hour", "charged_mw")
    assert len(found) == 300
    assert [line for line in found if line[0] == "RESCINDED"] == [("RESCINDED", 25, "25.00")]


def test_r8_a_correction_makes_a_version_and_the_earlier_one_stays_readable():
    settle(max_mw=62)
    put(interval(max_mw=67))
    tick(LATER)
    assert versions() == [(1, "8.00", 1), (2, "3.00", 1)]
    (earlier,) = queries.rescissions_for(ALFA, version=1)
    assert reports.rescission_record(earlier)["inputs"]["max_mw"] == "62.00"
    assert lines("amount") == [("3.00000",)]
    assert len(told("rescission")) == 2


def test_r8_a_load_that_changes_no_line_makes_no_version():
    settle(max_mw=62)
    settle(max_mw=62)
    put(interval("07:05", mw=40))
    tick(LATER)
    assert versions() == [(1, "8.00", 1)]
    assert len(told("rescission")) == 1


@pytest.mark.parametrize(
    ("row", "amount"),
    [
        (award(price=24), "16.00000"),
        (unit(ramp_mw_per_min=1), "10.00000"),
        ({"resource_id": "UNIT", "from_mw": 0, "mw_per_min": 0.5}, "15.00000"),
    ],
)
def test_r8_each_kind_of_input_corrects_the_day(row, amount):
    settle(max_mw=62)
    put(row)
    tick(LATER)
    assert lines("amount")[0] == (amount,)


def test_r5_a_late_schedule_raises_the_floor_and_resource_adequacy_is_exported():
    put(award(service="RUC", mw=10, ra_mw=30))
    put(*quarter())
    tick(LATER)
    assert lines("status") == []
    put({"market": "DAM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT", "schedule_mw": 75})
    tick(LATER)
    assert lines("amount") == [("0.00000",)] * 3
    report = reports.resource_adequacy(date(2026, 7, 15), date(2026, 7, 15))
    assert [(row["ra_mw"], row["undispatchable_mw"]) for row in report.records] == [("30.00", "15.00")] * 3


def test_r5_storage_with_a_ruc_award_is_flagged_and_not_charged():
    put(unit(kind="STORAGE"))
    assert "holds no RUC" in put(award(service="RUC")).notices[0]
    tick(LATER)
    assert (lines("status"), Award.objects.get().flag) == ([], "STORAGE_HOLDS_NO_RUC")


@pytest.mark.parametrize(
    ("name", "value", "effective", "expected"),
    [
        ("undelivered_tolerance", "10%", DAY, []),
        ("undelivered_tolerance", "0", DAY, [("1.00",)]),
        ("undelivered_basis", "AWARD", DAY, [("11.00",)]),
        ("undelivered_basis", "SHORTFALL", DAY, [("1.00",)]),
        ("undelivered_basis", "AWARD", "2026-07-16", [("1.00",)]),
    ],
)
def test_r3_a_setting_applies_from_its_date(name, value, effective, expected):
    settle(spin_dispatch_mw=10, meter_mw=49)
    setting(name, value, effective)
    tick(LATER)
    assert lines("undelivered_mw") == expected


def test_r8_an_exemption_keeps_the_mw_and_drops_the_charge_until_it_is_revoked():
    settle(max_mw=62)
    exemptions.grant_exemption("UNIT", "RUC", *HOUR_8, "Another service.", "staff", LATER)
    exemption = exemptions.grant_exemption("UNIT", "", *HOUR_8, "Line outage.", "staff", LATER)
    tick(LATER)
    assert lines("status", "undispatchable_mw", "amount") == [("EXEMPT", "8.00", "0.00000")]
    assert "Line outage." in lines("explanation")[0][0]
    exemptions.revoke_exemption(exemption, "Wrong unit.", "staff", LATER)
    tick(LATER)
    assert [amount for _, amount, _ in versions()] == ["8.00", "0.00", "8.00"]
    assert len(told("exemption")) == 3
    with pytest.raises(RuleError, match="already been revoked"):
        exemptions.revoke_exemption(exemption, "Again.", "staff", LATER)


def test_r8_an_exemption_needs_a_reason_and_a_period():
    with pytest.raises(RuleError, match="reason"):
        exemptions.grant_exemption("UNIT", "", *HOUR_8, " ", "staff", LATER)
    with pytest.raises(RuleError, match="after"):
        exemptions.grant_exemption("UNIT", "", *reversed(HOUR_8), "Outage.", "staff", LATER)
    assert not Exemption.objects.exists()


@pytest.mark.parametrize(("uphold", "status", "amount"), [(True, "UPHELD", "0.00000"), (False, "DENIED", "8.00000")])
def test_r8_a_dispute_is_decided_once(uphold, status, amount):
    settle(max_mw=62)
    dispute = legacy_disputes.open_dispute("UNIT", "SPIN", *HOUR_8, "Bad derate.", "ALFA", LATER)
    assert legacy_disputes.open_dispute("UNIT", "SPIN", *HOUR_8, "Bad derate.", "ALFA", LATER) == dispute
    legacy_disputes.decide_dispute(dispute, uphold, "We checked.", "staff", LATER)
    tick(LATER)
    assert (legacy_disputes.Dispute.objects.get().status, lines("amount")) == (status, [(amount,)])
    assert told("dispute") == [f"Your dispute of UNIT, SPIN is {status.lower()}. We checked."]
    with pytest.raises(RuleError, match="already been decided"):
        legacy_disputes.decide_dispute(dispute, True, "Again.", "staff", LATER)


def test_r8_a_dispute_needs_a_line_of_ones_own():
    settle(max_mw=62)
    for service, sc_id in (("SPIN", "NOSY"), ("RUC", "ALFA")):
        with pytest.raises(RuleError, match="no rescinded line"):
            legacy_disputes.open_dispute("UNIT", service, *HOUR_8, "Why?", sc_id, LATER)


def test_c7_a_notice_counts_in_each_interval_that_it_overlaps():
    settle()
    notice = ("UNIT", "SPIN", 6_00, None, at(f"{DAY}T07:10"), "Pump.", "ALFA", at(f"{DAY}T07:04"))
    assert unavailability.report_unavailable(*notice) == unavailability.report_unavailable(*notice)
    tick(LATER)
    assert lines("undispatchable_mw", "rule") == [("6.00", "C7 R6")] * 2


@pytest.mark.parametrize(
    ("mw", "start", "end", "cause"),
    [(600, "06:58", "08:00", "backdated"), (0, "07:00", "08:00", "above 0"), (600, "07:30", "07:30", "after")],
)
def test_c7_refuses_a_bad_notice(mw, start, end, cause):
    with pytest.raises(RuleError, match=cause):
        unavailability.report_unavailable(
            "UNIT", "SPIN", mw, at(f"{DAY}T{start}"), at(f"{DAY}T{end}"), "", "ALFA", HOUR_8[0]
        )


@pytest.mark.parametrize("seed", range(3))
def test_r8_the_result_does_not_depend_on_the_order_of_loading(seed):
    rows = [
        award(market="DAM", interval=1, service="RUC", mw=30),
        award(),
        {"market": "DAM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT", "schedule_mw": 50},
        {"resource_id": "UNIT", "from_mw": 0, "mw_per_min": 1.5},
        *quarter(max_mw=62),
    ]
    for row in Random(seed).sample(rows, len(rows)):
        put(row)
        tick(LATER)
    assert lines("service", "amount") == [("RUC", "18.00000"), ("SPIN", "8.00000"), *[("SPIN", "5.00000")] * 2]


def test_r9_shares_never_exceed_the_penalty():
    penalty = penalties.record_penalty("W-1", date(2026, 7, 15), 1000_00, "Reserve short.", "staff", LATER)

    def assign(sc_id, amount, reason="Failed spin."):
        return penalties.assign_share(penalty.pk, sc_id, amount, reason, "staff", LATER)

    assign("ALFA", 700_00)
    for share, cause in (
        (("NOSY", 300_01), r"\$300.00 is left"),
        (("NOSY", -1), "take back at most"),
        (("ALFA", 0), r"above \$0"),
        (("ALFA", 1, ""), "reason"),
    ):
        with pytest.raises(RuleError, match=cause):
            assign(*share)
    assign("ALFA", -200_00, "Too much.")
    assign("NOSY", 500_00)
    assert told("penalty") == [
        "$700.00 of the WECC penalty W-1 is assigned to you. Failed spin.",
        "$200.00 of the WECC penalty W-1 is taken back from your share. Too much.",
    ]
    with pytest.raises(RuleError, match="already recorded"):
        penalties.record_penalty("W-1", date(2026, 7, 15), 5_00, "Again.", "staff", LATER)


@pytest.mark.parametrize(("ended", "intervals"), [("06:00", 0), ("07:00", 0), ("07:06", 2), ("09:00", 3)])
def test_c7_a_notice_that_is_ended_counts_until_then(ended, intervals):
    put(award())
    put(*quarter())
    notice = unavailability.report_unavailable("UNIT", "SPIN", 5_00, at(f"{DAY}T07:00"), LATER, "", "ALFA", EARLY)
    tick(f"{DAY}T05:00")
    unavailability.end_notice(notice, at(f"{DAY}T{ended}"))
    tick(LATER)
    assert lines("amount") == [("5.00000",)] * intervals


def test_r5_an_exemption_leaves_a_line_in_the_resource_adequacy_report():
    put(award(service="RUC", ra_mw=10))
    put(*quarter(mw=0, max_mw=25))
    exemptions.grant_exemption("UNIT", "", EARLY, LATER, "Ours.", "staff", LATER)
    tick(LATER)
    report = reports.resource_adequacy(EARLY.date(), LATER.date())
    assert [(row["status"], row["undispatchable_mw"]) for row in report.records] == [("EXEMPT", "5.00")]


def test_r5_only_the_day_ahead_schedule_raises_the_ruc_base():
    put(award(service="RUC"))
    put(*quarter())
    put({"market": "RTM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT", "schedule_mw": 90})
    setting("ruc_band", "OFF")  # Has the day worked out with the schedule in place.
    tick(LATER)
    assert lines("status") == []


def test_r5_the_band_and_a_resources_adequacy_apply_from_their_dates():
    put(award(service="RUC", mw=60))
    put(*quarter(meter_mw=46, max_mw=55))
    tick(LATER)
    assert lines("undispatchable_mw", "undelivered_mw", "charged_mw") == [("5.00", "4.00", "9.00")]
    setting("ruc_band", "ON")
    put({"resource_id": "UNIT", "effective_date": DAY, "ra_capacity_mw": 30})
    tick(LATER)
    assert lines("undispatchable_mw", "undelivered_mw", "charged_mw") == [("5.00", "0.00", "0.00")]
    (row,) = reports.resource_adequacy(date(2026, 7, 15), date(2026, 7, 15)).records
    assert (row["ra_mw"], row["ra_capacity_mw"]) == ("0.00", "30.00")


@pytest.mark.parametrize(
    ("service", "mw", "cause"), [("SPIN", 100_01, "at most 100 MW of spin"), ("REG_UP", 1_00, "neither certified")]
)
def test_c7_refuses_a_report_of_what_the_unit_lacks_unless_it_is_awarded_that_much(service, mw, cause):
    put(unit(certified="SPIN"))
    report = ("UNIT", service, mw, *HOUR_8, "Pump.", "ALFA", EARLY)
    with pytest.raises(RuleError, match=cause):
        unavailability.report_unavailable(*report)
    put(award(service=service, mw=60, market="DAM", interval=""), award(service=service, mw=41))
    assert unavailability.report_unavailable(*report).mw == mw
    with pytest.raises(RuleError, match="at most 101 MW"):
        unavailability.report_unavailable("UNIT", service, 101_01, *HOUR_8, "Pump.", "ALFA", EARLY)


def test_c7_a_report_may_name_what_the_unit_has_only_later_in_its_period():
    put({"resource_id": "UNIT", "effective_date": "2026-07-16", "pmax_mw": 150})
    assert unavailability.report_unavailable("UNIT", "SPIN", 150_00, None, LATER, "", "ALFA", EARLY)
    with pytest.raises(RuleError, match="at most 100 MW"):
        unavailability.report_unavailable("UNIT", "SPIN", 150_00, None, at("2026-07-16T00:00"), "", "ALFA", EARLY)
