import pytest

from market.models import Notification
from market.rules.errors import ConflictError
from tests.factories import ResourceFactory
from tests.support import EARLY, agree, apn, at, load, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, SECOND, bid, history, result, state, told
from trades.models import Trade, TradeEvent
from trades.operations import shortcuts
from trades.operations.hints import find_hints

pytestmark = pytest.mark.usefixtures("cast")


def test_m1_m2_the_first_difference_is_named(cast):
    ResourceFactory(resource_id="OTHER", sc=cast["ALFA"])
    send("ALFA", phy())
    theirs = phy(from_sc="BETA", to_sc="ALFA", location="OTHER", mw="50.01", depends_on="X")
    for reason, change in [
        ("direction_differs", {"from_sc": "ALFA", "to_sc": "BETA"}),
        ("location_differs", {"location": "UNIT"}),
        ("quantity_differs", {"mw": "50"}),
        ("depends_on_differs", {"depends_on": "UNIT"}),
    ]:
        (outcome,) = send("BETA", theirs)
        assert (outcome.status, outcome.reason) == ("UNMATCHED", reason)
        theirs |= change
    assert send("BETA", theirs)[0].status == "MATCHED"


def test_m2_the_message_gives_both_quantities():
    send("BETA", apn(mw="45"))
    assert send("ALFA", apn())[0].message == "BETA submitted 45.00 MW; you submitted 50.00 MW."


def test_m2_both_parties_and_nobody_else_hear_of_each_status():
    cancel = apn(action="CANCEL")
    steps = [
        ("ALFA", apn(), "UNMATCHED"),
        ("BETA", apn(), "MATCHED"),
        ("ALFA", apn(mw="40"), "OBSOLETE"),
        ("BETA", apn(mw="40"), "MATCHED"),
        ("BETA", cancel, "OBSOLETE"),
        ("ALFA", cancel, "CANCELLED"),
        ("ALFA", apn(), "OBSOLETE"),
    ]
    for sc_id, trade, _ in steps:
        send(sc_id, trade)
    for sc_id in ("ALFA", "BETA"):
        assert [item["status"] for (item,) in told(sc_id, "submission")] == [status for *_, status in steps]
    assert not Notification.objects.filter(sc__in=("GAMA", "NOSY")).exists()


def test_m2_a_batch_makes_one_notification_for_each_sc():
    send("ALFA", apn(hour=None, hours="1-3"), apn(to_sc="GAMA"))
    assert [[len(items) for items in told(sc, "submission")] for sc in ("ALFA", "BETA", "GAMA")] == [[4], [3], [1]]


def test_m2_only_a_change_of_terms_undoes_a_pre_market_result():
    bid(30)
    trade_id = agree(phy())
    tick("2026-07-14T06:00")
    send("BETA", phy(depends_on=""), now=at("2026-07-14T06:05"))
    assert result(trade_id) == ("CONDITIONALLY_MODIFIED", 30_00, None, None)
    send("ALFA", phy(mw="20"), now=at("2026-07-14T06:06"))
    assert result(trade_id) == ("OBSOLETE", None, None, None)


def test_m3_the_close_decides_each_trade():
    bid(200)
    valid, waiting, obsolete = agree(apn()), agree(phy()), agree(apn(location="SP15"))
    orphan = agree(phy(name="B", depends_on="MISSING"))
    send("ALFA", apn(location="SP15", mw="1"))
    lone, cancelled, _ = send("ALFA", apn(to_sc="GAMA"), apn(location="ZP26"), apn(location="ZP26", action="CANCEL"))
    tick(DAM_CLOSE - SECOND)
    assert state(valid) == ("MATCHED", "")
    tick(DAM_CLOSE)
    assert state(valid) == ("VALID", "")
    assert state(waiting) == ("CONDITIONALLY_VALID", "")
    assert state(cancelled.trade.id) == ("CANCELLED", "")
    assert state(obsolete) == ("INVALID", "quantity_differs")
    assert state(orphan) == ("INVALID", "no_valid_parent")
    assert state(lone.trade.id) == ("INVALID", "awaiting_counterparty")
    assert {int(item["id"]) for item in told("ALFA", "close")[0]} == {obsolete, orphan, lone.trade.id}


def test_unmatched_parties_are_reminded_once_30_minutes_before_close():
    agree(apn())
    send("ALFA", apn(to_sc="GAMA"))
    tick("2026-07-14T10:29:59")
    assert told("GAMA", "reminder") == []
    tick("2026-07-14T10:30")
    tick("2026-07-14T10:31")
    assert [len(told(sc_id, "reminder")) for sc_id in ("ALFA", "GAMA", "BETA")] == [1, 1, 0]


def test_no_reminder_comes_after_the_close():
    send("ALFA", apn())
    tick(DAM_CLOSE)
    assert (len(told("BETA", "reminder")), len(told("BETA", "close"))) == (0, 1)


def test_m1_the_sweep_after_a_reference_change_mends_only_what_drifted():
    drifted, sound = agree(apn()), agree(apn(location="SP15"))
    Trade.objects.filter(pk=drifted).update(status="UNMATCHED", reason="quantity_differs", mw=1)
    load("sc_id,name\nDLTA,Delta")
    tick(EARLY)
    assert Trade.objects.values_list("status", "reason", "mw").get(pk=drifted) == ("MATCHED", "", 50_00)
    assert (history(drifted, "rule", kind="sweep"), history(sound, "rule", kind="sweep")) == ([("M1",)], [])


@pytest.mark.parametrize(
    ("theirs", "mine", "differs"),
    [
        (apn(hour=9), apn(), ["hour"]),
        (apn(location="SP15"), apn(), ["location"]),
        (phy(name="B"), phy(), ["name"]),
        (phy(), apn(), ["product"]),
        (apn(hour=10), apn(), []),
        (apn(hour=9, location="SP15"), apn(), []),
        (apn(hour=9, from_sc="GAMA"), apn(), []),
    ],
)
def test_a_near_miss_is_the_counterpartys_lone_side_that_differs_in_one_thing(theirs, mine, differs):
    send("BETA", theirs)
    assert [hint.differs for hint in find_hints(send("ALFA", mine)).get(0, [])] == differs


def test_m1_confirming_adopts_only_the_version_that_was_seen():
    send("ALFA", apn(), apn(mw="45"))
    with pytest.raises(ConflictError, match="version 2"):
        shortcuts.confirm(Trade.objects.get(), "BETA", 1, EARLY)
    outcome = shortcuts.confirm(Trade.objects.get(), "BETA", 2, EARLY)
    assert (outcome.status, outcome.trade.mw) == ("MATCHED", 45_00)


def test_history_only_grows():
    agree(apn())
    event, events = TradeEvent.objects.first(), TradeEvent.objects.order_by("id")
    for change in (event.save, event.delete, events.delete, lambda: events.update(mw=1)):
        with pytest.raises(TypeError, match="history"):
            change()
    before = list(events.values())
    send("ALFA", apn(action="CANCEL"))
    tick(DAM_CLOSE)
    after = list(events.values())
    assert (after[:2], [row["rule"] for row in after[2:]]) == (before, ["S3", "M3"])
