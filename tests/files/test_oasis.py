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
