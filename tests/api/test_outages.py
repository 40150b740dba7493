"""R12, C7: an SC reports what its unit cannot do. ALFA's UNIT runs from 0 to 200 MW."""

import pytest

from compliance.models import Outage, OutageVersion, ResourceDay, Unavailability
from market.operations import clock
from tests.api.client import pick
from tests.bidding import driving as bids
from tests.compliance.world import award, put, unit
from tests.support import DAY, EARLY, agree, at, load, phy, tick

DERATE = {"resource_id": "UNIT", "starts_at": f"{DAY}T07:00", "ends_at": f"{DAY}T07:30", "max_mw": 110}
NOTHING = {"amount": "0.00", "awards": [], "bids": [], "phys": []}


def report(api, status=201, **changes):
    return api.post("outages/", DERATE | changes, status)


def sell(effective_date="2026-07-16"):
    put(unit(sc_id="BETA", pmax_mw=200, effective_date=effective_date))


def test_r12_the_reply_gives_the_rescission_at_the_day_ahead_schedule(alfa):
    put(award(market="DAM", interval=""), award(market="DAM", interval="", hour=9))
    bids.schedule(100, EARLY)
    risk = report(alfa)["at_risk"]
    # 110 - 100 leaves room for 10 of the 20 MW. At $12 that is $10 in each of six intervals.
    assert pick(risk["awards"], "hour", "service", "obligation_mw", "at_risk_mw", "intervals", "amount") == [
        (8, "SPIN", "20.00", "10.00", 6, "60.00")
    ]
    assert risk["amount"] == "60.00"


def test_r12_the_reply_lists_bids_and_root_phys_above_max_mw(alfa):
    bids.bid(*bids.flat(0, 150, 30), *bids.flat(0, 150, 30, hour=9))
    agree(phy(name="A", mw="70"))
    agree(phy(name="B", mw="60"))
    agree(phy(name="C", mw="50", from_sc="BETA", to_sc="GAMA", depends_on="A"))
    risk = report(alfa)["at_risk"]
    assert pick(risk["bids"], "market", "hour", "mw", "at_risk_mw") == [("DAM", 8, "150.00", "40.00")]
    (gate,) = risk["phys"]
    assert (gate["mw"], gate["at_risk_mw"], pick(gate["trades"], "name")) == ("130.00", "20.00", ["A", "B"])
    assert report(alfa, max_mw=150)["at_risk"] == NOTHING
    agree(phy(market="RTM", name="D", mw="25"))
    assert pick(report(alfa, max_mw=150)["at_risk"]["phys"], "market", "at_risk_mw") == [("RTM", "5.00")]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"starts_at": "2026-07-01T00:00"}, "cannot be backdated"),
        ({"ends_at": f"{DAY}T06:00"}, "ends_at is before starts_at"),
        ({"ends_at": f"{DAY}T07:00"}, "none of yours starts then"),
        ({"max_mw": None}, "needs one of them"),
        ({"configuration": "2X1"}, 'has no "2X1"'),
        ({"max_ramp_mw_per_min": -1}, "max_ramp_mw_per_min"),
    ],
)
def test_r12_a_bad_outage_is_refused_by_name_and_nothing_is_stored(alfa, changes, cause):
    assert cause in report(alfa, 400, **changes)["message"]
    assert not Outage.objects.exists()


def test_r12_a_retry_makes_no_second_record_even_once_it_has_begun(alfa):
    first, from_now = report(alfa), report(alfa, starts_at=None, max_mw=120)
    clock.set_clock(at(f"{DAY}T07:10"), "test")
    assert report(alfa)["id"] == first["id"]
    assert report(alfa, starts_at=None, max_mw=120)["id"] == from_now["id"]
    assert OutageVersion.objects.count() == 2
    assert "before starts_at" in report(alfa, 400, starts_at=f"{DAY}T08:00")["message"]


def test_r12_a_report_with_the_same_start_says_what_it_replaces_but_never_replaces_staffs(alfa):
    first, second = report(alfa), report(alfa, max_mw=90)
    assert (second["id"], first["replaced"], second["replaced"]["max_mw"]) == (first["id"], None, "110.00")
    put(DERATE | {"max_mw": 80})
    report(alfa, 409)
    alfa.post(f"outages/{first['id']}/end/", status=409)
    history = OutageVersion.objects.order_by("id").values_list("actor", "max_mw")
    assert list(history) == [("ALFA", 110_00), ("ALFA", 90_00), ("staff", 80_00)]


