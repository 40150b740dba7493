"""Small files of each kind, ways to save them, and ways to see what was read."""

import csv
import io
from datetime import date, datetime
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from config.importers import IMPORTERS
from market.files.faults import Findings, RefusedFileError
from market.files.reader import open_tables
from market.files.sheets import Upload
from tests.support import EARLY
from trades.imports import LAYOUT, from_table

LAYOUTS = [layout for importer in IMPORTERS for layout in importer.layouts]

PLAIN_PRICES = "node,series,interval_start,price\nNP15,DAM,2026-07-15T07:00:00,41.5\nX,RTD,2026-07-15T07:05:00,-2"
# In dependency order.
CLEAN = {
    "coordinators": "sc_id,name\nALFA,Alfa Énergie\nBETA,Beta Power\n007,Seven",
    "locations": "location,kind,short_name\nTH_EAST-APND,HUB,EAST\nDLAP_TOWN-APND,LAP,",
    "resources": (
        "resource_id,configuration,sc_id,kind,pnode,hub,pmin_mw,pmax_mw,ramp_mw_per_min,startup_minutes,certified\n"
        "UNIT,,ALFA,GENERATOR,UNIT 1-APND,TH_NP15_GEN-APND,20.5,1250.5,2.5,30,REG_UP NON_SPIN\n"
        "UNIT,1X1,ALFA,GENERATOR,,,20.5,600,,,SPIN\n"
        "UNIT,2X1,ALFA,GENERATOR,,,600,1250.5,,,\n"
        "4711,,007,STORAGE,,,-50,50,,,"
    ),
    "ramp_rates": "resource_id,configuration,from_mw,mw_per_min\nUNIT,,20.5,1.5\nUNIT,,1000.25,5",
    "forbidden_regions": "resource_id,low_mw,high_mw,crossing_minutes\nUNIT,100.5,120,7.5\nUNIT,1000,1100.25,20",
    "node_map": (
        "APNODE_ID,PNODE_ID,EFF_START_DT_GMT,EFF_END_DT_GMT\n"
        "TH_SP15_GEN-APND,WEST_7_N001,2026-07-01T07:00:00-00:00,2026-10-01T06:59:59-00:00"
    ),
    "prices": (
        "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n"
        "2026-07-15T14:00:00-00:00,UNIT 1-APND,DAM,LMP,1041.70163\n"
        "2026-07-15T14:00:00-00:00,UNIT 1-APND,DAM,MCC,3\n"
        "2026-07-15T14:15:00-00:00,UNIT 1-APND,RTPD,LMP,-2.5"
    ),
    "rates": "trade_date,hour,product,rate\n2026-07-15,8,SPT,4.25\n2026-07-08,24,RUT,0",
    "bids": (
        "market,trade_date,hour,resource_id,configuration,bid_mw\n"
        "DAM,2026-07-15,8,UNIT,1X1,33.33\nRTM,2026-07-08,9,UNIT,,1200.5"
    ),
    "schedules": (
        "market,trade_date,hour,resource_id,schedule_mw\nDAM,2026-07-13,8,4711,-12.5\nRTM,2026-07-08,9,UNIT,1100"
    ),
    "settings": "name,value,effective_date\nruc_band,ON,2026-07-15",
    "use_limits": (
        "resource_id,configuration,limit_type,granularity,start_date,end_date,limitation,dynamic,document\n"
        "UNIT,1X1,START,DAILY,2026-07-13,2026-12-31,3,N,Air permit"
    ),
    "cost_terms": (
        "resource_id,fuel,fuel_region,ghg_rate,vom_energy,vom_startup,effective_date\n"
        "UNIT,GAS,NORTH,0.053165,2.8,1200.5,2026-07-15"
    ),
    "heat_rates": "resource_id,configuration,level_mw,heat_rate\nUNIT,1X1,20.5,9500.5\nUNIT,1X1,600,8000",
    "startups": "resource_id,configuration,cooling_minutes,fuel_mmbtu,startup_cost\nUNIT,1X1,0,1083.5,2500.25",
    "transitions": "resource_id,from_configuration,to_configuration\nUNIT,1X1,2X1",
    "cost_indices": "trade_date,market,index,name,value\n2026-07-15,DAM,GAS,NORTH,3.123456789\n2026-07-08,RTM,GMC,,0.5",
    "gas_futures": "closing_date,fuel_region,henry_hub,basis\n2026-06-15,NORTH,4.18,-0.66",
    "usage": "resource_id,trade_date,hour,configuration,mwh\nUNIT,2026-07-13,8,1X1,33.33\n4711,2026-07-08,24,,-5",
    "awards": (
        "market,trade_date,hour,interval,resource_id,service,mw,price,self_provided_mw\n"
        "DAM,2026-07-15,8,,UNIT,NON_SPIN,33.33,6.5,5\nRTM,2026-07-08,9,4,UNIT,REG_UP,10,1000.25,"
    ),
    "outages": (
        "resource_id,starts_at,ends_at,max_mw,min_mw,max_ramp_mw_per_min\n"
        "UNIT,2026-07-15T07:00:00,2026-07-15T09:00:00,60.25,,2.5\nUNIT,2026-07-08T08:00:00,2026-07-08T10:00:00,,20,"
    ),
    "intervals": (
        "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,online,on_agc\n"
        "UNIT,2026-07-13T13:05:00,1100.5,33.33,60,Y,N\nUNIT,2026-07-08T00:00:00,0,0,-0.25,N,"
    ),
    "telemetry": (
        "resource_id,time,mw,frequency_hz\nUNIT,2026-07-13T13:05:04,1100.5,59.98\n4711,2026-07-08T12:00:00,-33.33,"
    ),
    "instructions": (
        "kind,resource_id,service,mw,issued_at,ends_at\nTEST,UNIT,NON_SPIN,33.33,2026-07-13T11:57:00,2026-07-13T12:12:00"
    ),
    "offers": (
        "submitted_by,market,trade_date,hour,resource_id,component,mw\n007,DAM,2026-07-15,8,4711,SELF_SCHEDULE,33.33"
    ),
    "deals": (
        "submitted_by,external_id,market,from_date,to_date,days,hours,product,from_sc,to_sc,location,mw\n"
        "ALFA,D-1,DAM,2026-07-15,2026-07-18,MON-FRI,10-11,APN,ALFA,007,NP15,1025.5\n"
        "ALFA,D-1,DAM,2026-07-18,2026-07-18,,12,APN,ALFA,007,NP15,3"
    ),
    "obligations": "trade_date,hour,sc_id,product,base_mw\n2026-07-15,8,007,SPT,1050.25\n2026-07-08,24,ALFA,UCT,0",
    "trades": (
        "submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw,name,depends_on\n"
        "ALFA,DAM,2026-07-15,8,PHY,ALFA,007,UNIT,1033.33,12345,UNIT\nBETA,RTM,2026-07-15,9,SPT,ALFA,BETA,,33.33,,"
    ),
}


