"""Due work, and what it costs."""

from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from config.replay.simulation import Simulation
from config.tasks import JOBS
from market.files.sheets import Upload
from market.models import Notification
from tests.factories import ResourceFactory
from tests.support import EARLY, NP15, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    DAM_RESULTS,
    LATER,
    RTM_CLOSE,
    SECOND,
    bid,
    history,
    lines,
    prices,
    result,
    schedule,
    told,
)
from trades.models import RejectedSubmission, Trade, TradeEvent

pytestmark = pytest.mark.usefixtures("cast")


@pytest.mark.parametrize("running", [True, False])
def test_t4_downtime_changes_no_result(running):
    day_ahead, real_time = agree(phy(mw="100")), agree(phy(market="RTM"))
    events = [
        (at("2026-07-14T07:00"), lambda now: bid(80, now=now)),
        (at("2026-07-14T12:00"), lambda now: bid(10, now=now)),  # Too late to count.
        (DAM_RESULTS, lambda now: schedule(50, now=now)),
        (at("2026-07-14T14:00"), lambda now: schedule(5, now=now)),  # Waits for a rerun.
        (at("2026-07-15T05:00"), lambda now: bid(80, "RTM", now=now)),
        (at("2026-07-15T06:30"), lambda now: schedule(60, market="RTM", now=now)),
    ]
    for now, happen in events:
        if running:
            tick(now - timedelta(minutes=1))
        happen(now)
    tick(LATER)
    assert result(day_ahead) == ("MODIFIED", 80_00, 50_00, 30_00)
    assert result(real_time) == ("MODIFIED", 30_00, 10_00, 20_00)


@pytest.mark.parametrize("results_at", [EARLY, DAM_RESULTS], ids=["before the close", "after it"])
def test_p5_a_close_that_already_has_its_results_leaves_the_same_history(results_at):
    root = agree(phy(mw="100"))
    child = agree(phy(name="B", depends_on="A", from_sc="BETA", to_sc="GAMA", mw="40"))
    orphan = agree(phy(name="C", depends_on="NONE"))
    bid(80)
    schedule(50, now=results_at)
    tick(LATER)
    assert result(root) == ("MODIFIED", 80_00, 50_00, 30_00)
    assert result(child) == ("VALID", 40_00, 40_00, 0)
    assert result(orphan) == ("INVALID", None, None, None)
    assert history(root, "status", "adjusted_mw", "phy_mw", rule__in=("P4", "P5")) == [
        ("CONDITIONALLY_MODIFIED", 80_00, None),
        ("MODIFIED", 80_00, 50_00),
    ]
    workings = Trade.objects.get(pk=root).workings
    assert (workings["source_mw"], workings["earlier"]["source_mw"]) == (50_00, 80_00)
    assert [[item["name"] for item in items] for items in told("GAMA", "post_market")] == [["B"]]


def test_a_replay_has_results_but_no_notifications_and_no_history(settings):
    settings.INTERSC_ISOLATED_FOR = "replay"
    trade = agree(phy(mw="100"))
    bid(80)
    schedule(50, now=DAM_RESULTS)
    tick(LATER)
    assert result(trade) == ("MODIFIED", 80_00, 50_00, 30_00)
    assert not TradeEvent.objects.exists()
    assert not Notification.objects.exists()


def test_the_queries_of_a_gates_whole_life_do_not_grow_with_its_trades():
    def queries(size):
        trades = [phy(name=f"T{n}") for n in range(size)]
        with transaction.atomic(), CaptureQueriesContext(connection) as captured:
            send("ALFA", *trades, *(phy(name=f"LONE{n}") for n in range(size)), *[apn(mw="0")] * size)
            send("BETA", *trades)
            bid(200)
            schedule(100)
            tick(DAM_CLOSE)
            prices(NP15, 40, now=LATER)
            tick(LATER)
            assert len(lines()) == 2 * size
            transaction.set_rollback(True)
        return len(captured)

    assert queries(50) == queries(250)


