"""Filters, paging and CSV; gates, settlements and statements."""

import re
from datetime import date, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.operations import claims
from compliance.operations import penalties, unavailability
from compliance.operations.certification import request_retest
from market.api.base import PeriodFilters
from market.operations import clock
from market.rules.calendar import trade_date_of
from tests.api.client import lists, pick, routes
from tests.api.world import NEXT_DAY, NOW
from tests.bidding import driving as bids
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, NP15, agree, apn, at, load, phy, send, tick

# For the filters that are not just a field of the rows: how many of ALFA's rows in the world each leaves.
COUNTS = {
    "notifications/": {"after=1000": 0, "after=1000&grouped=true": 0},
    "resources/": {f"trade_date={DAY}": 1},
    "reference-costs/": {"missing=true&resource_id=OTHER": 0},
    "use-limits/": {"trade_date=2026-01-01": 1},
    "rescissions/": {"resource_id=unit": 12, "version=1": 12},
    "regulation/quarters/": {f"trade_date={DAY}": 1, f"trade_date={NEXT_DAY}": 0},
    "prices/": {f"trade_date={DAY}": 2, f"trade_date={NEXT_DAY}": 0},
    "intervals/": {f"trade_date={DAY}": 2, f"trade_date={NEXT_DAY}": 0},
    "telemetry/": {f"trade_date={DAY}": 24, f"trade_date={NEXT_DAY}": 0},
    "settings/": {f"trade_date={DAY}&name=ruc_band": 1},
    "billing/disputes/": {"all=true": 2, "all=false": 1},
    "bids/": {"active=true": 1, "active=false": 1, "hour=8": 2},
    "clean-bids/": {"origin=GENERATED": 0, "hour=8&market=RTM": 0},
    "trades/": {
        f"trade_date={DAY}&market=DAM": 2,
        f"trade_date={DAY}&hour=9": 1,
        f"trade_date={DAY}&hour=25": 0,
        "market=rtm": 1,
        "product=SRT": 1,
        "counterparty=gama": 1,
        "counterparty=ALFA": 0,
        "awaiting=me": 1,
        "changed_since=2026-01-01T00:00": 5,
        "changed_since=2099-01-01T00:00": 0,
    },
    "positions/": {"counterparty=GAMA": 1, "counterparty=NOSY": 0},
    "trades/activity/": {"counterparty=GAMA&kind=submitted": 2},
    "trades/rejections/": {f"received_since={DAY}T10:30": 2, f"received_since={DAY}T10:31": 0},
    "gates/": {"trade_date=2026-11-01": 50, "trade_date=2026-03-08&market=DAM": 23, "hour=8": 16},
    "settlements/": {
        "counterparty=BETA": 3,
        "trade_id=0": 0,
        "unpriced=true": 1,
        "unpriced=false": 3,
        "changed_since=2026-01-01T00:00": 4,
        "changed_since=2099-01-01T00:00": 0,
    },
    "billing/statements/": {"latest=true": 1},
    "billing/statements/{id}/changes/": {"since_version=1": 1, "since_version=2": 0},
}
# The field that `from_date` and `to_date` select by, where it is not `trade_date`.
DATED_BY = {
    "notifications/": "created_at",
    "change-requests/": "effective_date",
    "regulation/quarters/": "starts_at",
    "use-limits/{id}/overrides/": "month",
    "penalties/": "incurred_date",
    "retests/": "recorded_at",
    "trades/{id}/history/": "recorded_at",
    "bids/{id}/history/": "recorded_at",
    "billing/invoices/": "invoice_date",
}
# Each row is a period, and fits if it touches the dates.
PERIODS = (
    "deals/",
    "resources/{id}/versions/",
    "regulation/months/",
    "outages/",
    "unavailability/",
    "disputes/",
    "reference-audits/",
    "use-limits/",
)
# How things stand on one date, or the parts of one statement.
OF_ONE_DATE = (
    "resources/",
    "certifications/",
    "tokens/",
    "settings/",
    "billing/statements/{id}/lines/",
    "billing/statements/{id}/changes/",
)


