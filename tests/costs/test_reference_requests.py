"""K18 and K19. STEAM's minimum load costs 500 x gas + 25, and its energy 8.666… x gas + 0.50."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from config.replay.simulation import Simulation
from costs.admin.reference_requests import request_alerts
from costs.models import CostIndex, KeptCosts, ReferenceRequest
from costs.operations.keeping import keep
from costs.operations.reference_requests import Asked, approve_request, draft_request, submit_request
from costs.queries import reference_costs
from market.files.faults import RefusedFileError
from market.files.sheets import Upload
from market.models import Evidence, Notification
from market.operations import clock
from market.operations.access import AUDITOR, OPERATOR
from market.rules.errors import ConflictError, RuleError
from market.rules.evidence import Document
from market.rules.requests import RejectedRequestError
from tests.admin.conftest import signed_in
from tests.api.client import pick
from tests.costs.test_pages import api, sell_steam
from tests.support import DAY, EARLY, at, load

pytestmark = pytest.mark.usefixtures("fleet")
PATH = "reference-requests/"
TRADE_DATE = date(2026, 7, 15)
INDICES = "trade_date,market,index,name,value\n"
GAS = {"resource_id": "STEAM", "market": "RTM", "trade_date": DAY, "fuel_price": 6, "mmbtu": 900, "evidence": "A quote"}


def approved(sc_id="ALFA", **changes):
    request_id = api(sc_id).post(PATH, GAS | changes, 201)["id"]
    return approve_request(int(request_id), "Seen", "staff", EARLY)


def figures(resource_id="STEAM", market="RTM", day=DAY, sc_id="ALFA"):
    rows = api(sc_id).rows(f"reference-costs/?trade_date={day}&market={market}&resource_id={resource_id}")
    return pick(rows, "default_bid", "revised_bid", "threshold")


def told(kind, sc_id="ALFA"):
    return list(Notification.objects.filter(kind=kind, sc=sc_id).order_by("id").values_list("message", flat=True))


def add_unit(name, sc_id, fuel="GAS"):
    load(f"resource_id,sc_id,kind,pmin_mw,pmax_mw\n{name},{sc_id},GENERATOR,50,200")
    load(f"resource_id,fuel,fuel_region\n{name},{fuel},NORTH")
    load(f"resource_id,level_mw,heat_rate,average_cost\n{name},50,10000,40\n{name},200,9000,50")


# Gas is 4 and is carried over, so thresholds have it at 5.
UNREVISED = [("2531.25", None, "3156.25"), ("38.68", None, "48.22")]


def test_k18_approval_revises_that_unit_market_and_date_without_the_factors():
    reply = api("ALFA").post(PATH, GAS, 201)
    assert (reply["status"], reply["evidence"]["name"], figures()) == ("PENDING", "evidence.txt", UNREVISED)
    approve_request(int(reply["id"]), "Seen", "staff", EARLY)
    assert figures() == [("2531.25", "3025.00", "3025.00"), ("38.68", "52.50", "52.50")]
    assert figures(day="2026-07-16") == UNREVISED
    assert {revised for _, revised, _ in figures(market="DAM") + figures("PLANT")} == {None}
    assert "has been approved, and holds for that date's bids" in told("reference_request")[1]
    with pytest.raises(ConflictError):
        approve_request(int(reply["id"]), "Again", "staff", EARLY)


def test_k18_revises_transitions_and_adds_each_opportunity_cost_once():
    load("resource_id,configuration,startup_opportunity,implied_starts\nPLANT,,10,\nPLANT,2X1,,3")
    approved(resource_id="PLANT")
    # Starts burn 100 and 250 MMBtu. The transition adds two implied starts.
    assert [row[1:] for row in figures("PLANT")] == [("610.00", "610.00"), ("920.00", None), ("1530.00", "1530.00")]


def test_k18_for_other_fuel_revises_only_energy():
    add_unit("OILER", "ALFA", "OIL")
    assert api("ALFA").post(PATH, GAS | {"resource_id": "OILER", "fuel_price": "54.99"}, 400)["reason"] == "too_small"
    approved(resource_id="OILER", fuel_price=55, mmbtu=None)
    assert figures("OILER") == [("2531.25", None, "2781.25"), ("55.55", "55.50", "55.50")]


def test_k18_a_dry_run_shows_the_figures_warns_that_they_fall_and_stores_nothing():
    asked = {name: value for name, value in GAS.items() if name != "evidence"} | {"fuel_price": "4.5"}
    reply = api("ALFA").post(f"{PATH}?dry_run=true", asked)
    assert (reply["id"], pick(reply["figures"], "revised_bid")) == (None, ["2275.00", "39.50"])
    assert reply["warnings"][0].startswith("1 of 2 revised bids would be below")
    assert "approved fuel price of $4.50, $2,275.00 = $2,275.00" in reply["figures"][0]["threshold_explanation"]
    assert (ReferenceRequest.objects.count(), told("reference_request")) == (0, [])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"fuel_price": "4.49"}, "too_small"),
        ({"trade_date": "2026-07-20", "fuel_price": "8.79"}, "too_small"),
        ({"trade_date": "2026-07-13"}, "too_late"),
        ({"resource_id": "CELL"}, "not_resource_sc"),
        ({"resource_id": "GHOST"}, "not_resource_sc"),
        ({"resource_id": "BARE"}, "bad_request"),
        ({"mmbtu": None}, "bad_field"),
        ({"mmbtu": 0}, "bad_field"),
        ({"fuel_price": 10_001}, "bad_field"),
        ({"evidence": {"name": "a.exe", "base64": "QQ=="}}, "bad_field"),
        ({"evidence": None}, "bad_field"),
    ],
)
def test_k18_a_refusal_has_its_reason_and_stores_nothing(changes, reason):
    load(INDICES + "2026-07-20,RTM,GAS,NORTH,8")
    load("resource_id,sc_id,kind,pmin_mw,pmax_mw\nBARE,ALFA,GENERATOR,0,9")
    assert api("ALFA").post(PATH, GAS | changes, 400)["reason"] == reason
    assert (ReferenceRequest.objects.count(), Evidence.objects.count()) == (0, 0)


@pytest.mark.parametrize(
    ("market", "trade_date", "last_moment"),
    [("DAM", TRADE_DATE, "2026-07-14T08:00"), ("RTM", date(2026, 11, 1), "2026-11-01T08:00-08:00")],
)
def test_k18_the_deadline_is_judged_by_receipt_and_a_retry_outlives_it(market, trade_date, last_moment):
    asked = Asked("ALFA", "STEAM", market, trade_date, 6 * 10**9, 10**9)
    late = at(last_moment) + timedelta(microseconds=1)
    clock.set_clock(late + timedelta(hours=1), "test")
    with pytest.raises(RejectedRequestError, match="were due by"):
        draft_request(asked, late)
    request, _ = submit_request(asked, Document("a.txt", b"A"), at(last_moment))
    assert submit_request(asked, Document("a.txt", b"A"), late) == (request, False)


def test_k18_a_retry_makes_no_second_record_but_a_recalled_request_can_be_sent_again():
    def send(status):
        quote = SimpleUploadedFile("quote.pdf", b"%PDF-1.7")
        return alfa.post(PATH, GAS | {"evidence": quote}, status, content_type="multipart")["id"]

    alfa = api("ALFA")
    first = send(201)
    assert (send(200), Evidence.objects.count(), len(told("reference_request"))) == (first, 1, 1)
    api("BETA").post(f"{PATH}{first}/recall/", None, 404)
    assert alfa.post(f"{PATH}{first}/recall/")["status"] == "RECALLED"
    assert send(201) != first


def test_k18_the_request_that_was_sent_last_holds_whichever_is_approved_last():
    earlier = api("ALFA").post(PATH, GAS, 201)["id"]
    approved(fuel_price=8)
    approve_request(int(earlier), "Seen", "staff", EARLY)
    assert figures()[0][1] == "4025.00"
    assert "takes the place of an earlier" in api("ALFA").post(f"{PATH}?dry_run=true", GAS)["warnings"][0]


def test_k18_after_a_sale_neither_sc_has_the_sellers_requests_for_the_buyers_dates():
    kept = approved(trade_date="2026-07-14")
    lost = approved()
    pending = api("ALFA").post(PATH, GAS | {"fuel_price": 7}, 201)["id"]
    sell_steam(DAY)
    assert (pick(api("ALFA").rows(PATH), "id"), api("BETA").rows(PATH)) == ([str(kept.id)], [])
    api("ALFA").get(f"{PATH}{lost.id}/", 404)
    assert figures(sc_id="BETA") == UNREVISED
    with pytest.raises(RuleError, match="not a resource of ALFA"):
        approve_request(int(pending), "Seen", "staff", EARLY)


def test_k18_staff_decide_on_the_desk():
    def pending():
        return request_alerts()[0].number

    first, second = (api("ALFA").post(PATH, GAS | {"fuel_price": price}, 201)["id"] for price in (6, 7))
    address = "/admin/costs/referencerequest/{}/do/{}/".format
    operator = signed_in("operator", OPERATOR)
    page = operator.get(address(first, "approve")).text
    assert (pending(), "3,025.00" in page, "/admin/evidence/" in page) == (2, True, True)
    assert signed_in("auditor", AUDITOR).post(address(first, "approve"), {"reason": "Seen"}).status_code == 403
    operator.post(address(first, "approve"), {"reason": "Seen"})
    operator.post(address(second, "decline"), {"reason": "No quote"})
    assert (pending(), pick(api("ALFA").rows(PATH), "status")) == (0, ["APPROVED", "DECLINED"])
    assert figures()[0][1] == "3025.00"


def same_day(value, day=DAY, market="RTM"):
    load(INDICES + f"{day},{market},GAS_SAME_DAY,NORTH,{value}")


def test_k19_a_same_day_index_counts_from_10_percent_up_on_its_date_in_real_time():
    same_day("4.39")
    same_day(9, market="DAM")
    assert (figures(), figures(market="DAM")[0][2], told("same_day_update")) == (UNREVISED, "2375.00", [])
    same_day("4.40")
    # 1.25 x (500 x 1.25 x 4.40 + 25)
    assert (figures()[0], figures(day="2026-07-16")) == (("2531.25", None, "3468.75"), UNREVISED)
    load(INDICES + "2026-07-10,RTM,GAS,NORTH,4.20")
    first, second = told("same_day_update")
    assert ("$4.40 a MMBtu, the same-day index" in first, "the usual index again" in second) == (True, True)
    assert told("same_day_update", "BETA") == []


def test_k19_raises_hydros_gas_floor_with_no_scalar():
    load("resource_id,storage_months,power_hub\nSTEAM,1,HUB")
    load(INDICES + "\n".join(f"{DAY},RTM,POWER_{period},HUB,1" for period in ("DA", "BOM", "M1")))
    same_day(10)
    assert figures()[-1] == ("121.75", None, None)  # 1.1 x 11.068 x 10


def test_k19_the_mean_needs_three_scs_and_shows_none_of_its_parts():
    add_unit("SECOND", "BETA")
    add_unit("THIRD", "NOSY")
    add_unit("WATCHER", "NOSY")
    approved(fuel_price=5, mmbtu=1207)
    approved(resource_id="PLANT", fuel_price=5, mmbtu=1207)
    approved("BETA", resource_id="SECOND", fuel_price=8, mmbtu=3621)
    approved("NOSY", resource_id="THIRD", fuel_price=99, market="DAM")
    clock.set_clock(at(f"{DAY}T05:00"), "test")
    assert (figures("WATCHER", sc_id="NOSY")[0], request_alerts()[1].number) == (UNREVISED[0], 1)
    approved("NOSY", resource_id="THIRD", fuel_price=20, mmbtu=1207)
    # The mean is (2 x 5 + 3 x 8 + 20) / 6 = 9, and 1.25 x (500 x 1.25 x 9 + 25) = 7,062.50.
    assert figures("WATCHER", sc_id="NOSY")[0][2] == "7062.50"
    assert (figures()[0][1:], figures("THIRD", sc_id="NOSY")[0][1:]) == (("2525.00", "7062.50"), ("10025.00",) * 2)
    costs = reference_costs(TRADE_DATE, "RTM", ["WATCHER", "STEAM"])
    kept = KeptCosts.objects.in_bulk(keep(costs.values(), TRADE_DATE, "RTM", EARLY).values()).values()
    steam, watcher = sorted(kept, key=lambda each: each.resource_id)
    assert "approved fuel price of $5.00" in steam.figures[0]["threshold_explanation"]
    seen = f"{watcher.figures} {watcher.copy} {told('same_day_update', 'NOSY')}"
    assert "K19: the mean of approved requests" in seen
    assert not [word for word in ("ALFA", "BETA", "SECOND", "1207", "3621", "3,621") if word in seen]
    same_day(10)
    assert (figures("WATCHER", sc_id="NOSY")[0][2], request_alerts()[1].number) == ("7843.75", 0)


def test_k19_in_a_replay_the_same_day_index_arrives_at_nine():
    def add(rows):
        simulation.add_file(Upload.from_bytes("indices.csv", (INDICES + rows).encode()))

    def loaded_by(time):
        simulation.run(until=at(time))
        return sorted(CostIndex.objects.filter(trade_date=DAY).values_list("index", flat=True))

    simulation = Simulation(EARLY)
    with pytest.raises(RefusedFileError):
        add("2026-07-16,RTM,GAS_SAME_DAY,NORTH,5\n2026-07-16,RTM,GAS_SAME_DAY,NORTH,6")
    add(f"{DAY},RTM,GAS,NORTH,4\n{DAY},RTM,GAS_SAME_DAY,NORTH,5")
    assert (loaded_by(f"{DAY}T08:59"), loaded_by(f"{DAY}T09:00")) == (["GAS"], ["GAS", "GAS_SAME_DAY"])
