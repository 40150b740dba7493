import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from config.legacy import highest_bids
from market import queries
from market.files.faults import RefusedFileError
from market.models import AuditEntry, Bid, Coordinator, Correction, Load, Resource, Schedule, UserRate
from market.signals import inputs_changed
from tests.factories import ConfigurationFactory, ResourceFactory
from tests.support import at, load

pytestmark = pytest.mark.usefixtures("cast")
HOUR_8 = at("2026-07-15T07:00")


def rates(*rows, **options):
    return load("\n".join(["trade_date,hour,product,rate", *(f"2026-07-15,{row}" for row in rows)]), **options)


def counts(report):
    (changes,) = report.changes
    return changes.new, changes.corrected, changes.withdrawn, changes.unchanged


def test_a_file_with_faults_stores_nothing_and_names_them_all():
    with pytest.raises(RefusedFileError) as refusal:
        rates("8,SPT,1", "25,SPT,1", "9,SPT,cheap", name="rates.csv")
    assert [(f.file, f.row, f.column) for f in refusal.value.faults] == [
        ("rates.csv", 3, "hour"),
        ("rates.csv", 4, "rate"),
    ]
    assert not any(model.objects.exists() for model in (UserRate, Load, AuditEntry))


def test_a_refusal_stops_at_50_faults():
    with pytest.raises(RefusedFileError, match="there may be more") as refusal:
        rates(*["8,SPT,cheap"] * 60)
    assert len(refusal.value.faults) == 50


def test_a_failure_while_storing_stores_nothing():
    def fail(**_):
        raise OSError("disk full")

    inputs_changed.connect(fail)
    try:
        with pytest.raises(OSError, match="disk full"):
            rates("8,SPT,1")
    finally:
        inputs_changed.disconnect(fail)
    assert not any(model.objects.exists() for model in (UserRate, Load, AuditEntry))


def test_loading_again_changes_nothing():
    assert counts(rates("8,SPT,1", "9,SPT,2")) == (2, 0, 0, 0)
    before = list(UserRate.objects.values())
    assert counts(rates("8,SPT,1.0", "9,SPT,2")) == (0, 0, 0, 2)
    assert list(UserRate.objects.values()) == before
    assert [model.objects.count() for model in (Load, AuditEntry, Correction)] == [1, 1, 0]


def test_a_correction_keeps_the_earlier_value_and_both_sources():
    rates("8,SPT,1", "9,SPT,2", name="first.csv")
    report = rates("8,SPT,1.5", name="second.csv")
    assert counts(report) == (0, 1, 0, 0)
    assert report.changes[0].details == ["2026-07-15 hour 8, SPT: rate 1 to 1.5"]
    kept = Correction.objects.get()
    assert (kept.before, kept.after) == ({"rate": 1_00000}, {"rate": 1_50000})
    assert (kept.earlier_load.file, kept.load.file) == ("first.csv", "second.csv")
    assert sorted(UserRate.objects.values_list("rate", flat=True)) == [1_50000, 2_00000]


def test_a_repeated_row_is_harmless_but_a_contradiction_refuses_the_file():
    with pytest.raises(RefusedFileError, match="row 4, column rate: 2 contradicts 1 in row 2"):
        rates("8,SPT,1", "9,SPT,1", "8,SPT,2")
    assert counts(rates("8,SPT,1", "8,SPT,1")) == (1, 0, 0, 0)


def test_a_dry_run_counts_and_stores_nothing():
    rates("8,SPT,1")
    report = rates("8,SPT,2", "9,SPT,2", dry_run=True)
    assert (counts(report), report.stored) == ((1, 1, 0, 0), False)
    assert (queries.user_rates(HOUR_8), Load.objects.count(), Correction.objects.count()) == ({"SPT": 1_00000}, 1, 0)


def test_a_bid_file_replaces_only_the_resources_and_gates_that_it_names():
    ResourceFactory(resource_id="OTHER")
    ConfigurationFactory(resource_id="UNIT", name="2X1")
    header = "market,trade_date,hour,resource_id,configuration,bid_mw\n"
    load(header + "DAM,2026-07-15,8,UNIT,2X1,90\nDAM,2026-07-15,8,OTHER,,5\nRTM,2026-07-15,8,UNIT,,7")
    assert counts(load(header + "DAM,2026-07-15,8,UNIT,,60")) == (1, 0, 1, 0)
    assert (highest_bids("DAM", HOUR_8), Bid.objects.count()) == ({"UNIT": 60_00, "OTHER": 5_00}, 3)
    assert Correction.objects.values_list("before", "after").get() == ({"bid_mw": 90_00}, None)


def test_an_hourly_schedule_replaces_quarters():
    header = "market,trade_date,hour,interval,resource_id,schedule_mw\n"
    load(header + "\n".join(f"RTM,2026-07-15,8,{n},UNIT,10" for n in (1, 2, 3, 4)))
    load(header + "RTM,2026-07-15,8,,UNIT,12.345")
    assert list(Schedule.objects.values_list("interval", "schedule_mw")) == [(0, 12_35)]


def test_an_unknown_id_is_refused_with_a_suggestion():
    with pytest.raises(RefusedFileError, match=r"not a known resource \(did you mean UNIT\?\)"):
        load("market,trade_date,hour,resource_id,bid_mw\nDAM,2026-07-15,8,UNITT,5")


def test_reloading_a_coordinator_does_not_make_it_active_again():
    Coordinator.objects.filter(pk="ALFA").update(active=False)
    load("sc_id,name\nALFA,Renamed")
    assert Coordinator.objects.values_list("name", "active").get(pk="ALFA") == ("Renamed", False)


def test_a_resources_own_hub_wins_over_the_node_map():
    load("APNODE_ID,PNODE_ID,EFF_START_DT_GMT\nTH_SP15_GEN-APND,UNIT_NODE,2026-01-01T08:00:00-00:00")
    assert queries.nodes_and_hubs(["UNIT"], HOUR_8) == {"UNIT": ("UNIT_NODE", "TH_NP15_GEN-APND")}
    Resource.objects.update(hub="")
    assert queries.nodes_and_hubs(["UNIT"], HOUR_8) == {"UNIT": ("UNIT_NODE", "TH_SP15_GEN-APND")}


def test_the_queries_of_a_load_do_not_grow_with_its_rows():
    def cost(prefix, size):
        with CaptureQueriesContext(connection) as captured:
            report = load("sc_id,name\n" + "\n".join(f"{prefix}{n},Name" for n in range(size)))
        assert counts(report)[0] == size
        return len(captured)

    assert cost("A", 5) == cost("B", 2000)
