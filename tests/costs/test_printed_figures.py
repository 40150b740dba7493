"""The figures that CAISO prints in its BPM for Market Instruments, version 89. `printed.csv` cites each by section.

Limits and flat curves that an example leaves out are invented, as are the battery's prices outside hours 5 to 9 and 16.
"""

import csv
import re
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest

from bidding.rules.content import CostKey, RequestKey
from bidding.rules.requests import Revision
from bidding.rules.resources import Figures, Resource
from costs.rules.exact import from_hundredths, hundredths
from costs.rules.fuel import ApprovedFuel, mean_prices
from costs.rules.prices import Prices
from tests.costs.building import dollars, figures, plain, point, prices, staged, start, unit

with Path(__file__).with_name("printed.csv").open() as file:
    PRINTED = list(csv.DictReader(file))

GHG = {"ghg_area": "CA", "ghg_rate": "0.053165"}


def attachment_d():
    day = prices(GMC="0.50", GAS="4.50", TRANSPORT="0.50", GHG="15.34")
    curve = [point(100, 8000, 20), point(200, 8000, 20)]
    for name, fuel in (("Gas", "GAS"), ("Not gas", "OTHER")):
        for suffix, more in (("", {}), (", GHG", GHG), (", GHG, OC", GHG | {"energy_opportunity": 25})):
            yield name + suffix, plain(100, 200, curve, fuel=fuel, vom_energy="2.80", **more), day

    def power(hub, *values):
        return dict(zip((f"POWER_{period}__{hub}" for period in ("DA", "BOM", "M1", "M2")), values, strict=False))

    hydro = {"fuel": "WATER", "power_hub": "MIDC"}
    yield (
        "Hydro 1",
        plain(0, 100, storage_months=2, other_hubs="NP15:1", **hydro),
        prices(HYDRO_HEAT_RATE=11176, GAS="1.50", **power("MIDC", 2, 5, 15, 3), **power("NP15", 4, 7, 20, 6)),
    )
    hubs = power("MIDC", 2, 5, 30) | power("NP15", 4, 6, 20) | power("PALO", 12, 8, 4)
    yield (
        "Hydro 2",
        plain(0, 100, storage_months=1, other_hubs="NP15:1 PALO:0.5", **hydro),
        prices(HYDRO_HEAT_RATE=11176, GAS=2, **hubs),
    )
    lmps = [*[40] * 4, 20, 15, 10, 15, 20, *[40] * 6, 60, 90, 85, 65, *[40] * 5]
    yield "Battery", plain(-10, 10, fuel="LESR", max_mwh=40, efficiency="0.9", storage_cost=30), prices(lmps=lmps)


def attachment_f():
    day = prices(GMC="0.50", GAS=5)
    first = {164: 7643, 298: 7485, 340: 7643, 480: 7000, 590: 7485}
    second = {25: 12100, 34: 10700, 40: 10300, 45: 10200, 47: 10200}
    second |= {2 * mw: rate for mw, rate in second.items()}
    yield "Curve 1", plain(164, 590, [point(*each) for each in first.items()], vom_energy=2), day
    yield "Curve 2", plain(25, 94, [point(*each) for each in second.items()], vom_energy=4), day


def attachment_g():
    day = prices({"2026-07-01": "8.50"}, GMC="0.50", GAS="8.50", GHG="15.34", GHG_PROJECTED="15.34", EPI__RETAIL=80)
    curve = [point(20, 14000), point(100, 14000)]
    starts = [start(0, 600, 1083, 20), start(240, 1390, 1633, 40), start(480, 1400, 2000, 60)]
    with_vom = GHG | {"vom_startup": "800.98", "vom_min_load": "105.19"}
    with_oc = with_vom | {"startup_opportunity": 2000, "min_load_opportunity": 500}
    for name, region in (("Registered", ""), ("Proxy", "RETAIL")):
        for suffix, more in (("", {}), (", GHG", GHG), (", GHG, VOM", with_vom), (", GHG, VOM, OC", with_oc)):
            yield name + suffix, plain(20, 100, curve, starts, vom_energy=4, electric_region=region, **more), day


def attachment_h():
    day = prices(GMC="0.38", GAS=4, GHG=12, EPI__RETAIL=1)
    paths = [("C1", "C2"), ("C1", "C3"), ("C1", "C4"), ("C2", "C3"), ("C3", "C4")]
    plants = {
        # Its fuel, emission rate and start-up time; then PMin, MMBtu, start-up cost and VOM of each configuration.
        "Unit A": (
            ("GAS", "0.053963", 20),
            [(50, 80, None, 250), (100, 160, None, 550), (150, 240, None, 1000), (200, 320, None, 1500)],
        ),
        "Unit B": (
            ("GAS", "0.053963", 60),
            [(200, 1500, None, 11590), (250, 1550, None, 11590), (400, 2500, None, 23180), (450, 2550, None, 23180)],
        ),
        "Unit C": (
            ("OTHER", "0.0530752", 60),
            [(200, 1500, 1000, 10000), (250, 2300, 2000, 20000), (400, 3400, 3000, 35000), (450, 4400, 4000, 42000)],
        ),
    }
    for name, ((fuel, rate, minutes), stages) in plants.items():
        whole = [
            unit(f"C{n}", pmin, pmin + 49, starts=[start(0, minutes, mmbtu, 20, cost)], vom_startup=vom)
            for n, (pmin, mmbtu, cost, vom) in enumerate(stages, 1)
        ]
        gaps = [
            each._replace(terms={}, start_up_curve=()) if each.configuration in ("C2", "C4") else each for each in whole
        ]
        given = {"fuel": fuel, "ghg_area": "CA", "ghg_rate": rate, "electric_region": "RETAIL"}
        yield name, staged(*whole, transitions=paths, **given), day
        yield f"{name} with gaps", staged(*gaps, transitions=paths, **given), day


