"""The values that cost data, indices and futures can have."""

from dataclasses import replace
from decimal import Decimal

from costs.rules import prices
from costs.rules.exact import PLACES
from market.rules import ranges
from market.rules.ranges import Range, Slip

_PERCENT = (Slip("percent", "0.01"),)
_FUEL_PRICE_SLIPS = (Slip("cents", "0.01"),)

LEVEL = replace(ranges.UPPER_LIMIT, places=PLACES)
# A kWh is 3,412 Btu, so no unit that burns fuel takes less. Near no load, one takes very much more.
HEAT_RATE = Range(
    3412, 1_000_000, "Btu/kWh", PLACES, (Slip("MMBtu/MWh", "1000"), Slip("Btu/MWh", "0.001")), or_zero=True
)
# Gas emits 0.053 t/MMBtu, coal about 0.1, and blast furnace gas, the most of any fuel, 0.27.
GHG_RATE = Range(0, Decimal("0.3"), "t/MMBtu", PLACES, (Slip("kg/MMBtu", "0.001"), Slip("lb/MMBtu", "0.00045359237")))
ENERGY_COST = Range(-2000, 10_000, "$/MWh", PLACES, (Slip("$/GWh", "0.001"),), refuses_markers=True)
DOLLARS = Range(-10_000_000, 10_000_000, "$", PLACES)
START_UP_COST = replace(DOLLARS, low=0)
START_UP_FUEL = Range(0, 100_000, "MMBtu", PLACES, (Slip("thousands of Btu", "0.001"), Slip("Btu", "0.000001")))
START_UP_ENERGY = Range(0, 5000, "MWh", PLACES, (Slip("kWh", "0.001"),))
START_UP_MINUTES = replace(ranges.START_UP_MINUTES, places=PLACES)
COOLING_MINUTES = replace(START_UP_MINUTES, high=366 * 24 * 60, places=0)
STORED_MWH = Range(-500_000, 500_000, "MWh", PLACES, (Slip("kWh", "0.001"),))
IMPLIED_STARTS = Range(0, 100, "starts", PLACES)
SHARE = Range(0, 1, "", PLACES, _PERCENT)
# A unit can hold rights to send more to a hub than it can make.
HUB_SHARE = replace(SHARE, high=5)
# Gas has traded below 0 where it is stranded, and above $1,000 in a winter storm.
GAS = Range(-100, 2000, "$/MMBtu", PLACES, _FUEL_PRICE_SLIPS)
BASIS = replace(GAS, low=-GAS.high)
_GAS_CHARGE = replace(GAS, high=100)
_POWER = replace(ranges.PRICE, places=PLACES)
_ALLOWANCE = Range(0, 2000, "$/t", PLACES, _FUEL_PRICE_SLIPS)

OF_INDEX = {
    prices.GMC: Range(0, 100, "$/MWh", PLACES, (Slip("$/GWh", "0.001"),)),
    prices.FEE: Range(0, 1000, "$", PLACES),
    prices.HYDRO_HEAT_RATE: replace(HEAT_RATE, or_zero=False),
    **dict.fromkeys((prices.GAS, prices.GAS_SAME_DAY), GAS),
    **dict.fromkeys((prices.TRANSPORT, prices.CAP_TRADE_CREDIT, prices.OTHER_CHARGE), _GAS_CHARGE),
    **dict.fromkeys((prices.SHRINKAGE, prices.TAX), SHARE),
    **dict.fromkeys((prices.GHG, prices.GHG_PROJECTED), _ALLOWANCE),
    **dict.fromkeys((prices.EPI, *prices.POWER_PERIODS), _POWER),
}
