"""An operator's own prices and hubs, and settings without dates."""

from datetime import date

import pytest

from market.files.faults import RefusedFileError
from market.models import Location, Price, Resource
from market.operations.settings import Settings
from tests.support import NP15, agree, apn, at, load, tick
from trades.models import SettlementLine

pytestmark = pytest.mark.usefixtures("cast")
PRICES = "node,series,interval_start,price\n"
LOCATIONS = "location,kind,short_name\n"


def test_a_trade_at_an_operators_own_hub_settles_at_its_own_price():
    assert str(load(LOCATIONS + "East Hub,hub,east").changes[0]) == "hubs and LAPs: 1 new"
    load("resource_id,sc_id,kind,hub,pmin_mw,pmax_mw\nWIND,ALFA,GENERATOR,EAST,0,90")
    assert Resource.objects.get(pk="WIND").hub == "EAST HUB"
    agree(apn(location="EAST"))
    load(PRICES + "east,DAM,2026-07-15T07:00,41.5")
    tick("2026-07-14T12:00")
    assert SettlementLine.objects.values_list("location", "amount").get() == ("EAST HUB", 2075_00)


def test_a_plain_price_corrects_one_from_oasis():
    load(f"INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n2026-07-15T14:05:00Z,{NP15},RTM,LMP,40")
    assert load(PRICES + "NP15,RTD,2026-07-15 07:05,-3").changes[0].corrected == 1
    assert Price.objects.values_list("starts_at", "price").get() == (at("2026-07-15T07:05"), -3_00000)


def test_a_file_without_short_names_keeps_them():
    assert str(load(f"location,kind\n{NP15},HUB\nTOWN,LAP").changes[0]) == "hubs and LAPs: 1 new, 1 unchanged"
    assert Location.objects.get(name=NP15).short_name == "NP15"


def test_billing_from_needs_no_column_of_dates():
    load("name;value\nbilling_from;2026-07-05")
    assert Settings().one_date("billing_from") == date(2026, 7, 5)


def test_notes_above_another_header_are_neither_settings_nor_locations():
    assert load("Name,Value\nLocation,Kind\nsc_id,name\nDELT,Delta").kinds == ["coordinators"]


REFUSED = {
    "no price": ("node,series,interval_start\nX,DAM,2026-07-15T07:00", "price: is missing, and a prices file"),
    "series": (PRICES + "X,RTM,2026-07-15T07:00,1", "is not one of DAM, RTPD, RTD"),
    "grid": (PRICES + "X,RTPD,2026-07-15T07:05,1", "does not start a 15-minute"),
    "autumn": (PRICES + "X,DAM,2026-11-01T01:00,1\nX,RTD,2026-11-01T01:00,2", "row 2, column interval_start"),
    "taken": (LOCATIONS + "EAST,HUB,NP15", f"already stands for {NP15}"),
    "twice": (LOCATIONS + "A,HUB,C\nB,LAP,C", "row 3, column short_name"),
    "kind": (LOCATIONS + "A,NODE,", "is not one of HUB, LAP"),
    "dated": ("name,value\nruc_band,ON", "row 2, column effective_date: is missing"),
    "other kind": ("resource_id,sc_id,kind,location\nA,ALFA,HUB,B", "a resources file needs it"),
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(RefusedFileError, match=cause):
        load(text)
