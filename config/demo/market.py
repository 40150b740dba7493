"""The demo's invented market: its SCs, resources, bids, schedules and prices."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from math import cos, pi
from random import Random

from market.files.exports import csv_blocks
from market.rules.calendar import DAM, QUARTER, RTM, hours_of, iso
from market.rules.terms import OBLIGATIONS

Row = Sequence[object]

COORDINATORS = {
    "NORTH": "North Ridge Generation",
    "COAST": "Coastline Power Marketing",
    "VALLEY": "Valley Community Energy",
    "HARBOR": "Harbor Municipal Utility",
    "MESA": "Mesa Storage Partners",
}
HUBS = ("TH_NP15_GEN-APND", "TH_SP15_GEN-APND", "TH_ZP26_GEN-APND")
PLACES = (*HUBS, "DLAP_PGAE-APND", "DLAP_SCE-APND")
# The units behind PHYs, and the MW that each usually bids.
UNITS = {"RIDGE_CC": 240, "CANYON_HYDRO": 90}
_PRICED_NODES = (*PLACES, "RIDGE_CC_NODE", "CANYON_HYDRO_NODE", "MESA_BATTERY_NODE")
RESOURCES = """\
resource_id,configuration,sc_id,kind,pnode,hub,pmin_mw,pmax_mw,ramp_mw_per_min,startup_minutes,reg_ramp_mw_per_min,certified
RIDGE_CC,,NORTH,GENERATOR,RIDGE_CC_NODE,NP15,60,320,8,90,,RUC SPIN
RIDGE_CC,1X1,NORTH,GENERATOR,,,60,150,5,90,,RUC SPIN
RIDGE_CC,2X1,NORTH,GENERATOR,,,140,320,8,90,,RUC SPIN
CANYON_HYDRO,,NORTH,GENERATOR,CANYON_HYDRO_NODE,ZP26,5,120,6,4,5,SPIN NON_SPIN REG_UP REG_DOWN
PIER_PEAKER,,COAST,GENERATOR,PIER_PEAKER_NODE,SP15,12,48,6,5,,NON_SPIN
MESA_BATTERY,,MESA,STORAGE,MESA_BATTERY_NODE,SP15,-60,60,60,0,60,SPIN REG_UP REG_DOWN
BORDER_TIE,,COAST,IMPORT,,,0,150,,,,SPIN
"""


def as_csv(columns: str, rows: Iterable[Row]) -> str:
    return "".join(csv_blocks(columns.split(), rows))


def locations() -> str:
    return as_csv("location kind short_name", [("DLAP_HARBOR-APND", "LAP", "HARBOR")])


def resources() -> str:
    """The hydro unit also has two regulation ranges, either side of its forbidden region."""
    header, *rows = RESOURCES.splitlines()
    lines = [f"{header},reg_low_mw,reg_high_mw,reg2_low_mw,reg2_high_mw"]
    lines += [row + (",5,40,55,120" if row.startswith("CANYON_HYDRO") else ",,,,") for row in rows]
    return "\n".join(lines) + "\n"


def _bid_mw(unit: str, hour: int) -> int:
    """The hydro unit holds water back in the middle of the day, which cuts its trades."""
    return UNITS[unit] - (30 if unit == "CANYON_HYDRO" and 11 <= hour <= 14 else 0)


def bids(days: Sequence[date]) -> str:
    rows = (
        (market, day, hour, unit, _bid_mw(unit, hour))
        for day in days
        for hour in hours_of(day)
        for market in (DAM, RTM)
        for unit in UNITS
    )
    return as_csv("market trade_date hour resource_id bid_mw", rows)


def schedules(days: Sequence[date], markets: Sequence[str] = (DAM, RTM)) -> str:
    """Around noon the combined cycle clears below what it sold, which makes CPTs."""

    def rows() -> Iterator[Row]:
        for day in days:
            for hour in hours_of(day):
                ridge = 150 if 9 <= hour <= 16 else 210
                for market in markets:
                    yield market, day, hour, "RIDGE_CC", ridge + (0 if market == DAM else 15)
                    yield market, day, hour, "CANYON_HYDRO", _bid_mw("CANYON_HYDRO", hour) - (10 if hour == 19 else 0)

    return as_csv("market trade_date hour resource_id schedule_mw", rows())


def prices(days: Sequence[date], now: datetime, random: Random) -> str:
    """In the form of an OASIS download. Real-time prices are there only for hours that are over."""

    def rows() -> Iterator[Row]:
        for day in days:
            for hour, start in hours_of(day).items():
                shape = 42 + 14 * cos((hour - 19) * pi / 12) - (18 if 11 <= hour <= 15 else 0)
                quarters = [("RTPD", start + n * QUARTER) for n in range(4) if start + (n + 1) * QUARTER <= now]
                for node in _PRICED_NODES:
                    for series, at in [("DAM", start), *quarters]:
                        yield iso(at), node, series, "LMP", round(shape + random.uniform(-3, 3), 5)

    return as_csv("INTERVALSTARTTIME_GMT NODE MARKET_RUN_ID LMP_TYPE MW", rows())


def rates(days: Sequence[date], random: Random) -> str:
    rows = (
        (day, hour, product, round(random.uniform(0.3, 9), 2))
        for day in days
        for hour in hours_of(day)
        for product in OBLIGATIONS
    )
    return as_csv("trade_date hour product rate", rows)