def test_a_tick_with_nothing_changed_only_reads(django_assert_max_num_queries):
    for sc_id in ("ALFA", "BETA"):
        send(sc_id, phy(hour=None, hours="1-6"))
    tick("2026-07-14T06:00")
    with django_assert_max_num_queries(len(JOBS) + 8) as captured:
        assert tick("2026-07-14T06:20").work.total() == 0
    assert {query["sql"].lstrip("(").split()[0] for query in captured} == {"SELECT"}


def replayed(**files):
    simulation = Simulation(EARLY)
    for name, rows in files.items():
        simulation.add_file(Upload.from_bytes(f"{name}.csv", "\n".join(rows).encode()))
    return simulation


HEADER = "submitted_at,submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,name,depends_on"


def row(time, sc_id, mw):
    return f"2026-07-14T{time},{sc_id},DAM,2026-07-15,8,PHY,ALFA,BETA,UNIT,{mw},A,UNIT"


def test_a_replay_interleaves_files_by_time_and_takes_split_results_together():
    ResourceFactory(resource_id="OTHER")
    bid(50)
    results = "market,trade_date,hour,resource_id,schedule_mw"
    replayed(
        alfa=[HEADER, row("05:03", "ALFA", 40), row("05:01", "ALFA", 10), row("11:00", "ALFA", 5)],
        beta=[HEADER, row("05:02", "BETA", 0), row("10:59:59", "BETA", 40)],
        first=[results, "DAM,2026-07-15,8,OTHER,1"],
        second=[results, "DAM,2026-07-15,8,UNIT,30"],
    ).run()
    assert result(Trade.objects.get().id) == ("MODIFIED", 40_00, 30_00, 10_00)
    assert sorted(RejectedSubmission.objects.values_list("source", "row", "reason")) == [
        ("alfa.csv", 3, "window_closed"),
        ("beta.csv", 1, "bad_quantity"),
    ]


def test_t5_a_replay_runs_a_cycle_between_the_rows_around_it():
    replayed(trades=[HEADER, row("05:59", "ALFA", 9), row("05:59", "BETA", 9), row("06:01", "ALFA", 8)]).run(RTM_CLOSE)
    statuses = list(TradeEvent.objects.order_by("id").values_list("status", flat=True))
    assert statuses == ["UNMATCHED", "MATCHED", "CONDITIONALLY_MODIFIED", "OBSOLETE", "INVALID"]


def test_a_replay_stops_where_it_is_told_and_can_go_on():
    simulation = replayed(trades=[HEADER, row("05:01", "ALFA", 9), row("05:03", "BETA", 9)])
    simulation.run(at("2026-07-14T05:02"))
    assert Trade.objects.get().status == "UNMATCHED"
    simulation.run(at("2026-07-14T05:03"))
    assert Trade.objects.get().status == "MATCHED"


@pytest.mark.parametrize("cluster_is_up", [True, False])
def test_v5_a_node_that_changes_after_the_results_does_not_move_their_line(cluster_is_up):
    agree(phy())
    bid(80)
    prices("UNIT_NODE", 40)
    prices("NEW", 90)
    schedule(80, now=DAM_RESULTS)
    if cluster_is_up:
        tick(DAM_RESULTS)
    load("resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw\nUNIT,ALFA,GENERATOR,NEW,0,200", DAM_RESULTS + 60 * SECOND)
    tick(LATER)
    assert lines("location", "amount") == [("UNIT_NODE", 2000_00)]


def test_t4_results_that_come_at_the_close_leave_it_its_grace():
    agree(phy(market="RTM"))
    schedule(80, market="RTM", now=RTM_CLOSE + SECOND)
    (outcome,) = send("ALFA", phy(market="RTM", action="CANCEL"), now=RTM_CLOSE - SECOND)
    assert outcome.status == "OBSOLETE"


def test_p5_results_that_leave_out_a_traded_unit_say_so():
    ResourceFactory(resource_id="OTHER")
    agree(phy())
    file = "market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-15,8,{},50"
    (notice,) = load(file.format("OTHER"), dry_run=True).notices
    assert "UNIT has no schedule in DAM 2026-07-15 hour 8, so its PHYs there become CPTs" in notice
    assert load(file.format("UNIT")).notices == load(file.format("OTHER")).notices == []
