"""Each number of each kind of file has a range, and none is blanked, renamed or scaled in silence."""

from decimal import Decimal
from pathlib import Path
from random import Random

import pytest
from django.core.management import call_command
from django.db import transaction
from openpyxl import load_workbook

from config.importers import KINDS, TEMPLATE_KINDS, template_ranges
from costs.rules.ranges import OF_INDEX
from market.files.columns import range_of
from market.files.faults import RefusedFileError
from market.operations import clock
from tests.files.saving import as_csv, grid
from tests.support import EARLY, load

WHEN = "DAM,2026-07-15,8"
# Sound files that give every number of their kind, in the order of loading. A kind may have several.
SOUND = {
    "resources": [
        "resource_id,sc_id,kind,pnode,pmin_mw,pmax_mw,ramp_mw_per_min,startup_minutes,reg_low_mw,reg_high_mw,"
        "reg2_low_mw,reg2_high_mw,reg_ramp_mw_per_min,spin_mw,non_spin_mw,ra_capacity_mw,certified\n"
        "MILL,ALFA,GENERATOR,NODE,50,300,8,45,60,120,180,280,4,70,70,90,SPIN",
        "resource_id,sc_id,kind,pmin_mw,pmax_mw\nCELL,ALFA,STORAGE,-25,25\nTIE,BETA,IMPORT,0,80",
    ],
    "ramp_rates": ["resource_id,from_mw,mw_per_min\nMILL,50,6\nMILL,150,8"],
    "forbidden_regions": ["resource_id,low_mw,high_mw,crossing_minutes\nMILL,130,150,12"],
    "prices": ["node,series,interval_start,price\nNODE,DAM,2026-07-15T07:00,41.5\nNP15,DAM,2026-07-15T07:00,-3"],
    "rates": ["trade_date,hour,product,rate\n2026-07-15,8,SPT,4.25\n2026-07-15,9,SPT,31"],
    "bids": [f"market,trade_date,hour,resource_id,bid_mw\n{WHEN},MILL,250\n{WHEN},CELL,20"],
    "schedules": [f"market,trade_date,hour,resource_id,schedule_mw\n{WHEN},MILL,100\n{WHEN},CELL,-12"],
    "use_limits": [
        "resource_id,limit_type,granularity,start_date,end_date,limitation,document\n"
        + "\n".join(f"MILL,{kind},MONTHLY,2026-01-01,2026-12-31,40,Permit" for kind in ("START", "RUNHOURS", "ENERGY"))
    ],
    "cost_terms": [
        "resource_id,fuel,fuel_region,ghg_area,ghg_rate,vom_energy,vom_min_load,vom_startup,bid_adder,ra_share,"
        "startup_opportunity,min_load_opportunity,energy_opportunity,implied_starts\n"
        "MILL,GAS,NORTH,CA,0.053,2.5,200,3000,24,0.5,900,80,12,1",
        "resource_id,fuel,min_mwh,max_mwh,efficiency,storage_cost\nCELL,LESR,5,100,0.9,20",
        "resource_id,fuel,power_hub,storage_months\nTIE,WATER,NP15,3",
    ],
    "heat_rates": [
        "resource_id,level_mw,heat_rate\nMILL,50,11000\nMILL,200,9000\nMILL,300,8800",
        "resource_id,level_mw,average_cost\nCELL,-25,35\nCELL,25,30",
    ],
    "startups": [
        "resource_id,cooling_minutes,startup_minutes,fuel_mmbtu,aux_mwh\nMILL,0,45,600,6\nMILL,600,90,900,8",
        "resource_id,cooling_minutes,startup_cost\nTIE,0,400\nTIE,600,800",
    ],
    "cost_indices": [
        f"trade_date,market,index,name,value\n2026-07-15,DAM,{row}"
        for row in ("GAS,NORTH,3.5", "GMC,,0.4", "GHG,CA,29", "TAX,NORTH,0.02", "HYDRO_HEAT_RATE,,11000")
    ],
    "gas_futures": ["closing_date,fuel_region,henry_hub,basis\n2026-06-15,NORTH,3.1,0.4\n2026-06-16,NORTH,3.2,-0.1"],
    "usage": ["resource_id,trade_date,hour,mwh\nMILL,2026-07-13,8,120\nCELL,2026-07-13,8,4"],
    "awards": [
        f"market,trade_date,hour,resource_id,service,mw,price,self_provided_mw,ra_mw\n{WHEN},MILL,SPIN,20,6,15,12"
    ],
    "outages": [
        "resource_id,starts_at,ends_at,max_mw,min_mw,max_ramp_mw_per_min\n"
        "MILL,2026-07-15T07:00,2026-07-15T09:00,200,60,2"
    ],
    "intervals": [
        "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,max_mw,spin_dispatch_mw,non_spin_dispatch_mw,"
        "regulation_mw,reg_low_mw,reg_high_mw\nMILL,2026-07-13T07:00,100,101,99,280,5,4,3,60,120",
        "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,stored_mwh,empty_mwh\n"
        "CELL,2026-07-13T07:00,-5,-5,-4.5,60,40",
        "resource_id,interval_start,dispatch_mw,telemetry_mw,meter_mw,tagged_spin_mw,tagged_non_spin_mw\n"
        "TIE,2026-07-13T07:00,30,30,30,20,15",
    ],
    "telemetry": [
        "resource_id,time,mw,set_point_mw,base_mw,frequency_hz\n"
        "MILL,2026-07-13T07:00:00,100,104,98,59.98\nMILL,2026-07-13T07:00:04,101,105,98,60.01"
    ],
    "instructions": [
        f"kind,service,issued_at,ends_at,resource_id,{titles}\nTEST,SPIN,2026-07-13T{hour}:00,2026-07-13T{hour}:15,{row}"
        for hour, titles, row in (
            (10, "mw", "MILL,20"),
            (11, "target_mw", "MILL,120"),
            (12, "mw,accepted_mw", "TIE,20,18"),
        )
    ],
    "offers": [
        "submitted_by,market,trade_date,hour,resource_id,component,mw,price\n"
        f"ALFA,{WHEN},MILL,ENERGY,50,30\nALFA,{WHEN},MILL,ENERGY,200,30",
        "submitted_by,market,trade_date,resource_id,component,cooling_minutes,price\n"
        "ALFA,DAM,2026-07-16,MILL,START_UP,0,100\nALFA,DAM,2026-07-16,MILL,START_UP,600,200",
    ],
    "deals": [
        "submitted_by,external_id,market,from_date,to_date,hours,product,from_sc,to_sc,location,mw\n"
        "ALFA,D-1,DAM,2026-07-16,2026-07-16,10,APN,ALFA,BETA,NP15,125"
    ],
    "obligations": ["trade_date,hour,sc_id,product,base_mw\n2026-07-15,8,ALFA,SPT,75"],
    "trades": [
        f"submitted_by,market,trade_date,hour,product,from_sc,to_sc,location,mw\nALFA,{WHEN},APN,ALFA,BETA,NP15,125"
    ],
}
# Where the docs say what a blank means. Only these may be blank with no word said.
HAS_A_DEFAULT = {
    "resources": "ramp_mw_per_min startup_minutes reg_low_mw reg_high_mw reg_ramp_mw_per_min spin_mw non_spin_mw "
    "ra_capacity_mw",
    "cost_terms": "vom_energy vom_min_load vom_startup bid_adder ra_share startup_opportunity min_load_opportunity "
    "energy_opportunity implied_starts min_mwh storage_cost",
    "awards": "self_provided_mw ra_mw",
    "outages": "max_mw min_mw max_ramp_mw_per_min",
    "intervals": "max_mw spin_dispatch_mw non_spin_dispatch_mw regulation_mw reg_low_mw reg_high_mw stored_mwh "
    "empty_mwh tagged_spin_mw tagged_non_spin_mw",
    "telemetry": "set_point_mw frequency_hz",
    "instructions": "accepted_mw",
}
# Ranges in words that a thousand times the sound value is still inside.
ROOMY = {("use_limits", "limitation"), ("intervals", "max_mw")}
NEVER_A_THOUSANDFOLD = {"heat_rate", "ghg_rate", "meter_mw", "telemetry_mw", "mwh"}


