import pytest

from market.models import Coordinator, Location, Notification
from tests.factories import ResourceFactory
from tests.support import NP15, agree, apn, phy, send
from tests.trades.helpers import DAM_CLOSE, history, obligation, state
from trades.models import Gate, RejectedSubmission, Trade, TradeEvent

pytestmark = pytest.mark.usefixtures("cast")


@pytest.mark.parametrize(
    ("trade", "field"),
    [
        (apn(mw=None), "mw"),
        (apn(mw="lots"), "mw"),
        (apn(mw="NaN"), "mw"),
        (apn(product="CPT"), "product"),
        (apn(trade_date="2026-02-30"), "trade_date"),
        (apn(location=""), "location"),
        (apn(name="A"), "name"),
        (apn(depends_on="A"), "depends_on"),
        (obligation(location=NP15), "location"),
        (phy(name=""), "name"),
        (phy(location=""), "location"),
    ],
)
def test_s1_bad_field_names_the_field(trade, field):
    (outcome,) = send("ALFA", trade)
    assert (outcome.reason, outcome.message.split()[0]) == ("bad_field", field)


def test_s1_the_first_reason_that_applies_is_given():
    trade = phy(mw=None, hour=25, from_sc="WHO", to_sc="WHO", trade_date="2026-07-01", location="NOWHERE")
    mending = [
        ("bad_field", {"mw": "0"}),
        ("unknown_hour", {"hour": 8}),
        ("unknown_sc", {"from_sc": "BETA", "to_sc": "BETA"}),
        ("same_sc", {"to_sc": "GAMA"}),
        ("not_a_party", {"to_sc": "ALFA"}),
        ("window_closed", {"trade_date": "2026-08-01"}),
        ("window_not_open", {"trade_date": "2026-07-15"}),
        ("bad_quantity", {"mw": "200.01"}),
        ("bad_location", {"location": "UNIT"}),
        ("exceeds_pmax", {"mw": "200"}),
        ("not_unit_owner", {"from_sc": "ALFA", "to_sc": "BETA"}),
        ("name_in_use", {"name": "B"}),
        ("awaiting_counterparty", {}),
    ]
    send("ALFA", phy(to_sc="GAMA"))
    for reason, change in mending:
        assert send("ALFA", trade)[0].reason == reason
        trade |= change


@pytest.mark.parametrize("product", ["RUT", "RDT", "SPT", "NST", "UCT"])
def test_s1_obligations_trade_only_in_real_time(product):
    outcomes = send("ALFA", obligation(product=product, market="DAM", mw="0"), obligation(product=product))
    assert [each.reason for each in outcomes] == ["wrong_market", "awaiting_counterparty"]


def test_s1_the_edges_of_a_quantity():
    refused = send("ALFA", *(apn(mw=mw) for mw in ("0", "-1", "100000", "1.001")))
    taken = send("ALFA", *(apn(mw=mw, hour=n) for n, mw in enumerate(("0.01", "99999.99", "1.500"), 1)))
    assert [each.reason for each in refused] == ["bad_quantity"] * 4
    assert [each.trade.mw for each in taken] == [1, 99_999_99, 1_50]


def test_s1_t1_an_hour_that_the_day_lacks():
    assert send("ALFA", apn(trade_date="2026-03-08", hour=3))[0].reason == "unknown_hour"


def test_s1_a_phy_needs_a_generator_or_storage(cast):
    for kind in ("STORAGE", "LOAD", "IMPORT"):
        ResourceFactory(resource_id=kind, kind=kind, sc=cast["ALFA"])
    places = ("STORAGE", "LOAD", "IMPORT", NP15)
    outcomes = send("ALFA", *(phy(location=each, depends_on=each) for each in places), apn(location="UNIT"))
    assert [each.reason for each in outcomes] == ["awaiting_counterparty", *["bad_location"] * 4]


def test_s1_inactive_scs_and_locations_take_no_new_trades():
    Coordinator.objects.filter(pk="GAMA").update(active=False)
    Location.objects.filter(pk=NP15).update(active=False)
    assert [each.reason for each in send("ALFA", apn(to_sc="GAMA"), apn())] == ["unknown_sc", "bad_location"]


