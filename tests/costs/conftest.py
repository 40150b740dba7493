import pytest

from market.operations import clock
from tests.support import EARLY, load


@pytest.fixture
def fleet(db):
    """ALFA has the gas unit STEAM, whose minimum load costs 500 x gas + 25, and PLANT. BETA has the battery CELL."""
    clock.set_clock(EARLY, "test")
    load("sc_id,name\nALFA,Alfa\nBETA,Beta\nNOSY,Nosy")
    load("""
        resource_id,configuration,sc_id,kind,pnode,pmin_mw,pmax_mw
        STEAM,,ALFA,GENERATOR,,50,200
        PLANT,,ALFA,GENERATOR,,60,300
        PLANT,1X1,,,,60,150
        PLANT,2X1,,,,140,300
        CELL,,BETA,STORAGE,CELL_NODE,-10,10
    """)
    load("""
        resource_id,fuel,fuel_region,max_mwh,efficiency
        STEAM,GAS,NORTH,,
        PLANT,GAS,NORTH,,
        CELL,LESR,,20,1
    """)
    load("resource_id,level_mw,heat_rate\nSTEAM,50,10000\nSTEAM,200,9000")
    load("resource_id,configuration,cooling_minutes,fuel_mmbtu\nPLANT,1X1,0,100\nPLANT,2X1,0,250")
    load("resource_id,from_configuration,to_configuration\nPLANT,1X1,2X1")
    load("""
        trade_date,market,index,name,value
        2026-07-01,DAM,GMC,,0.5
        2026-07-01,DAM,GAS,NORTH,3
        2026-07-01,RTM,GMC,,0.5
        2026-07-01,RTM,GAS,NORTH,4
    """)
