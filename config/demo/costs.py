"""The demo's invented cost data, indices and gas futures."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from random import Random

from config.demo.market import Row, as_csv
from costs.rules.prices import POWER_PERIODS
from market.rules.calendar import DAY, MARKETS, trade_date_of

# No price is loaded for PIER_RETAIL, so the peaker's start-up cost is missing and the desk has an alert to show.
_COST_TERMS = """\
resource_id,configuration,fuel,fuel_region,electric_region,ghg_area,ghg_rate,vom_energy,vom_min_load,vom_startup,\
implied_starts,startup_opportunity,storage_months,power_hub,other_hubs,max_mwh,efficiency,storage_cost
RIDGE_CC,,GAS,NORTH_GAS,,CA,0.053165,0.69,,,,250,,,,,,
RIDGE_CC,1X1,,,,,,,210,3800,,,,,,,,
RIDGE_CC,2X1,,,,,,,420,7600,2,,,,,,,
PIER_PEAKER,,GAS,SOUTH_GAS,PIER_RETAIL,CA,0.053165,2.15,180,950,,,,,,,,
CANYON_HYDRO,,WATER,NORTH_GAS,,,,,,,,,3,NP15,PALO:0.4,,,
MESA_BATTERY,,BATTERY,,,,,,,,,,,,,240,0.88,22
"""
_HEAT_RATES = """\
resource_id,configuration,level_mw,heat_rate
RIDGE_CC,1X1,60,8600
RIDGE_CC,1X1,90,7900
RIDGE_CC,1X1,125,7600
RIDGE_CC,1X1,150,7550
RIDGE_CC,2X1,140,7900
RIDGE_CC,2X1,200,7400
RIDGE_CC,2X1,270,7200
RIDGE_CC,2X1,320,7350
PIER_PEAKER,,12,14200
PIER_PEAKER,,30,10900
PIER_PEAKER,,48,10100
"""
_STARTUPS = """\
resource_id,configuration,cooling_minutes,startup_minutes,fuel_mmbtu,aux_mwh
RIDGE_CC,1X1,0,90,620,6
RIDGE_CC,1X1,480,150,940,9
RIDGE_CC,2X1,0,90,1210,
RIDGE_CC,2X1,480,180,1850,
PIER_PEAKER,,0,5,45,0.4
"""
_TRANSITIONS = """\
resource_id,from_configuration,to_configuration
RIDGE_CC,1X1,2X1
RIDGE_CC,2X1,1X1
"""
_GAS = {"NORTH_GAS": 3.4, "SOUTH_GAS": 3.9}
_POWER = {"NP15": 41, "PALO": 46}
_STANDING = (
    ("GMC", "", "0.3825"),
    ("BID_SEGMENT_FEE", "", "0.005"),
    ("TRANSPORT", "NORTH_GAS", "0.92"),
    ("TRANSPORT", "SOUTH_GAS", "0.61"),
    ("CAP_TRADE_CREDIT", "NORTH_GAS", "-0.11"),
    ("SHRINKAGE", "SOUTH_GAS", "0.012"),
    ("GHG", "CA", "29.40"),
    ("GHG_PROJECTED", "CA", "30.15"),
)


def _indices(today: date, random: Random) -> Iterator[Row]:
    first = today - 7 * DAY
    for market in MARKETS:
        for index, name, value in _STANDING:
            yield first, market, index, name, Decimal(value)
        for day in (first + n * DAY for n in range(9)):
            for region, price in _GAS.items():
                yield day, market, "GAS", region, f"{price + random.uniform(-0.25, 0.25):.2f}"
            for hub, power in _POWER.items():
                for period in POWER_PERIODS[:5]:
                    yield day, market, period, hub, f"{power + random.uniform(-6, 6):.2f}"


def _futures(today: date, random: Random) -> Iterator[Row]:
    weekdays = (day for back in range(1, 70) if (day := today - back * DAY).weekday() < 5)
    for day in weekdays:
        henry_hub = f"{3 + random.uniform(-0.2, 0.2):.2f}"
        for region, price in _GAS.items():
            yield day, region, henry_hub, f"{price - 3 + random.uniform(-0.1, 0.1):.2f}"


def demo_files(now: datetime) -> dict[str, str]:
    today = trade_date_of(now)
    random = Random(0)
    return {
        "cost_terms": _COST_TERMS,
        "heat_rates": _HEAT_RATES,
        "startups": _STARTUPS,
        "transitions": _TRANSITIONS,
        "cost_indices": as_csv("trade_date market index name value", _indices(today, random)),
        "gas_futures": as_csv("closing_date fuel_region henry_hub basis", _futures(today, random)),
    }