def _views():
    return {path: view for _, path, view in routes("GET") if path in lists()}


def _all_rows(api, address):
    """In one request, and unchecked, since these tests make hundreds."""
    response = api.request("GET", f"{address}&page_size=1000", check=False)
    assert response.status_code == 200, (address, response.content)
    assert "notices" not in response.json(), address
    return response.json()["results"]


def test_every_filter(whole, alfa):
    for path, view in _views().items():
        address = whole.address(path)
        counts = COUNTS.get(path, {})
        assert {query: len(_all_rows(alfa, f"{address}?{query}")) for query in counts} == counts
        counted = {part.partition("=")[0] for query in counts for part in query.split("&")}
        rows = _all_rows(alfa, f"{address}?")
        for name, field in view.filters().fields.items():
            if name == "as_of":
                assert _all_rows(alfa, f"{address}?as_of=2099-01-01T00:00") == rows, path
            elif name == "due":  # C16: it is staff's alone.
                alfa.get(f"{address}?due=true", 403)
            elif name == "changed_since":
                assert _all_rows(alfa, f"{address}?changed_since=2026-01-01T00:00") == rows, path
                assert _all_rows(alfa, f"{address}?changed_since=2099-01-01T00:00") == [], path
            elif name not in {*PeriodFilters().fields, *counted}:
                values = {row[name] for row in rows} - {"", None}
                others = [each for each in getattr(field, "schema", {}).get("enum", ()) if each not in values]
                for value in [*sorted(values)[:3], *others[:1]]:
                    expected = [row for row in rows if row[name] == value]
                    assert _all_rows(alfa, f"{address}?{name}={value}") == expected, (path, name, value)


def _date_of(text):
    return date.fromisoformat(text) if len(text) == len(DAY) else trade_date_of(datetime.fromisoformat(text))


def test_every_list_that_has_dates_takes_from_date_and_to_date(whole, alfa):
    for path, view in _views().items():
        if path in OF_ONE_DATE or not any(re.search("_(at|date)$", name) for name in view.shape().fields):
            continue
        address = whole.address(path)
        rows = _all_rows(alfa, f"{address}?from_date=2026-07-14&to_date=2026-07-17")
        if path in PERIODS:
            assert _all_rows(alfa, f"{address}?from_date={DAY}&to_date={DAY}") == rows != [], path
            if path != "resources/{id}/versions/":  # Its one version has no beginning and no end.
                assert not _all_rows(alfa, f"{address}?to_date=2026-06-30"), path
                assert not _all_rows(alfa, f"{address}?from_date=2026-08-01"), path
            continue
        field = DATED_BY.get(path, "trade_date")
        rows = rows or _all_rows(alfa, f"{address}?")
        day = _date_of(rows[-1][field])
        before, after = day - timedelta(days=1), day + timedelta(days=1)
        found = _all_rows(alfa, f"{address}?from_date={day}&to_date={day}")
        assert found == [row for row in rows if _date_of(row[field]) == day], path
        assert all(_date_of(row[field]) < day for row in _all_rows(alfa, f"{address}?to_date={before}")), path
        assert all(_date_of(row[field]) > day for row in _all_rows(alfa, f"{address}?from_date={after}")), path


def test_every_list_points_out_an_unknown_filter(whole, alfa):
    for path in lists():
        response = alfa.request("GET", f"{whole.address(path)}?pagesize=1&page_size=1")
        notice = '"pagesize" is no filter of this list, so it was ignored (did you mean page_size?).'
        assert (response.json()["notices"], response["Intersc-Notice"]) == ([notice], notice), path


def test_a_notice_comes_with_csv_too_and_stays_text_in_its_header(alfa):
    response = alfa.request("GET", "trades/?format=csv&form_date=1&%E2%82%AC%0D%0AX:=1")
    assert "did you mean from_date?" in response["Intersc-Notice"]
    assert '"\\u20ac\\r\\nX:"' in response["Intersc-Notice"]
    assert "after to_date" in alfa.get(f"trades/?from_date={NEXT_DAY}&to_date={DAY}")["notices"][0]
    assert list(alfa.get("trades/")) == ["next", "results"]


