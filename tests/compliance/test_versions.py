"""F1, F4, F5: each result goes by the version of its own trade date, and names what changed it."""

from datetime import date
from random import Random

import pytest
from django.db import transaction

from compliance import queries, reports
from compliance.models import (
    Award,
    CertificationStep,
    DayVersion,
    Judgement,
    RegulationMonth,
    RegulationQuarter,
    ResourceDay,
    RetestRequest,
    TelemetryBlock,
    Verification,
)
from compliance.operations import exemptions, unavailability, verification
from compliance.operations.certification import request_retest
from compliance.operations.reworking import rework_period
from market.files.faults import RefusedFileError
from market.queries import Caller
from tests.compliance import world
from tests.compliance.world import award, instruction, interval, lines, put, setting, told, trace, unit
from tests.factories import CoordinatorFactory
from tests.support import EARLY, at, tick

DAYS = ("2026-07-15", "2026-07-16", "2026-07-17")
OVER = at("2026-07-20T09:00")
ALFA, BETA = Caller("", "ALFA"), Caller("", "BETA")


@pytest.fixture(autouse=True)
def _both_scs(market):
    CoordinatorFactory(sc_id="BETA")


def version(effective_date, **values):
    return {"resource_id": "UNIT", "effective_date": effective_date} | values


def files_of(days):
    """Each day: 20 MW of spin at 85 MW, which costs $5 under a PMax of 100; a failed test; and some regulation."""
    regulating = [
        {
            "resource_id": "UNIT",
            "time": f"{day}T05:00:0{n}",
            "mw": 50 + 8 * n,
            "set_point_mw": 50 + 10 * n,
            "base_mw": 50,
        }
        for day in days
        for n in (0, 1)
    ]
    return [
        [award(trade_date=day) for day in days],
        [interval(mw=85, interval_start=f"{day}T07:00") for day in days],
        [instruction(f"{day}T08:00") for day in days],
        [sample for day in days for sample in trace(f"{day}T08:00", 0)] + regulating,
    ]


@pytest.fixture
def three_days():
    for rows in files_of(DAYS):
        put(*rows)
    tick(OVER)


