"""OASIS downloads, in small invented files of the same format."""

import pytest

from market.models import NodeHub, Price
from tests.files.saving import as_zip, oasis_xml, refusal
from tests.support import NP15, at, load

pytestmark = pytest.mark.django_db

START = "2026-07-15T14:00:00"
ERROR = """<?xml version="1.0" encoding="UTF-8"?>
<m:OASISReport xmlns:m="http://www.caiso.com/soa/OASISReport_v1.xsd"><m:MessagePayload><m:RTO><m:ERROR>
<m:ERR_CODE>1000</m:ERR_CODE><m:ERR_DESC>No data returned
  for the specified selection</m:ERR_DESC></m:ERROR></m:RTO></m:MessagePayload></m:OASISReport>"""
RECORDS = [
    ("LMP_CONG_PRC", NP15, START, "9"),
    ("LMP_PRC", "POD_X_7_UNIT 1-APND", START, "-0.00001"),
    ("LMP_PRC", NP15, START, "41.70163"),
    ("LMP_PRC", "TH_NP15_GEN_ONPEAK-APND", START, "0"),
]


def oasis_csv(*records, run="DAM", price="MW"):
    rows = (
        f"{start}-00:00,1999-01-01,{node},{node},{run},{'LMP' if item == 'LMP_PRC' else 'MCC'},{item},{value},1\n"
        for item, node, start, value in records
    )
    return f"INTERVALSTARTTIME_GMT,OPR_DT,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,{price},GROUP\n" + "".join(
        rows
    )


def prices(*names):
    return set(Price.objects.values_list(*names))


DOWNLOADS = {
    **{f"csv with {price}": oasis_csv(*RECORDS, price=price) for price in ("MW", "PRC", "VALUE")},
    "xml": oasis_xml(*RECORDS),
    "xml after an empty line": b"\n" + oasis_xml(*RECORDS).encode(),
    "xml in utf-16": oasis_xml(*RECORDS).replace("UTF-8", "UTF-16").encode("utf-16"),
    "zip of csv": as_zip({"a.csv": oasis_csv(*RECORDS)}),
    "zip of xml": as_zip({"a.xml": oasis_xml(*RECORDS)}),
    "zip with a file for each component": as_zip({"a.csv": oasis_csv(RECORDS[0]), "b.csv": oasis_csv(*RECORDS[1:])}),
}


@pytest.mark.parametrize("form", DOWNLOADS)
def test_only_the_lmp_is_stored_under_its_exact_node(form):
    assert load(DOWNLOADS[form]).notices == []
    assert prices("node", "price") == {(NP15, 41_70163), ("POD_X_7_UNIT 1-APND", -1), ("TH_NP15_GEN_ONPEAK-APND", 0)}
    assert prices("series", "starts_at") == {("DAM", at("2026-07-15T07:00"))}


@pytest.mark.parametrize("save", [oasis_csv, oasis_xml])
@pytest.mark.parametrize(("run", "series", "minute"), [("RTPD", "RTPD", "45"), ("RTM", "RTD", "05")])
def test_the_market_run_gives_the_series(save, run, series, minute):
    load(save(("LMP_PRC", NP15, f"2026-07-15T14:{minute}:00", 1), run=run))
    assert prices("series", "starts_at", "hour_starts_at") == {
        (series, at(f"2026-07-15T14:{minute}Z"), at(f"{START}Z"))
    }


def test_a_time_that_lost_its_offset_is_still_gmt():
    load(oasis_csv(RECORDS[2]).replace(f"{START}-00:00", "7/15/2026 14:00"))
    assert prices("starts_at") == {(at(f"{START}Z"),)}


def test_a_corrected_price_replaces_the_first():
    load(oasis_csv(*RECORDS))
    (changes,) = load(oasis_xml(("LMP_PRC", NP15, START, 40))).changes
    assert (changes.new, changes.corrected) == (0, 1)
    assert prices("price") == {(40_00000,), (-1,), (0,)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ERROR, "code 1000, 'No data returned for the specified selection'"),
        (as_zip({"a.csv": oasis_csv(*RECORDS), "INVALID_REQUEST.xml": ERROR}), "code 1000"),
        (oasis_csv(), "no price rows"),
        (oasis_xml(), "no price rows"),
        (oasis_csv(RECORDS[0]), "no price rows"),
        (oasis_xml(RECORDS[0]), "no price rows"),
        (oasis_csv(*RECORDS, run="HASP"), '"HASP" is a market run'),
        (oasis_xml(*RECORDS, run="RUC"), '"RUC" is a market run'),
        (oasis_xml(*RECORDS)[:-30], "is damaged XML"),
        (oasis_csv(*RECORDS).replace(",LMP,", ",LMP?,", 1), "is not LMP or one of its components"),
        (oasis_csv(("LMP_PRC", NP15, "2026-07-15T14:15:00", 1)), "does not start a 60-minute"),
        (oasis_csv(*RECORDS, ("LMP_PRC", NP15, START, 1)), "in row 4, which has the same key"),
    ],
    ids=range(12),
)
def test_downloads_that_are_refused(content, cause):
    assert cause in refusal(content, load)
    assert not Price.objects.exists()


