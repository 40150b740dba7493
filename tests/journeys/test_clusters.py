"""Clusters on their own: on time, after downtime, two at once, and with Redis."""

import os
import secrets
from collections import Counter

import pytest

from tests.api.client import pick
from tests.api.world import prices
from tests.journeys.server import Site, eventually
from tests.support import DAY, NP15, apn, at

pytestmark = pytest.mark.processes

HOURS = range(1, 13)
# The warning of the failed test has run out by then.
MUCH_LATER = "2027-02-01T00:00"
RESULTS = (
    "SELECT id, status, reason, adjusted_mw, phy_mw, cpt_mw FROM trades_trade",
    "SELECT * FROM trades_settlementline",
    "SELECT interval_start, service, status, amount FROM compliance_rescission WHERE replaced_in IS NULL",
    "SELECT hour, first, intervals, spin_mw FROM compliance_gapspan WHERE replaced_in IS NULL",
    "SELECT verdict, reason, standing FROM compliance_verification",
    "SELECT at, cause, standing FROM compliance_certificationstep WHERE withdrawn_at IS NULL",
)
RECORDS = (
    "SELECT trade_id, kind, status, message FROM trades_tradeevent",
    "SELECT gate_id, kind, changed FROM trades_gaterun",
    "SELECT sc_id, kind, message FROM market_notification",
)


@pytest.fixture(scope="module")
def loaded(template, tmp_path_factory):
    """In each hour, the BPM's example: 100 MW day-ahead and 50 MW in real time, from a unit that bids 80."""
    sides = [
        f"{market},{DAY},{HOURS[0]}-{HOURS[-1]},PHY,ALFA,BETA,UNIT,{mw},A,UNIT,{sc_id}"
        for market, mw in (("DAM", 100), ("RTM", 50))
        for sc_id in ("ALFA", "BETA")
    ]
    with Site(tmp_path_factory.mktemp("loaded"), template) as site:
        site.set_clock("2026-07-14T05:00")
        site.load(
            trades=["market,trade_date,hours,product,from_sc,to_sc,location,mw,name,depends_on,submitted_by", *sides],
            bids=["market,trade_date,hour,resource_id,bid_mw"]
            + [f"{market},{DAY},{hour},UNIT,80" for hour in HOURS for market in ("DAM", "RTM")],
            schedules=["market,trade_date,hour,resource_id,schedule_mw", *(f"DAM,{DAY},{h},UNIT,50" for h in HOURS)],
            prices=[prices(**{NP15: 30, "UNIT_NODE": 40})],
            awards=["market,trade_date,hour,resource_id,service,mw,price", f"DAM,{DAY},8,UNIT,SPIN,20,12"],
            intervals=["resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw", f"UNIT,{DAY}T07:00,190,190,190"],
            instructions=[
                "kind,resource_id,service,mw,issued_at,ends_at",
                f"TEST,UNIT,SPIN,20,{DAY}T06:00,{DAY}T06:10",
            ],
            telemetry=["resource_id,time,mw", *(f"UNIT,{DAY}T06:{minute:02},100" for minute in range(11))],
        )
        site.run("tick")  # What is due at once, which only some of the copies would otherwise do at this time.
        yield site


def move_to(site, time):
    """Returns once the clusters have done all that is due by then."""
    site.set_clock(time)
    tables = ("trades_gate", "compliance_verification", "compliance_certification", "compliance_resourceday")
    tables += ("billing_billingday", "billing_invoiceitem")
    limit = at(time).isoformat(" ", "seconds")
    due = " UNION ALL ".join(f"SELECT 1 FROM {table} WHERE due_at < '{limit}'" for table in tables)
    due += f" UNION ALL SELECT 1 FROM billing_change WHERE NOT reviewed AND trade_date < '{time[:10]}'"
    eventually(lambda: not site.sql(due), f"the work due by {time}")


def rows(site, statements):
    return [Counter(site.sql(statement)) for statement in statements]