def amounts():
    return [(day.sc_id, day.amount // 100_000) for day in ResourceDay.objects.order_by("trade_date")]


def due_dates():
    """The days of July on which a resource-day, a verdict and regulation wait to be worked out."""
    return [
        sorted({when.day for when in model.objects.exclude(due_at=None).values_list(field, flat=True)})
        for model, field in ((ResourceDay, "trade_date"), (Verification, "issued_at"), (TelemetryBlock, "starts_at"))
    ]


def test_f5_a_version_and_its_correction_rework_only_its_own_dates(three_days):
    put(version(DAYS[1], pmax_mw=90), version(DAYS[2], pmax_mw=100), now=OVER)
    assert due_dates() == [[16], [16], [16]]
    tick(OVER)
    assert amounts() == [("ALFA", 5), ("ALFA", 15), ("ALFA", 5)]
    put({"resource_id": "UNIT", "effective_date": DAYS[2], "from_mw": 0, "mw_per_min": 1}, now=OVER)
    assert due_dates() == [[17], [17], [17]]
    tick(OVER)
    assert amounts() == [("ALFA", 5), ("ALFA", 15), ("ALFA", 10)]


def test_f5_a_value_that_no_rule_here_reads_reworks_nothing(three_days):
    put(version(DAYS[0], pnode="NODE", spin_mw=5, certified="SPIN"), now=OVER)
    assert due_dates() == [[], [], []]


def test_a_setting_reworks_only_the_dates_until_its_next_value(three_days):
    for day in (DAYS[2], DAYS[1]):
        tick(OVER)
        setting("undelivered_basis", "AWARD", day)
        setting("max_telemetry_gap", "90", day)
    assert due_dates() == [[16], [16], [16]]


def test_f1_a_test_is_judged_under_the_version_of_its_issued_at():
    put(version("", pmin_mw=60, startup_minutes=25), version(DAYS[1], pmin_mw=60, startup_minutes=5))
    for time in (f"{DAYS[0]}T23:58", f"{DAYS[1]}T08:00"):
        world.verify(time, 20, service="RUC")
    assert list(Verification.objects.order_by("issued_at").values_list("reason", flat=True)) == ["ended_early", ""]


@pytest.mark.parametrize("row", [award(), instruction(f"{DAYS[0]}T08:00")])
def test_f1_an_award_or_instruction_for_a_date_without_a_version_is_refused(row):
    put(version(DAYS[0], active="N"))
    put(unit(resource_id="NEW", effective_date=DAYS[1]))
    for resource_id in ("UNIT", "NEW"):
        with pytest.raises(RefusedFileError, match=f"{resource_id}.* is not registered on 2026-07-15"):
            put(row | {"resource_id": resource_id})


def test_f1_a_backdated_retirement_withdraws_the_results_of_its_dates(three_days):
    put(version(DAYS[2], active="N"), now=OVER)
    tick(OVER)
    assert amounts() == [("ALFA", 5), ("ALFA", 5), ("ALFA", 0)]
    assert Award.objects.latest("starts_at").flag == "UNKNOWN_RESOURCE"
    assert Verification.objects.latest("issued_at").reason == "unknown_resource"
    assert RegulationQuarter.objects.count() == 2


def test_f4_a_backdated_sale_moves_its_dates_and_the_seller_sees_no_more_of_them(three_days):
    put(version(DAYS[1], sc_id="BETA", pmax_mw=90), now=OVER)
    tick(OVER)
    assert amounts() == [("ALFA", 5), ("BETA", 15), ("BETA", 15)]
    for number in (None, 1, 2):
        assert {line.interval_start.day for line in queries.rescissions_for(ALFA, version=number)} == {15}
    assert not queries.rescissions_for(BETA, version=1)
    assert [[each["version"] for each in reports.day_record(day)["versions"]] for day in queries.days_for(BETA)] == [
        [2]
    ] * 2
    assert [test.issued_at.day for test in queries.verifications_for(ALFA)] == [15]
    assert list(CertificationStep.objects.values_list("sc_id", "standing")) == [
        ("ALFA", "WARNED"),
        ("BETA", "SUSPENDED"),
    ]
    assert sorted(RegulationMonth.objects.values_list("sc_id", "mileage_mw")) == [("ALFA", 10_00), ("BETA", 20_00)]
    assert told("rescission", "BETA") == ["Rescission changed for 2 resource-days."]
    assert told("instruction")[-1].endswith("no longer yours.")
    assert "15.00" not in str(list(world.Notification.objects.filter(sc="ALFA").values_list("items")))


def test_f4_a_retest_request_counts_only_on_its_senders_dates():
    request_retest(world.SPIN_KEY, "ALFA", "Mended.", EARLY)
    put(version(DAYS[1], sc_id="BETA"))
    world.verify(f"{DAYS[1]}T08:00", 20)
    assert RetestRequest.objects.get().tested_at is None


def test_r8_each_version_of_a_day_names_its_cause_and_only_its_own():
    put(award())
    tick(world.LATER)
    awarded = Award.objects.get().load_id
    changes = {
        f"staff loaded file.csv (load {awarded + 1})": lambda: put(*world.quarter(mw=85)),
        f"staff loaded file.csv (load {awarded + 2})": lambda: put(version(world.DAY, pmax_mw=95)),
        "undelivered_basis": lambda: setting("undelivered_basis", "AWARD"),
        "ALFA reported 15 MW of spin unavailable at 05:00 PDT on 2026-07-14: Pump.": lambda: (
            unavailability.report_unavailable("UNIT", "SPIN", 15_00, None, OVER, "Pump", "ALFA", EARLY)
        ),
        "maria granted an exemption": lambda: exemptions.grant_exemption(
            "UNIT", "", EARLY, OVER, "Ours.", "maria", OVER
        ),
    }
    for words, change in changes.items():
        change()
        tick(OVER)
        latest = DayVersion.objects.latest("version")
        assert words in latest.cause
        assert latest.cause.count(" PDT on ") == 1
    assert latest.version == 6


def test_c2_each_verdict_names_its_cause():
    test = world.verify(f"{DAYS[0]}T08:00", 18)
    setting("pass_threshold", "0.95")
    tick(OVER)
    loaded = put(*trace(f"{DAYS[0]}T08:00", 20))
    tick(OVER)
    verification.overrule(test.id, "FAILED", "Bad meter.", "maria", OVER)
    instructed, set_anew, corrected, overruled = Judgement.objects.values_list("cause", flat=True)
    assert f"(load {test.load_id})" in instructed
    assert "pass_threshold" in set_anew
    assert corrected.startswith(f"staff loaded {loaded.file} (load {test.load_id + 1})")
    assert overruled == "maria overruled the verdict at 09:00 PDT on 2026-07-20: Bad meter."


def test_reworking_a_period_stores_only_what_differs_and_names_who_asked(three_days):
    Award.objects.update(price=24_00000)  # Stands in for a rule that has changed.
    assert rework_period(date(2026, 7, 16), date(2026, 7, 16), "New rules", "maria", OVER) == (1, 1, 1)
    tick(OVER)
    assert (amounts(), Judgement.objects.count()) == ([("ALFA", 5), ("ALFA", 10), ("ALFA", 5)], 3)
    cause = "maria reworked 2026-07-16 to 2026-07-16 at 09:00 PDT on 2026-07-20: New rules."
    assert DayVersion.objects.get(version=2).cause == cause


def results():
    """Each has its SC, and a time as its second value."""
    return {
        "lines": lines("sc_id", "interval_start", "status", "amount"),
        "tests": sorted(Verification.objects.values_list("sc_id", "issued_at", "verdict", "bad_samples", "standing")),
        "steps": sorted(CertificationStep.objects.filter(withdrawn_at=None).values_list("sc_id", "at", "standing")),
        "quarters": sorted(RegulationQuarter.objects.values_list("sc_id", "starts_at", "accuracy", "mileage_mw")),
        "flags": sorted(Award.objects.values_list("flag", "starts_at")),
    }


def random_version(random, day):
    values = {"sc_id": random.choice(["ALFA", "BETA"]), "pmax_mw": random.choice([20, 90, 95, 100])}
    return unit(effective_date=day, certified=random.choice(["", "SPIN", "SPIN REG_UP"]), **values)


@pytest.mark.parametrize("seed", range(2))
def test_f4_f5_the_order_of_loads_changes_no_result_and_a_change_nothing_before_its_date(seed):
    random = Random(seed)
    files = files_of(DAYS) + [[random_version(random, day)] for day in ("", *DAYS[1:])]
    with transaction.atomic():
        for rows in reversed(files):  # The Master File first, and everything worked out once.
            put(*rows, now=OVER)
        tick(OVER)
        expected = results(), sorted(RegulationMonth.objects.values_list("sc_id", "accuracy", "mileage_mw"))
        transaction.set_rollback(True)
    for rows in random.sample(files, len(files)):
        put(*rows, now=OVER)
        tick(OVER)
    assert (results(), sorted(RegulationMonth.objects.values_list("sc_id", "accuracy", "mileage_mw"))) == expected

    def earlier_results():
        midnight = at(f"{DAYS[2]}T00:00")
        return [[row for row in rows if row[1] < midnight] for rows in results().values()]

    before = earlier_results()
    put(unit(effective_date=DAYS[2], sc_id="NOSY", pmax_mw=86), now=OVER)
    tick(OVER)
    assert earlier_results() == before
    assert amounts()[-1] == ("NOSY", 19)