def test_small_pages_and_csv_hold_the_rows_of_one_large_page(whole, alfa, staff):
    for path in lists():
        address = whole.address(path) + (f"?trade_date={DAY}&hour=8&" if path == "gates/" else "?")
        rows = alfa.get(f"{address}page_size=1000")["results"]
        assert rows, path
        assert alfa.rows(f"{address}page_size={1 + len(rows) // 5}") == rows, path
        assert len(staff.rows(f"{address}page_size={1 + len(rows)}")) >= len(rows), path
        for line, row in zip(alfa.table(address), rows, strict=True):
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
        unavailability.report_unavailable(unit, "SPIN", 5_00, None, NOW + timedelta(hours=1), "", "ALFA", NOW)
        load(f"resource_id,starts_at,ends_at,max_mw\n{unit},{DAY}T20:00,{DAY}T21:00,5", NOW)
        claims.dispute_period("UNIT", "", EARLY, NOW, f"Ground {n}", "ALFA", NOW)
        bids.send(bids.scheduled(5, trade_date="2026-07-17", resource_id=unit), now=NOW)
        send("ALFA", apn(mw="0"), now=NOW)
        request_retest((unit, "", "SPIN"), "ALFA", "", NOW)
        penalty = penalties.record_penalty(unit, NOW.date(), 100, "Reserves", "staff", NOW)
        penalties.assign_share(penalty.id, "ALFA", 100, "Short", "staff", NOW)
    tick("2026-07-19T00:00")


def test_no_list_takes_more_queries_for_more_rows(whole, alfa):
    def counts():
        found = {}
        alfa.get("notifications/")  # The first read numbers what is new.
        for path in lists():
            with CaptureQueriesContext(connection) as queries:
                alfa.request("GET", whole.address(path), check=False)
            found[path] = len(queries)
        return found

    before = counts()
    _more_of_everything()
    grown = {path for path, count in counts().items() if count > before[path]}
    # These take two more for each of the five kinds of wait, once that kind occurs.
    assert grown <= {"daily-totals/", "statements/"}


def test_s2_an_export_can_be_submitted_again_and_changes_nothing(alfa, beta):
    terms = [apn(external_id="=1+1"), phy(name="-A"), apn(market="RTM", product="UCT", location=""), apn(hour=9)]
    beta.submit(*terms[:2])
    alfa.submit(*terms, apn(hour=9, action="CANCEL"))
    before, export = alfa.rows("trades/"), alfa.export("trades/")
    assert b",'=1+1," in export
    reply = alfa.post("trades/", export, content_type="text/csv")
    assert (reply["accepted"], reply["notices"], reply["results"][-1]["reason"]) == (3, [], "nothing_to_cancel")
    assert alfa.post("trades/", before)["accepted"] == 3
    assert alfa.rows("trades/") == before


def test_s2_sending_my_list_back_agrees_to_none_of_the_counterpartys_terms(alfa, beta):
    alfa.submit(apn(hour=1, mw="50"), apn(hour=3, mw="7"))
    beta.submit(apn(hour=1, mw="500"), apn(hour=2, mw="9999"))
    before = alfa.rows("trades/")
    assert pick(alfa.table("trades/"), "hour", "mw", "my_mw", "action") == [
        ("1", "500.00", "50.00", "NONE"),
        ("2", "9999.00", "", "NONE"),
        ("3", "7.00", "7.00", "SUBMIT"),
    ]
    alfa.post("trades/", alfa.export("trades/"), content_type="text/csv")
    alfa.post("trades/", before)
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


@pytest.mark.parametrize(
    ("trade_date", "hours"), [("2026-07-11", range(7, 23)), ("2026-07-12", []), ("2026-11-26", [])]
)
def test_gates_are_on_peak_on_a_saturday_but_not_on_a_sunday_or_thanksgiving(alfa, trade_date, hours):
    gates = alfa.rows(f"gates/?trade_date={trade_date}&market=DAM")
    assert [gate["hour"] for gate in gates if gate["on_peak"]] == list(hours)