def attachments_l_to_o():
    default_vom = {"fuel": "OTHER", "vom_type": "D", "vom_min_load": "5.20"}
    yield "Default VOM", plain(0, 50, **default_vom), prices()
    yield "Default VOM, staged", staged(unit("C1", 0, 50), unit("C2", 0, 100), **default_vom), prices()

    # Henry Hub plus basis, in cents, on each weekday of March 2012.
    weekdays = [day for day in range(1, 32) if date(2012, 3, day).weekday() < 5]
    cents = "484 461 506 541 508 545 534 535 522 519 517 475 557 531 554 516 532 473 480 529 495 484".split()
    closes = {f"2012-03-{day:02}": Decimal(price) / 100 for day, price in zip(weekdays, cents, strict=True)}
    day = prices(closes, trade_date=date(2012, 4, 2), TRANSPORT="1.10")
    yield "Wholesale EPI", plain(0, 10, starts=[start(aux=1)]), day

    adders = {"vom_energy": "2.80", "vom_min_load": 680, "min_load_opportunity": 310, "energy_opportunity": 21}
    gas_unit = plain(40, 50, [point(40, 14000), point(50, 13000)], **adders, **GHG)
    others = {"GMC": "0.40", "TRANSPORT": "0.85", "GHG": "16.45"}
    for name, index in (("Gas, 40 MW", 3), ("Gas at $5.00", 5), ("Gas at $5.50", "5.50")):
        yield name, gas_unit, prices(GAS=index, **others)
    friday = prices(GAS=3, trade_date=date(2026, 8, 7), **others)
    yield "Gas, 40 MW, Monday", gas_unit, Prices(date(2026, 8, 10), friday.indices, {}, {})
    adders = {"vom_energy": "2.50", "vom_min_load": 320, "min_load_opportunity": 410}
    yield "Not gas, 10 MW", plain(10, 20, [point(10, cost=50)], fuel="OTHER", **adders), prices(GMC="0.40")

    bought = {"A": ("4.15", 1000), "B": ("3.75", 2500), "C": ("4.05", 3000)}
    means = mean_prices(ApprovedFuel(sc_id, Decimal(price), "NORTH", mmbtu) for sc_id, (price, mmbtu) in bought.items())
    usual, same_day = prices(GAS="3.50"), prices(GAS="3.50", GAS_SAME_DAY="3.90")
    yield "Same-day index", gas_unit, same_day
    for name, day in (("Three requests", usual), ("Both updates", same_day)):
        yield name, gas_unit, Prices(day.trade_date, day.indices, {}, {}, mean_prices=means)


EXAMPLES = {
    name: (data, day)
    for attachment in (attachment_d, attachment_f, attachment_g, attachment_h, attachments_l_to_o)
    for name, data, day in attachment()
}


def value_used(asked):
    """What an automated request for this figure's cost becomes on the Monday."""
    (monday,) = figures(*EXAMPLES["Gas, 40 MW, Monday"], "MIN_LOAD")
    levels = {CostKey("", "MIN_LOAD"): Figures(monday.generated_bid, monday.default_bid, monday.threshold)}
    request = {RequestKey("", "DEFAULT_MIN_LOAD"): asked.generated_bid}
    (revised,) = Revision(request, Resource("UNIT", "ALFA", {}, figures=levels), None).revised.values()
    return from_hundredths(revised)


# Printed steps that are no column of the report. Each takes the day's prices and the figure, if the row names one.
STEPS = {
    "gas price": lambda day, _: day.gas("NORTH").value,
    "scaled index": lambda day, _: day.index("GAS", "NORTH").value + day.gas("NORTH").margin,
    "threshold gas price": lambda day, _: day.gas("NORTH").value + day.gas("NORTH").margin,
    "updated index": lambda day, _: day.gas_update("NORTH").value,
    "greenhouse gas": lambda _, figure: figure.parts[1].amount,
    "threshold fuel price": lambda _, figure: figure.parts[0].inputs[1] * (1 + figure.parts[0].price.margin),
    "value used": lambda _, figure: value_used(figure),
}


@pytest.mark.parametrize("row", PRINTED, ids=lambda row: " ".join(filter(None, list(row.values())[:6])))
def test_a_printed_figure_is_ours_unless_it_has_a_cause_to_differ(row):
    data, day = EXAMPLES[row["example"]]
    rows = figures(data, day, row["component"], row["configuration"])
    figure = next((each for each in rows if each.segment == row["segment"]), None)
    if step := STEPS.get(row["column"]):
        ours = str(from_hundredths(hundredths(step(day, figure))))
    else:
        (ours,) = dollars([figure], row["column"])
    printed = Decimal(row["printed"])
    assert ours == row["ours"]
    assert (Decimal(ours).quantize(printed, ROUND_HALF_UP) == printed) == (not row["cause"])


def test_the_docs_table_has_the_same_figures():
    page = (Path(__file__).parents[2] / "docs" / "costs.md").read_text()
    cells = [line.strip("| ").split(" | ") for line in page.splitlines() if re.match(r"\| [D-O](\.[0-9]+)* \|", line)]
    assert [(each[0], each[3], each[4], each[5]) for each in cells] == [
        (row["section"], row["printed"], row["ours"], row["cause"].replace("_", " ") or "agrees") for row in PRINTED
    ]


def test_81_of_the_130_agree():
    assert (len([row for row in PRINTED if not row["cause"]]), len(PRINTED)) == (81, 130)