def numbers_of(kind):
    layout = next(layout for layout in KINDS[kind].layouts if not layout.from_oasis)
    return {column.name: column for column in layout.columns if column.numeric and column.name not in layout.hidden}


def what_is_said(kind, rows):
    """The notices and rejections that a file gets, or its refusal. Nothing is kept."""
    with transaction.atomic():
        try:
            report = load(as_csv(rows), kind=kind)
        except RefusedFileError as error:
            return {str(error)}
        finally:
            transaction.set_rollback(True)
    return {*report.notices, *(text for changes in report.changes if changes.rejected for text in changes.details)}


def with_cell(rows, line, position, text):
    changed = [list(row) for row in rows]
    changed[line][position] = text
    return changed


def is_in_range(kind, column, row, value):
    allowed = OF_INDEX[row[2]] if kind == "cost_indices" else range_of(column)
    if allowed is None:
        return (kind, column.name) in ROOMY
    return column.name not in NEVER_A_THOUSANDFOLD and allowed.low <= value <= allowed.high


def silent_changes(kind, rows, names, random):
    said_anyway = what_is_said(kind, rows)
    for name in names:
        position = rows[0].index(name)
        line = random.choice([line for line in range(1, len(rows)) if Decimal(rows[line][position])])
        scaled = Decimal(rows[line][position]) * 1000
        changes = {"renamed": with_cell(rows, 0, position, "zzz")}
        if name not in HAS_A_DEFAULT.get(kind, "").split():
            changes["blank"] = with_cell(rows, line, position, "")
        if not is_in_range(kind, numbers_of(kind)[name], rows[line], scaled):
            changes["times 1,000"] = with_cell(rows, line, position, f"{scaled.normalize():f}")
        yield from (f"{kind}: {name} {how}" for how, new in changes.items() if what_is_said(kind, new) <= said_anyway)


