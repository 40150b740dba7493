"""The Generator Resource Data Template, built from its published description."""

import pytest

from market.models import Configuration, RampStep, Resource
from tests.files.saving import as_xlsx, refusal
from tests.support import NP15, load

ID, CONFIG, SEGMENT = "RES_ID|Resource ID", "Configuration ID", "Segment Number"
LIMITS = ["MAX_GEN|Maximum Generation Capacity", "MIN_GEN|Minimum Generation Capacity"]
SPIN, REG_UP = "CERT_SPIN|Certified for AS: Spin", "CERT_REG_UP|Certified for AS: Regulation Up"
RAMP = ["Operating Level", "RAMP_MIN_RATE|Worst Operational Ramp Rate", "RAMP_MAX_RATE|Best Operational Ramp Rate"]
RANGE = ["Lower MW for Regulation", "Higher MW for Regulation"]
REG_RAMP = ["Worst Regulation Ramp Rate", "Best Regulation Ramp Rate"]
TABS = {
    "Instruction": [["Report", "Generator RDT"]],
    "RESOURCE": [
        [
            *("SC_ID|Scheduling Coordinator ID", ID, "RES_NAME|Resource Name", "RES_TYPE|Resource Type", "DR_TYPE"),
            *("ENERGY_TYPE|Energy Type", "FUEL_TYPE|Primary Fuel Type", *LIMITS, SPIN, REG_UP),
            *("CERT_NSPIN_RT|Certified for AS RTM: Non-Spin", "CERT_RUC|Certified for RUC"),
        ],
        ["ALFA", "UNIT", "Gas", "GEN", None, None, "GAS", 300, 20, "Y", "Y", "N", "Y"],
        ["ALFA", "CELL", "Battery", "GEN", None, None, "LESR", 50, -50, "N", "N", "Y", "N"],
        ["BETA", "TIE", "Tie", "TG", None, "DYN", None, 80, 0],
        ["BETA", "FIRM", "Tie", "TG", None, "FIRM", None, 80, 0],
        ["BETA", "SHED", "Demand", "GEN", "PDR", None, "OTHR", 5, 0],
    ],
    "RAMPRATE": [
        [ID, "Segment Type", SEGMENT, *RAMP],
        ["UNIT", "RAMP", 2, 100, 4, 5],
        ["UNIT", "RAMP", 1, 20, 1, 2.5],
        ["UNIT", "RAMP", 3, 300, 4, 5],
    ],
    "HEATRATE": [[ID, SEGMENT, "Heat Rate Operating Level", "Heat Rate"], ["UNIT", 1, 20, 9000]],
    "STARTUP": [[ID, SEGMENT, "Registered Cooling Time", "Start-Up Time"], ["UNIT", 2, 600, 90], ["UNIT", 1, 0, 30]],
    "REGULATION": [[ID, SEGMENT, *RANGE], ["UNIT", 1, 40, 120], ["UNIT", 2, 150, 280]],
    "REG RAMP": [[ID, SEGMENT, *REG_RAMP], ["UNIT", 1, 1, 2]],
    "MSG_CONFIG": [[ID, CONFIG, *LIMITS, SPIN], ["UNIT", "1X1", 140, 20, "N"], ["UNIT", "2X1", 300, 150, "Y"]],
    "CONFIG_RAMP": [[ID, CONFIG, SEGMENT, *RAMP], ["UNIT", "2X1", 1, 150, 7, None], ["UNIT", "2X1", 2, 300, 7, None]],
    "CONFIG_STRT": [[ID, CONFIG, SEGMENT, "Startup Time"], ["UNIT", "1X1", 1, 45]],
    "CONFIG_REG": [[ID, CONFIG, SEGMENT, *RANGE], ["UNIT", "2X1", 1, 160, 290]],
    "CONFIG_RREG": [[ID, CONFIG, SEGMENT, *REG_RAMP], ["UNIT", "2X1", 1, 3, 4]],
    "GEN_RES_AGGR": [[ID, "Child Resource ID", *LIMITS], ["UNIT", "CHILD", 1, 0]],
}


def code(names):
    return names.split("|")[0]


def title(names):
    return names.split("|")[-1]


def both(names):
    return f"{code(names)}\n({title(names)})"


def unknown_code(names):
    return code(names) if "|" in names else "SOME_CODE"


def unknown_title(names):
    return "Demand Response Type" if names == "DR_TYPE" else title(names)


def workbook(*header_rows, **changes):
    tabs = (TABS | changes).items()
    return as_xlsx({tab: [*([name(c) for c in rows[0]] for name in header_rows), *rows[1:]] for tab, rows in tabs})


@pytest.mark.parametrize(
    "header_rows",
    [[code], [title], [both], [code, title], [unknown_title, code]],
    ids=lambda names: " over ".join(name.__name__ for name in names),
)
def test_the_template_is_read_by_either_name(cast, header_rows):
    assert load(workbook(*header_rows)).kinds == ["grdt"]
    assert set(Resource.objects.values_list("resource_id", "sc_id", "kind")) == {
        ("UNIT", "ALFA", "GENERATOR"),
        ("CELL", "ALFA", "STORAGE"),
        ("TIE", "BETA", "DYNAMIC_IMPORT"),
        ("FIRM", "BETA", "IMPORT"),
        ("SHED", "BETA", "LOAD"),
    }
    names = ("name", "pmin_mw", "pmax_mw", "startup_minutes", "reg_low_mw", "reg_high_mw", "reg_ramp_mw_per_min")
    assert set(Configuration.objects.filter(resource="UNIT").values_list(*names, "certified")) == {
        ("", 20_00, 300_00, 30_00, 40_00, 120_00, 2_00000, "REG_UP SPIN RUC"),
        ("1X1", 20_00, 140_00, 45_00, None, None, None, "RUC"),
        ("2X1", 150_00, 300_00, 0, 160_00, 290_00, 4_00000, "SPIN RUC"),
    }
    assert Configuration.objects.get(resource="CELL").certified == "NON_SPIN"
    assert set(RampStep.objects.values_list("configuration", "from_mw", "mw_per_min")) == {
        ("", 20_00, 2_50000),
        ("", 100_00, 5_00000),
        ("2X1", 150_00, 7_00000),
    }


def test_a_second_header_row_may_have_codes_that_we_do_not_know(cast):
    load(workbook(title, unknown_code))
    assert Configuration.objects.get(resource="UNIT", name="").startup_minutes == 30_00


def test_the_template_keeps_the_node_and_hub_that_it_does_not_have(cast):
    load(workbook(code))
    assert Resource.objects.values_list("pnode", "hub").get(resource_id="UNIT") == ("UNIT_NODE", NP15)


@pytest.mark.parametrize(
    ("startup", "cause"),
    [
        ([[ID, SEGMENT, "Start-Up Time"], ["GHOST", 1, 5]], "row 2, column RES_ID: GHOST is not on the RESOURCE tab"),
        ([[ID, SEGMENT, "Start-Up Time"], ["UNIT", 1, 5], ["UNIT", 1, 6]], "contradicts row 2"),
        ([[ID, SEGMENT, "Start-Up Time (hours)"], ["UNIT", 1, 5]], "names a unit"),
        ([[ID, SEGMENT, "Duration"], ["UNIT", 1, 5]], "column Start-Up Time: is missing"),
    ],
)
def test_a_fault_on_one_tab_refuses_the_workbook(cast, startup, cause):
    message = refusal(workbook(code, STARTUP=startup), load)
    assert 'sheet "STARTUP"' in message
    assert cause in message
    assert Resource.objects.count() == 1
