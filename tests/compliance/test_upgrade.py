"""Results that the first release stored read as before, until staff rework them."""

from datetime import date, timedelta

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from compliance import queries, reports
from compliance.models import Certification, CertificationStep, ResourceDay, Verification
from compliance.operations.certification import decide, review
from compliance.operations.reworking import rework_period
from market.models import Notification
from market.queries import Caller
from tests.compliance.world import DAY, LATER, instruction, put, unit
from tests.factories import CoordinatorFactory
from tests.support import EARLY, at, tick

RELEASED = ("compliance", "0001_initial")
NOON = at(f"{DAY}T12:00")
UNLISTED_AT = at("2026-07-16T08:00")


def migrate(*targets):
    executor = MigrationExecutor(connection)
    return executor.migrate(targets or executor.loader.graph.leaf_nodes()).apps


def store_as_released(apps):
    """UNIT is BETA's, but its day went to ALFA, with $20 that today's rules would not charge.

    Two audits 30 seconds apart were judged as two. Spin was taken off the list afterwards.
    """

    def create(model, **values):
        return apps.get_model("compliance", model).objects.create(**values)

    day = create("ResourceDay", resource_id="UNIT", trade_date=DAY, sc_id="ALFA", version=1, amount=20_00000)
    create("DayVersion", day=day, version=1, amount=20_00000, changed=1, recorded_at=LATER)
    line = {"interval_start": NOON, "service": "SPIN", "status": "RESCINDED", "obligation_mw": 20_00, "workings": {}}
    create("Rescission", id=1, day=day, resource_id="UNIT", sc_id="ALFA", version=1, ra_report=False, **line)
    for issued_at in (NOON, NOON + timedelta(seconds=30)):
        times = {"issued_at": issued_at, "ends_at": issued_at + timedelta(minutes=12)}
        verdict = {"state": "JUDGED", "verdict": "PASSED", "standing": "CERTIFIED"}
        create(
            "Verification", kind="AUDIT", resource_id="UNIT", sc_id="BETA", service="SPIN", mw=20_00, **times, **verdict
        )
    standing = {"certified_at_first": True, "registered": False, "standing": "UNCERTIFIED"}
    spin = create("Certification", resource_id="UNIT", service="SPIN", **standing)
    why = "its registration changed."
    create(
        "StaffDecision", certification=spin, decision="DECERTIFY", reason=why, actor="staff", recorded_at=UNLISTED_AT
    )
    step = {"cause": "decertified", "standing": "UNCERTIFIED", "message": f"Staff decertified it: {why}"}
    create("CertificationStep", certification=spin, sc_id="BETA", at=UNLISTED_AT, recorded_at=UNLISTED_AT, **step)


def test_an_upgrade_keeps_results_their_scs_and_standing_until_staff_rework_them(own_database, transactional_db):
    for sc_id in ("ALFA", "BETA"):
        CoordinatorFactory(sc_id=sc_id)
    put(unit(sc_id="BETA", certified="RUC"))
    try:
        store_as_released(migrate(RELEASED))
    finally:
        migrate()

    assert not tick(LATER).work["rescission"]
    (day,) = queries.days_for(Caller("", "ALFA"))
    assert [(each["amount"], each["cause"]) for each in reports.day_record(day)["versions"]] == [("20.00", "")]
    assert queries.rescissions_for(Caller("", "ALFA")).count() == 1
    review(list(Certification.objects.all()), LATER)
    assert list(Verification.objects.values_list("standing", flat=True)) == ["CERTIFIED"] * 2
    assert (CertificationStep.objects.get().withdrawn_at, Notification.objects.count()) == (None, 0)

    # Neither a change of standing nor the same instructions again reworks anything, and the pair does not merge.
    decide(Certification.objects.get(service="RUC"), "DECERTIFY", "Fuel.", "staff", EARLY)
    pair = [instruction(f"{DAY}T12:00:{second}", kind="AUDIT") for second in ("00", "30")]
    again = put(*pair, now=LATER)
    assert ([each.any for each in again.changes], again.notices) == ([False], [])
    put(instruction(f"{DAY}T12:00:45", mw=25), now=LATER)
    assert list(Verification.objects.order_by("issued_at").values_list("mw", flat=True)) == [20_00, 25_00]
    put(unit(sc_id="BETA"), now=LATER)
    assert Certification.objects.get(service="SPIN").standing == "CERTIFIED"
    tick(LATER)
    assert ResourceDay.objects.values_list("sc_id", "version").get() == ("ALFA", 1)

    rework_period(date(2026, 7, 1), date(2026, 7, 31), "Today's rules.", "staff", LATER)
    tick(LATER)
    assert ResourceDay.objects.values_list("sc_id", "version", "amount").get() == ("BETA", 2, 0)