def test_no_number_is_blanked_renamed_or_multiplied_by_1000_in_silence(cast):
    clock.set_clock(EARLY, "test")
    random = Random(31)
    silent = []
    for kind in [*SOUND, *(kind for kind in TEMPLATE_KINDS if kind not in SOUND)]:
        untried = set(numbers_of(kind))
        for content in SOUND.get(kind, ()):
            rows = grid(content)
            names = [name for name in rows[0] if name in untried or (kind, name) == ("cost_indices", "value")]
            untried -= set(names)
            silent += silent_changes(kind, rows, names, random)
            assert not any(changes.rejected for changes in load(content, kind=kind).changes), content
        assert not untried, f"Give {kind} a sound file with these."
    assert silent == []


@pytest.mark.parametrize("kind", TEMPLATE_KINDS)
def test_each_number_has_a_range_in_the_docs_and_the_template(kind, tmp_path, capsys):
    ranges = template_ranges(kind)
    assert ranges.keys() == numbers_of(kind).keys()
    call_command("template", kind, out=tmp_path / "blank.xlsx")
    notes = {cell.value: cell.comment.text for cell in load_workbook(tmp_path / "blank.xlsx").active[1] if cell.comment}
    assert notes == {name: f"Range: {text}" for name, text in ranges.items()}
    printed = capsys.readouterr().err
    documented = (Path(__file__).parents[2] / "docs/ranges.md").read_text().splitlines()
    for name, text in ranges.items():
        assert f"{name}: {text}" in printed
        first_line, *_ = text.splitlines()
        assert any(f"`{kind}` |" in row and f"`{name}`" in row and f"| {first_line} |" in row for row in documented)


def test_each_index_has_its_range_in_the_docs():
    documented = (Path(__file__).parents[2] / "docs/ranges.md").read_text().splitlines()
    for index, allowed in OF_INDEX.items():
        name = "POWER_*" if index.startswith("POWER") else index
        assert any(f"`{name}`" in row and f"| {allowed} |" in row for row in documented), index
