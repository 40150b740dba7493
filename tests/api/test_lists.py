"""Filters, paging and CSV; gates, settlements and statements."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.operations import claims, penalties
from compliance.operations.certification import request_retest
from market.operations import clock
from tests.api.client import lists, pick, routes
from tests.api.world import NEXT_DAY, NOW
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, tick

# How many of ALFA's rows in the world each filter leaves.
FILTERS = {
    "trades/": {
        f"trade_date={DAY}": 3,
        f"trade_date={DAY}&market=DAM": 2,
        f"trade_date={DAY}&hour=9": 1,
        f"trade_date={DAY}&hour=25": 0,
        "market=rtm": 1,
        "hour=8": 3,
        "product=SRT": 1,
        "status=VALID": 2,
        "status=UNMATCHED": 1,
        "counterparty=gama": 1,
        "counterparty=ALFA": 0,
        "awaiting=me": 1,
    },
    "gates/": {"trade_date=2026-11-01": 50, "trade_date=2026-03-08&market=DAM": 23, "hour=8": 16},
    "settlements/": {
        f"trade_date={DAY}": 4,
        f"trade_date={DAY}&market=RTM": 1,
        f"trade_date={NEXT_DAY}": 0,
        "market=DAM": 3,
        "hour=9": 1,
        "product=CPT": 1,
        "counterparty=BETA": 3,
        "trade_id={phy}": 2,
        "trade_id=0": 0,
        "unpriced=true": 1,
        "unpriced=false": 3,
    },
    "statements/": {f"trade_date={DAY}": 1, f"from_date={NEXT_DAY}": 0, f"to_date={DAY}": 1, "to_date=2026-07-14": 0},
    "notifications/": {"after=1000": 0},
    "rescissions/": {
        "resource_id=unit": 12,
        "resource_id=OTHER": 0,
        "service=REG_UP": 0,
        f"trade_date={DAY}": 12,
        f"trade_date={NEXT_DAY}": 0,
        "status=RESCINDED": 2,
        "version=1": 12,
    },
    "rescissions/days/": {"resource_id=OTHER": 0, f"trade_date={DAY}": 1, f"trade_date={NEXT_DAY}": 0},
    "verifications/": {
        "resource_id=OTHER": 0,
        "service=SPIN": 1,
        f"trade_date={DAY}": 1,
        f"trade_date={NEXT_DAY}": 0,
        "kind=AUDIT": 0,
        "verdict=FAILED": 1,
        "verdict=PASSED": 0,
    },
    "certifications/": {"resource_id=UNIT": 2, "service=SPIN": 1, "standing=WARNED": 1},
    "regulation/months/": {"resource_id=UNIT": 1, "service=REG_DOWN": 0},
    "regulation/quarters/": {"resource_id=OTHER": 0, f"trade_date={DAY}": 1, f"trade_date={NEXT_DAY}": 0},
}


def test_every_filter(world, alfa):
    for _, path, view in routes("GET"):
        names = set(view.filters().fields) - {"cursor", "page_size", "format"} if path in lists() else set()
        tried = FILTERS.get(path, {})
        assert names == {part.partition("=")[0] for query in tried for part in query.split("&")}, path
        assert {query: len(alfa.rows(f"{path}?{query.format(phy=world.phy)}")) for query in tried} == tried


def test_small_pages_and_csv_hold_the_rows_of_one_large_page(world, alfa, staff):
    for path in lists():
        path = path.format(id=world.phy) + (f"?trade_date={DAY}&hour=8&" if path == "gates/" else "?")
        for api in (alfa, staff):
            whole = api.get(f"{path}page_size=1000")["results"]
            assert whole, path
            assert api.rows(f"{path}page_size=1") == whole, path
            for line, row in zip(api.table(path), whole, strict=True):
                text = {name: value for name, value in row.items() if name in line and isinstance(value, str)}
                assert text.items() <= line.items(), path


def test_a_page_has_at_most_1000_rows_and_csv_has_them_all(alfa):
    alfa.submit(*(phy(name=f"N{n}", hour=None, hours="ALL") for n in range(42)))
    assert len(alfa.get("trades/")["results"]) == 100
    assert len(alfa.get("trades/?page_size=5000")["results"]) == 1000
    assert len(set(pick(alfa.table("trades/"), "id"))) == 42 * 24


def test_a_trade_that_arrives_between_pages_repeats_no_row(alfa):
    alfa.submit(apn(hour=None, hours="5-8"))
    first = alfa.get("trades/?page_size=2")
    alfa.submit(apn(hour=1))
    assert pick(first["results"] + alfa.rows(first["next"]), "hour") == [5, 6, 7, 8]


def _more_of_everything():
    for n in range(3):
        unit, hour = f"MORE{n}", 11 + n
        ResourceFactory(resource_id=unit, sc__sc_id="ALFA", own__certified="SPIN")
        agree(apn(trade_date=f"2026-07-{17 + n}"), NOW)
        load(f"market,trade_date,hour,resource_id,service,mw,price\nDAM,{DAY},{hour},{unit},SPIN,20,12", NOW)
        load(f"kind,resource_id,service,mw,issued_at,ends_at\nTEST,{unit},SPIN,5,{DAY}T06:00,{DAY}T06:05", NOW)
        load(f"resource_id,time,mw,set_point_mw,base_mw\n{unit},{DAY}T05:00,1,1,1\n{unit},{DAY}T05:00:04,8,9,1", NOW)
        claims.report_unavailable(unit, "SPIN", 5_00, None, NOW + timedelta(hours=1), "", "ALFA", NOW)
        claims.open_dispute("UNIT", "", EARLY, NOW, f"Ground {n}", "ALFA", NOW)
        request_retest((unit, "", "SPIN"), "ALFA", "", NOW)
        penalty = penalties.record_penalty(unit, NOW.date(), 100, "Reserves", "staff", NOW)
        penalties.assign_share(penalty.id, "ALFA", 100, "Short", "staff", NOW)
    tick("2026-07-19T00:00")


def test_no_list_takes_more_queries_for_more_rows(world, alfa):
    def counts():
        found = {}
        alfa.get("notifications/")  # The first read numbers what is new.
        for path in lists():
            with CaptureQueriesContext(connection) as queries:
                alfa.get(path.format(id=world.phy))
            found[path] = len(queries)
        return found

    before = counts()
    _more_of_everything()
    assert counts() == before
    assert max(before.values()) <= 6


def test_an_export_can_be_submitted_again_and_changes_nothing(alfa, beta):
    terms = [apn(external_id="=1+1"), phy(name="-A"), apn(market="RTM", product="UCT", location=""), apn(hour=9)]
    beta.submit(*terms[:2])
    alfa.submit(*terms, apn(hour=9, action="CANCEL"))
    before, export = alfa.rows("trades/"), alfa.export("trades/")
    assert b",'=1+1," in export
    reply = alfa.post("trades/", export, content_type="text/csv")
    assert (reply["accepted"], reply["notices"], reply["results"][-1]["reason"]) == (3, [], "nothing_to_cancel")
    assert alfa.post("trades/", before)["accepted"] == 3
    assert alfa.rows("trades/") == before


@pytest.mark.parametrize(
    ("market", "now", "expected"),
    [
        ("DAM", "2026-07-07T23:00", ("NOT_OPEN", "opens", "2026-07-08T07:00:00Z")),
        ("DAM", "2026-07-14T05:00", ("OPEN", "closes", "2026-07-14T18:00:00Z")),
        ("DAM", "2026-07-14T06:00", ("PRE_MARKET", "closes", "2026-07-14T18:00:00Z")),
        ("DAM", "2026-07-14T11:00", ("CLOSED", "results", "2026-07-14T20:00:00Z")),
        ("RTM", "2026-07-15T04:00", ("PRE_MARKET", "closes", "2026-07-15T13:15:00Z")),
        ("RTM", "2026-07-15T06:15", ("CLOSED", "results", "2026-07-15T14:00:00Z")),
        ("RTM", "2026-07-15T07:00", ("FINAL", "", None)),
    ],
)
def test_t2_t3_a_gate_shows_its_stage_and_next_deadline(alfa, market, now, expected):
    clock.set_clock(at(now), "test")
    gates = alfa.rows(f"gates/?trade_date={DAY}&hour=8&market={market}")
    assert pick(gates, "stage", "next_event", "next_deadline") == [expected]


def test_v1_v5_lines_and_statements(world, alfa, staff):
    assert set(pick(alfa.rows("settlements/"), "product", "location", "payer", "payee", "mw", "price", "amount")) == {
        ("APN", NP15, "ALFA", "BETA", "50.00", "30.00000", "1500.00"),
        ("PHY", "UNIT_NODE", "ALFA", "BETA", "50.00", "40.00000", "2000.00"),
        ("CPT", NP15, "ALFA", "BETA", "30.00", "30.00000", "900.00"),
        ("SPT", "", "GAMA", "ALFA", "10.00", None, None),
    }
    assert pick(alfa.rows("statements/"), "sc_id", "lines", "unpriced_lines") == [("ALFA", 4, 1)]
    load(f"trade_date,hour,product,rate\n{DAY},9,SPT,2.5", NOW)
    tick(NOW)
    assert pick(staff.table("statements/"), "sc_id", "charges", "credits", "net_amount", "net_obligation_mw.SPT") == [
        ("ALFA", "4400.00", "25.00", "4375.00", "-10.00"),
        ("BETA", "0.00", "4400.00", "-4400.00", "0.00"),
        ("GAMA", "25.00", "0.00", "25.00", "10.00"),
    ]
