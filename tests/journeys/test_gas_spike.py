"""A gas spike on a real server, from an SC's request to a clean bid at the revised price (K15 to K18)."""

import subprocess
import sys

import pytest

from tests.api.client import pick
from tests.bidding.driving import offer
from tests.journeys.server import DEADLINE, Site, eventually
from tests.support import DAY

pytestmark = pytest.mark.processes

# An operator signs in, and confirms the desk's form.
APPROVE = """
import sys, django
django.setup()
from tests.admin.conftest import signed_in
address = f"/admin/costs/referencerequest/{sys.argv[1]}/do/approve/"
reply = signed_in("operator", "Market operator").post(address, {"reason": "The quote holds."}, SERVER_NAME="localhost")
assert reply.status_code == 302, reply.status_code
"""


def test_a_gas_spike_goes_from_an_scs_request_to_a_clean_bid_at_the_revised_price(template, tmp_path):
    def min_load():
        rows = server.request("ALFA", "GET", f"bids/{sent['id']}/")[1]["processed"]
        return [row["price"] for row in rows if row["component"] == "MIN_LOAD"]

    with Site(tmp_path, template) as site:
        # An hour at minimum load burns 500 MMBtu, and has $25 of other costs.
        site.load(
            resources=["resource_id,sc_id,kind,pmin_mw,pmax_mw", "STEAM,ALFA,GENERATOR,50,200"],
            cost_terms=["resource_id,fuel,fuel_region", "STEAM,GAS,NORTH"],
            heat_rates=["resource_id,level_mw,heat_rate", "STEAM,50,10000", "STEAM,200,9000"],
            cost_indices=["trade_date,market,index,name,value", f"{DAY},DAM,GAS,NORTH,4", f"{DAY},DAM,GMC,,0.5"],
        )
        site.set_clock("2026-07-14T07:00")
        server = site.serve()

        # Gas doubles to $8. An automated request gets only the threshold: 1.25 x (500 x $4.40 + $25).
        costs = [offer(name, None, 4025, hour=None, resource_id="STEAM") for name in ("MIN_LOAD", "DEFAULT_MIN_LOAD")]
        rows = [offer("SELF_SCHEDULE", 50, resource_id="STEAM"), *costs]
        (sent,) = server.request("ALFA", "POST", "bids/", rows)[1]["results"]
        assert (pick(sent["changes"], "code"), min_load()) == (["request_capped", "cost_capped"], ["2781.25"])

        asked = {"resource_id": "STEAM", "market": "DAM", "trade_date": DAY, "fuel_price": 8, "mmbtu": 500}
        status, request = server.request("ALFA", "POST", "reference-requests/", asked | {"evidence": "A quote"})
        assert (status, server.rows("BETA", "reference-requests/")) == (201, [])
        environment = site.env | {"DJANGO_SETTINGS_MODULE": "config.settings"}
        subprocess.run([sys.executable, "-c", APPROVE, request["id"]], env=environment, check=True, timeout=DEADLINE)
        eventually(lambda: min_load() == ["4025.00"], "the open bid to be processed again")

        site.set_clock("2026-07-14T10:00:10")
        clean = eventually(lambda: server.rows("ALFA", f"clean-bids/?trade_date={DAY}&market=DAM"), "the close")
        assert {("MIN_LOAD", "4025.00"), ("DEFAULT_MIN_LOAD", "4025.00")} <= set(pick(clean, "component", "price"))
        kinds = [kind for kind in pick(server.rows("ALFA", "notifications/"), "kind") if kind != "bid_reminder"]
        assert kinds == ["reference_request", "reference_request", "bid_changed", "bid_close"]