def test_the_node_map_has_periods_with_no_gap_and_only_hubs():
    report = load(f"""
        APNODE_ID,PNODE_ID,DESCRIPTION,EFF_START_DT_GMT,EFF_END_DT_GMT,EFF_START_DT
        {NP15},WEST_7_N001,x,2026-04-01T07:00:00-00:00,2026-07-01T06:59:59-00:00,2026-04-01T00:00:00
        TH_SP15_GEN-APND,WEST_7_N001,x,2026-07-01T07:00:00-00:00,,2026-07-01T00:00:00
        TH_NP15_GEN_ONPEAK-APND,WEST_7_N001,x,2026-07-01T07:00:00-00:00,,2026-07-01T00:00:00
    """)
    assert set(NodeHub.objects.values_list("hub", "starts_at", "ends_at")) == {
        (NP15, at("2026-04-01T00:00"), at("2026-07-01T00:00")),
        ("TH_SP15_GEN-APND", at("2026-07-01T00:00"), None),
    }
    assert "TH_NP15_GEN_ONPEAK-APND, which is not a trading hub" in report.notices[0]


def with_report(name, seconds=3600):
    header = f"<REPORT>{name}</REPORT><SEC_PER_INTERVAL>{seconds}</SEC_PER_INTERVAL><MKT_TYPE>"
    return oasis_xml(*RECORDS).replace("<MKT_TYPE>", header)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("prices.xml", with_report("PRC_MPM_LMP"), "PRC_MPM_LMP report, which holds the prices of the mitigation"),
        ("PRC_LMP.xml", with_report("PRC_NEW_LMP"), "PRC_NEW_LMP report, but none of those that are read"),
        ("20260715_20260715_PRC_MPM_RTM_LMP_v1.csv", oasis_csv(*RECORDS), "PRC_MPM_RTM_LMP"),
        ("20260715_20260715_PRC_NEW_LMP_v1.csv", oasis_csv(*RECORDS), "PRC_NEW_LMP"),
        ("prc_sptie_lmp.zip", as_zip({"a.csv": oasis_csv(*RECORDS)}), "PRC_SPTIE_LMP"),
        ("prices.csv", oasis_csv(*RECORDS, ("LMP_CONG_NC_PRC", NP15, START, 1)), "PRC_MPM_LMP"),
        ("x.csv", "INTERVALSTARTTIME_GMT,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW", "PRC_AS report"),
        ("x.csv", "STARTTIME_GMT,MARKET_RUN_ID,RESOURCEBID_SEQ", "PUB_BID report"),
        ("x.xml", with_report("PRC_LMP", seconds=900), "lasts 15 minutes, but DAM prices are for 60"),
        (
            "x.csv",
            f"INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n{START},2026-07-15T15:00,N,RTM,LMP,1",
            "lasts 60 minutes, but RTD prices are for 5",
        ),
    ],
    ids=range(10),
)
def test_other_reports_are_refused_by_name(name, content, cause):
    assert cause in refusal(content, lambda data: load(data, name=name))
    assert not Price.objects.exists()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("prc_dam_lmp.csv", oasis_csv(*RECORDS)),
        ("20260715_20260715_PRC_LMP_DAM_LMP_v12.csv", oasis_csv(*RECORDS)),
        ("not_mpm.xml", with_report("PRC_LMP")),
        ("from_PRC_AS.csv", "trade_date,hour,product,rate\n2026-07-15,8,SPT,1"),
    ],
    ids=range(4),
)
def test_a_name_refuses_only_what_could_be_that_report(name, content):
    assert load(content, name=name).changes[0].new


GRIDSTATUS = ",Time,Interval Start,Interval End,Market,Location,Location Type,LMP,Energy,Congestion,Loss\n"


def gridstatus_row(market, start, end):
    start, end = (f"2026-07-15 {each}:00-07:00" for each in (start, end))
    return f"0,{start},{start},{end},{market},{NP15},Trading Hub,40.5,42,-1,-0.5\n"


@pytest.mark.parametrize(
    ("market", "end", "series"),
    [("DAY_AHEAD_HOURLY", "08:00", "DAM"), ("REAL_TIME_15_MIN", "07:15", "RTPD"), ("REAL_TIME_5_MIN", "07:05", "RTD")],
)
def test_gridstatus_prices(market, end, series):
    assert load(GRIDSTATUS + gridstatus_row(market, "07:00", end)).notices == []
    assert prices("series", "node", "starts_at", "price") == {(series, NP15, at("2026-07-15T07:00"), 40_50000)}


def test_gridstatus_prices_of_another_market_or_length_are_refused():
    assert "REAL_TIME_HOURLY" in refusal(GRIDSTATUS + gridstatus_row("REAL_TIME_HOURLY", "07:00", "08:00"), load)
    assert "lasts 60 minutes" in refusal(GRIDSTATUS + gridstatus_row("REAL_TIME_5_MIN", "07:00", "08:00"), load)