def test_r12_ending_lifts_it_from_now_and_takes_back_one_that_has_not_begun(alfa, nosy):
    begun, later = report(alfa), report(alfa, starts_at=f"{DAY}T07:20")
    clock.set_clock(at(f"{DAY}T07:10"), "test")
    nosy.post(f"outages/{begun['id']}/end/", status=404)
    ended = alfa.post(f"outages/{begun['id']}/end/")
    assert ended["ends_at"].startswith(f"{DAY}T14:10")
    assert alfa.post(f"outages/{begun['id']}/end/") == ended
    assert alfa.post(f"outages/{later['id']}/end/")["ends_at"] == later["starts_at"]


def test_r12_an_outage_that_changed_since_it_was_read_is_not_ended(alfa):
    seen = report(alfa)
    clock.set_clock(at(f"{DAY}T06:00:00.123456"), "test")
    current = report(alfa, max_mw=0)
    end = f"outages/{seen['id']}/end/?if_recorded_at="
    alfa.post(end + seen["recorded_at"], status=409)
    assert pick(alfa.rows("outages/"), "ends_at") == [f"{DAY}T14:30:00Z"]
    clock.set_clock(at(f"{DAY}T06:10"), "test")
    ended = alfa.post(end + current["recorded_at"])
    assert ended["ends_at"] == ended["starts_at"]
    assert alfa.post(end + current["recorded_at"]) == ended


def test_f4_each_sc_sees_only_the_outages_of_its_own_dates(alfa, beta, staff):
    sell()
    put(award(trade_date="2026-07-16"))
    tick(EARLY)
    assert report(alfa, ends_at="2026-07-17T00:00", max_mw=0, reason="A secret")["at_risk"] == NOTHING
    assert "secret" not in ResourceDay.objects.get().due_causes
    report(alfa, 404, starts_at="2026-07-16T07:00", ends_at="2026-07-16T08:00")
    put(DERATE | {"starts_at": f"{DAY}T22:00", "ends_at": "2026-07-16T02:00"})
    midnight = "2026-07-16T07:00:00Z"
    assert pick(alfa.rows("outages/"), "sc_id", "ends_at") == [("ALFA", midnight), ("", midnight)]
    assert pick(beta.rows("outages/"), "sc_id", "starts_at") == [("", midnight)]
    assert (alfa.rows("outages/?from_date=2026-07-16"), len(staff.rows("outages/?from_date=2026-07-16"))) == ([], 2)


def test_f4_a_buyer_reports_the_outage_that_its_seller_had_planned_and_learns_nothing_of_that(alfa, beta):
    sellers = report(alfa, max_mw=70)
    sell(DAY)
    buyers = report(beta)
    assert (buyers["starts_at"], buyers["replaced"]) == (sellers["starts_at"], None)
    assert report(beta, max_mw=90)["replaced"]["max_mw"] == "110.00"
    assert pick(beta.rows("outages/"), "id", "max_mw") == [(buyers["id"], "90.00")]
    put(unit(pmax_mw=200, effective_date=DAY))  # The sale is called off.
    assert pick(alfa.rows("outages/"), "id", "max_mw") == [(sellers["id"], "70.00")]
    assert report(alfa, max_mw=60)["starts_at"] == sellers["starts_at"]


def test_c7_a_report_can_name_a_configuration(alfa):
    load(
        "resource_id,configuration,sc_id,kind,pmin_mw,pmax_mw\nUNIT,1X1,ALFA,GENERATOR,0,90\nUNIT,2X1,ALFA,GENERATOR,0,200"
    )
    body = {"resource_id": "UNIT", "service": "SPIN", "mw": 95, "ends_at": f"{DAY}T08:00"}
    assert 'has no "3X1"' in alfa.post("unavailability/", body | {"configuration": "3x1"}, 400)["message"]
    assert "at most 90 MW" in alfa.post("unavailability/", body | {"configuration": "1x1"}, 400)["message"]
    assert alfa.post("unavailability/", body | {"configuration": "2x1"}, 201)["configuration"] == "2X1"
    assert alfa.post("unavailability/", body, 201)["configuration"] == ""
    alfa.post("unavailability/", body | {"starts_at": f"{DAY}T09:00"}, 400)
    assert Unavailability.objects.count() == 2