def test_s1_case_spaces_short_names_and_spellings_name_the_same_trade():
    send("ALFA", apn(), phy(), obligation(), obligation(product="NST"))
    spelled = (
        apn(location=" np15", from_sc="alfa "),
        phy(name=" a "),
        *(obligation(product=p) for p in ("SRT", "nrt")),
    )
    assert [each.status for each in send("BETA", *spelled)] == ["MATCHED"] * 4


def test_s1_a_rejection_is_kept_and_leaves_the_earlier_version_in_force():
    trade_id = agree(apn())
    send("ALFA", apn(mw="-5"))
    assert Trade.objects.values_list("status", "mw").get(pk=trade_id) == ("MATCHED", 50_00)
    kept = RejectedSubmission.objects.get()
    assert (kept.submitter, kept.reason, kept.rule, kept.submitted["mw"]) == ("ALFA", "bad_quantity", "S1", "-5")


def test_s1_a_name_is_taken_only_by_a_live_side_in_the_same_gate():
    other, cancel = phy(to_sc="GAMA"), phy(action="CANCEL")
    outcomes = send("ALFA", phy(), other, other | {"hour": 9}, cancel, other, phy())
    assert [n for n, each in enumerate(outcomes) if each.reason == "name_in_use"] == [1, 5]


def test_s2_a_pair_has_one_apn_per_location_and_any_number_of_phys():
    turned = apn(from_sc="BETA", to_sc="ALFA")
    ids = [each.trade.id for each in send("ALFA", apn(), turned, apn(location="SP15"), phy(), phy(name="B"))]
    assert ids[0] == ids[1]
    assert len(set(ids)) == Trade.objects.count() == 4


def test_s2_submitting_again_replaces_the_side_and_keeps_the_earlier_one():
    send("ALFA", apn())
    (outcome,) = send("ALFA", apn(mw="45"))
    assert history(outcome.trade.id, "kind", "rule", "actor", "version", "mw") == [
        ("submitted", "S2", "ALFA", 1, 50_00),
        ("replaced", "S2", "ALFA", 2, 45_00),
    ]


def test_s2_a_retry_changes_nothing():
    agree(apn())
    before = [list(model.objects.values()) for model in (Trade, TradeEvent, Notification)]
    (outcome,) = send("ALFA", apn(mw="50.00"))
    assert (outcome.status, outcome.changed) == ("MATCHED", False)
    assert [list(model.objects.values()) for model in (Trade, TradeEvent, Notification)] == before


def test_s2_a_new_external_id_is_no_new_version():
    send("ALFA", apn(external_id="one"))
    (outcome,) = send("ALFA", apn(external_id="two"))
    assert (outcome.version, Trade.objects.get().state.sides[0].external_id) == (1, "two")


def test_s3_a_cancellation_needs_only_the_identity():
    trade_id = agree(phy())
    send("ALFA", phy(action="CANCEL", mw="junk", location="NOWHERE", depends_on="", from_sc="BETA", to_sc="ALFA"))
    assert state(trade_id) == ("OBSOLETE", "awaiting_counterparty")


def test_s3_only_ones_own_live_side_can_be_cancelled_and_only_in_time():
    send("ALFA", apn())
    cancel = apn(action="CANCEL")
    assert send("BETA", cancel)[0].reason == "nothing_to_cancel"
    assert send("ALFA", cancel, now=DAM_CLOSE)[0].reason == "window_closed"
    assert [(each.status, each.reason) for each in send("ALFA", cancel, cancel)] == [
        ("CANCELLED", ""),
        ("", "nothing_to_cancel"),
    ]


def test_s4_only_the_to_sc_may_leave_out_depends_on():
    assert send("ALFA", phy(depends_on=""))[0].reason == "bad_field"
    send("ALFA", phy())
    (outcome,) = send("BETA", phy(depends_on=""))
    assert (outcome.status, outcome.trade.depends_on) == ("MATCHED", "UNIT")


def test_a_dry_run_answers_and_stores_nothing():
    outcomes = send("ALFA", apn(), apn(mw="0"), dry_run=True)
    assert [each.reason for each in outcomes] == ["awaiting_counterparty", "bad_quantity"]
    assert not any(model.objects.exists() for model in (Trade, Gate, TradeEvent, RejectedSubmission, Notification))
