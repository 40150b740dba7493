"""Ranges on the desk: its forms keep them, and an alert lists what an earlier release stored outside them."""

import pytest
from django.db import connection
from django.urls import reverse

from config.desk.out_of_range import STORED, alert, rows_outside
from config.importers import KINDS
from costs.models import CostIndex, CostTerms, HeatCurve
from market.admin.filters import list_url
from market.files.columns import range_of
from market.models import Price, Resource
from tests.market.masterfile.helpers import put, whole
from tests.market.masterfile.test_desk import action_url, send
from tests.support import load

PRICE = "node,series,interval_start,price\nNP15,DAM,2026-07-15T07:00,41.5"
CURVE = "resource_id,level_mw,heat_rate\nUNIT,0,10000\nUNIT,200,9000"
FILES = (
    PRICE,
    "resource_id,fuel,ghg_rate\nUNIT,GAS,0.053",
    CURVE,
    "trade_date,market,index,name,value\n2026-07-15,DAM,TAX,NORTH,0.05",
)


def test_stored_values_outside_their_range_are_listed_until_they_are_corrected(cast, auditor):
    put(whole())
    for content in FILES:
        load(content)
    assert alert().number == 0
    Price.objects.update(price=-9999_00000)
    CostTerms.objects.update(ghg_rate=53 * 10**9)
    CostIndex.objects.update(value=5 * 10**9)
    HeatCurve.objects.update(points=[{"level_mw": 0, "heat_rate": 10 * 10**9, "average_cost": None}])
    assert alert().number == 4
    assert alert().url in auditor.get(reverse("admin:index")).text
    page = auditor.get(alert().url).text
    for words in ("TH_NP15_GEN-APND, DAM", "marker", "write 0.053;", "write 10000", "TAX, NORTH, DAM, 2026-07-15"):
        assert words in page
    for content in FILES:
        load(content)
    assert alert().number == 0


def test_gas_that_was_stored_under_another_name_is_listed_until_it_is_loaded_again(cast, auditor):
    load("resource_id,fuel\nUNIT,OIL")
    assert alert().number == 0
    CostTerms.objects.update(fuel="NG")
    assert "not gas-fired" in auditor.get(alert().url).text
    load("resource_id,fuel\nUNIT,NG")
    assert alert().number == 0


def test_each_table_has_the_ranges_of_its_file():
    for kind, stored in STORED.items():
        layout = next(layout for layout in KINDS[kind].layouts if not layout.from_oasis)
        assert stored.model.ranges == {each.name: range_of(each) for each in layout.columns if range_of(each)}


@pytest.mark.parametrize("kind", ["prices", "intervals", "awards", "schedules", "bids", "usage", "obligations"])
def test_a_large_table_is_not_read_for_the_alert(db, kind):
    if connection.vendor == "postgresql":
        connection.cursor().execute("SET LOCAL enable_seqscan = off")
    assert "_out_of_range" in rows_outside(STORED[kind]).explain()


def test_the_forms_keep_the_ranges(cast, operator):
    put(whole())
    page = operator.get(action_url(Resource, "UNIT", "version"))
    page = send(operator, page, pmax_mw="196000", steps="2 from 20000 MW", effective_date="2026-07-15", reason="Test.")
    assert "if it is in kW, write 196" in page.text
    assert "if it is in kW, write 20" in page.text
    values = {"resource_id": "NEW", "sc": "ALFA", "kind": "GENERATOR", "pmin_mw": 0, "pmax_mw": 50000, "reason": "New."}
    assert "if it is in kW, write 50" in operator.post(f"{list_url(Resource)}add/", values).text
