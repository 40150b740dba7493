"""F8 to F10 for cost data. Requests arrive on 14 July, so they can hold from the 21st."""

from datetime import date

import pytest

from costs.queries import reference_costs
from market.operations import access
from market.operations.masterfile.change_requests import approve_request
from tests.api.client import Api
from tests.support import EARLY

pytestmark = pytest.mark.usefixtures("fleet")
WHEN_AND_WHY = {"effective_date": "2026-07-21", "explanation": "After the overhaul."}


def ask(sc_id, status, **request):
    return Api(access.issue_sc_token(sc_id, "test", EARLY)).post("change-requests/", WHEN_AND_WHY | request, status)


def test_approved_terms_and_curves_hold_from_their_date():
    curve = [{"level_mw": 50, "heat_rate": 8000}, {"level_mw": 200, "heat_rate": "7999.5"}]
    reply = ask("ALFA", 201, resource_id="STEAM", vom_min_load="0.125", heat_rates=curve)
    approve_request(int(reply["id"]), "Checked.", "olga", EARLY)
    days = (reference_costs(date(2026, 7, day), "RTM")["STEAM"].units[""] for day in (20, 21))
    assert [steam.min_load.cost for steam in days] == [2025_00, 1625_13]


def test_a_request_is_held_to_k3_also_when_it_only_moves_a_limit():
    one_point = ask("ALFA", 400, resource_id="STEAM", heat_rates=[{"level_mw": 50, "heat_rate": 8000}])
    new_limit = ask("ALFA", 400, resource_id="STEAM", pmax_mw=210)
    assert (one_point["reason"], new_limit["reason"]) == ("bad_value", "bad_value")
    assert "it has 1 point" in str(one_point)
    assert "K3 asks for PMax, 210" in str(new_limit)


def test_transitions_must_name_configurations_but_only_their_sc_learns_which():
    def reason(sc_id, status, target):
        pairs = [{"from_configuration": "2X1", "to_configuration": target}]
        return ask(sc_id, status, resource_id="PLANT", transitions=pairs).get("reason")

    assert reason("ALFA", 400, "3X1") == "bad_field"
    assert reason("NOSY", 400, "3X1") == reason("NOSY", 400, "1X1") == "not_resource_sc"
    assert not reason("ALFA", 201, "1X1")


def test_a_cost_file_can_be_the_request():
    alfa = Api(access.issue_sc_token("ALFA", "test", EARLY))
    content = "resource_id,configuration,cooling_minutes,fuel_mmbtu\nPLANT,1X1,0,90\nPLANT,1X1,60,80"
    assert "fuel_mmbtu falls" in str(alfa.upload("change-requests/", content, 400, **WHEN_AND_WHY))
    assert alfa.upload("change-requests/", content.replace(",80", ",95"), 201, **WHEN_AND_WHY)["status"] == "PENDING"