@pytest.fixture(scope="module")
def after_downtime(loaded, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("late"), loaded) as site:
        site.set_clock(MUCH_LATER)
        cluster = site.serve("--only", "cluster")
        move_to(site, MUCH_LATER)
        cluster.kill()
        yield site


def test_after_downtime_the_cluster_alone_does_every_kind_of_work(after_downtime):
    trades = after_downtime.sql("SELECT status, mw, adjusted_mw, phy_mw, cpt_mw FROM trades_trade")
    # P3, P6: real time has 80 - 50 MW left, and no results.
    assert Counter(trades) == {("MODIFIED", 100_00, 80_00, 50_00, 30_00): 12, ("MODIFIED", 50_00, 30_00, 30_00, 0): 12}
    priced = after_downtime.sql("SELECT product, amount FROM trades_settlementline WHERE amount > 0 ORDER BY product")
    assert priced == [("CPT", 900_00), ("PHY", 2000_00)]
    lines = after_downtime.sql("SELECT status FROM compliance_rescission WHERE replaced_in IS NULL")
    assert Counter(lines) == {("RESCINDED",): 1}
    assert after_downtime.sql("SELECT SUM(intervals) FROM compliance_gapspan WHERE replaced_in IS NULL") == [(11,)]
    assert after_downtime.sql("SELECT verdict, standing FROM compliance_verification") == [("FAILED", "WARNED")]
    assert after_downtime.sql("SELECT standing FROM compliance_certification") == [("CERTIFIED",)]


def test_catching_up_gives_the_results_of_running_on_time(loaded, after_downtime, tmp_path):
    with Site(tmp_path, loaded) as site:
        site.serve("--only", "cluster")
        for time in ("2026-07-14T06:01", "2026-07-14T11:01", f"{DAY}T06:20", f"{DAY}T12:00", MUCH_LATER):
            move_to(site, time)
        assert rows(site, RESULTS) == rows(after_downtime, RESULTS)


def test_two_clusters_give_the_same_rows_as_one(loaded, after_downtime, tmp_path):
    with Site(tmp_path, loaded) as site:
        site.set_clock("2026-07-14T05:00")
        clusters = [site.serve("--only", "cluster") for _ in range(2)]
        for cluster in clusters:
            cluster.wait_for_cluster()
        move_to(site, MUCH_LATER)
        for by_two, by_one in zip(rows(site, RESULTS + RECORDS), rows(after_downtime, RESULTS + RECORDS), strict=True):
            assert (by_two - by_one, by_one - by_two) == ({}, {})
        assert [line for cluster in clusters for line in cluster.log.splitlines()[1:] if " INFO " not in line] == []


@pytest.mark.skipif(not os.environ.get("TEST_REDIS_URL"), reason="needs TEST_REDIS_URL")
def test_redis_carries_the_tasks_and_counts_the_requests(template, tmp_path):
    from redis import Redis

    url, prefix = os.environ["TEST_REDIS_URL"], f"intersc-test-{secrets.token_hex(6)}"
    with Redis.from_url(url) as redis:
        try:
            with Site(tmp_path, template, REDIS_URL=url, INTERSC_REDIS_PREFIX=prefix) as site:
                site.set_clock("2026-07-14T05:00")
                web = site.serve("--only", "web")
                web.submit("ALFA", apn())
                assert sum(int(redis.get(key) or 0) for key in redis.scan_iter(f"{prefix}:*requests*")) == 1
                site.run("clock", "2026-07-14T11:01")
                assert (redis.llen(f"django_q:{prefix}:q"), site.sql("SELECT * FROM django_q_ormq")) == (1, [])
                site.serve("--only", "cluster")
                eventually(lambda: pick(web.rows("ALFA", "trades/"), "status") == ["INVALID"], "the close")
        finally:
            for key in redis.scan_iter(f"*{prefix}*"):
                redis.delete(key)