def grid(text):
    return list(csv.reader(io.StringIO(text)))


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def typed(text):
    """What a spreadsheet makes of typed text."""
    if text.startswith("00") or text.endswith("-00:00"):
        return text
    for convert in (int, float, date.fromisoformat, datetime.fromisoformat):
        try:
            return convert(text)
        except ValueError:
            pass
    return {"Y": True, "N": False, "": None}.get(text, text)


def typed_rows(rows):
    return [[typed(cell) for cell in row] for row in rows]


def as_xlsx(sheets, change=lambda book: None):
    book = Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def as_zip(members, method=ZIP_DEFLATED):
    file = io.BytesIO()
    with ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def members_of(data):
    with ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def raw_xlsx(sheet_data, parts=None):
    """A workbook whose one sheet has these rows, as XML."""
    sheet = {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{sheet_data}</sheetData></worksheet>"}
    return as_zip(members_of(as_xlsx([["x"]])) | sheet | (parts or {}))


def oasis_xml(*records, run="DAM"):
    data = "".join(
        f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>{node}</RESOURCE_NAME>"
        f"<INTERVAL_START_GMT>{start}-00:00</INTERVAL_START_GMT><VALUE>{value}</VALUE></REPORT_DATA>\n"
        for item, node, start, value in records
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<OASISReport xmlns="http://www.caiso.com/soa/OASISReport_v1.xsd">'
        f"<MessagePayload><RTO><REPORT_ITEM><REPORT_HEADER><MKT_TYPE>{run}</MKT_TYPE></REPORT_HEADER>{data}"
        "</REPORT_ITEM></RTO></MessagePayload></OASISReport>"
    )


def upload(content):
    return Upload.from_bytes("file", content.encode() if isinstance(content, str) else content)


def read(content, findings=None):
    """Each row as a dict, through the reader alone."""
    findings, rows = findings or Findings(), []
    with open_tables(upload(content), LAYOUTS, findings) as tables:
        for table in tables:
            names = ["row", *(column.name for column in table.layout.columns)]
            rows += [dict(zip(names, row, strict=True)) for row in table.rows()]
    findings.refuse_if_any()
    return rows


def column(name, content):
    return [row[name] for row in read(content)]


def refusal(content, reader=read, error=RefusedFileError):
    with pytest.raises(error) as raised:
        reader(content)
    return str(raised.value)


def submissions(content, findings=None):
    """As the API reads ALFA's file."""
    with open_tables(upload(content), [LAYOUT], findings or Findings()) as tables:
        return [item for table in tables for item in from_table(table, "ALFA", EARLY)]
