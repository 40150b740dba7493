"""D1-D3, D6: what is accepted, what it changes, and who hears of it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.files.faults import TooLargeError
from market.models import Notification
from market.operations.loads.several_files import replaces
from tests.support import DAY, EARLY, at, load, tick
from tests.trades.deals.helpers import AHEAD, both_send, deal, ended, my_side, phy_deal, purchase, sales, send_deal
from tests.trades.helpers import DAM_CLOSE, SECOND, told
from trades.imports import deal_rows
from trades.models import Deal, DealResult, DealVersion, RejectedSubmission, Trade
from trades.operations.deals import sending

pytestmark = pytest.mark.usefixtures("cast")
PAST = {"from_date": "2026-07-01", "to_date": "2026-07-02"}


@pytest.mark.parametrize(
    ("rows", "reason", "said"),
    [
        ([deal(mw="lots")], "bad_field", "mw"),
        ([deal(hours="")], "bad_field", "hours is missing"),
        ([deal(market=None)], "bad_field", "market is missing"),
        ([deal(hours="8,26")], "bad_field", "hours"),
        ([deal(days="MON-FUN")], "bad_field", "days"),
        ([deal(name="X")], "bad_field", "name is given"),
        ([deal(), deal(hours="9", location="SP15")], "bad_field", "Row 2: location differs"),
        ([deal(), ended()], "bad_field", "action differs"),
        ([deal(to_date="2026-07-14")], "bad_field", "is before"),
        ([deal(days="SAT,SUN")], "bad_field", "no hour"),
        ([deal(hours="25")], "bad_field", "no hour"),
        ([deal(to_date="2029-07-19")], "bad_field", "1,101 days"),
        ([deal(to_sc="BETE", mw="0")], "unknown_sc", "did you mean BETA"),
        ([deal(to_sc="ALFA")], "same_sc", "both ALFA"),
        ([deal(from_sc="GAMA")], "not_a_party", "neither"),
        ([deal(product="SPT", location="")], "wrong_market", "RTM"),
        ([deal(location="X"), deal(location="X", hours="9", mw="1.234")], "bad_quantity", "Row 2"),
        ([deal(location="X", **PAST)] * 2, "bad_location", "X is not"),
        ([phy_deal(location="NONE")], "bad_location", "NONE is not"),
        ([deal(hours="PEAK", **PAST), deal(hours="22-24", **PAST)], "overlap", "2026-07-01 hour 22"),
        ([deal(**PAST)], "window_closed", "have closed"),
        ([deal(action="CANCEL", hours="9")], "bad_field", "whole deal"),
    ],
)
def test_d1_a_refused_deal_leaves_the_earlier_one_in_force(rows, reason, said):
    send_deal("ALFA", deal(mw="7"))
    (outcome,) = send_deal("ALFA", *rows)
    assert (outcome.reason, said in outcome.message) == (reason, True), outcome.message
    assert (sales(), DealVersion.objects.count()) == ({(DAY, 8): 7_00}, 1)
    assert DealResult.objects.last().reason == reason


def test_d1_rows_shape_a_deal_by_day_and_hour():
    week = {"from_date": "2026-07-15", "to_date": "2026-07-20"}  # Wednesday to Monday.
    send_deal("ALFA", deal(days="FRI-SAT", hours="1,2", **week), deal(days="mon", hours="2", mw="3", **week))
    expected = {(day, hour): 25_00 for day in ("2026-07-17", "2026-07-18") for hour in (1, 2)}
    assert sales() == expected | {("2026-07-20", 2): 3_00}


@pytest.mark.parametrize(
    ("day", "hours", "count"),
    [
        ("2026-11-01", "ALL", 25),
        ("2026-11-01", "1-24", 24),
        ("2027-03-14", "2,3,4", 2),
        ("2027-03-14", "OFFPEAK", 23),
        ("2026-11-26", "OFFPEAK", 24),  # Thanksgiving.
        ("2026-11-19", "OFFPEAK", 8),
    ],
)
def test_d1_each_day_has_its_own_hours(day, hours, count):
    (outcome,) = send_deal("ALFA", deal(from_date=day, to_date=day, hours=hours))
    assert outcome.counts.added == count
    assert ("hour 25" in outcome.message) == (hours == "1-24")


def test_d1_phys_do_not_net_but_may_share_a_name_in_other_hours():
    rows = (phy_deal(), phy_deal(external_id="D-2", hours="8-9", to_sc="GAMA"), phy_deal(external_id="D-3", hours="9"))
    assert [each.reason for each in send_deal("ALFA", *rows, now=AHEAD)] == ["", "name_in_use", ""]
    assert send_deal("ALFA", phy_deal(external_id="D-4"), now=AHEAD)[0].reason == "name_in_use"
    assert [each.reason for each in send_deal("ALFA", ended(), phy_deal(external_id="D-4"), now=AHEAD)] == ["", ""]


def test_d1_only_a_deal_with_a_gate_to_close_can_be_cancelled():
    send_deal("ALFA", deal(), deal(external_id="D-2"))
    assert send_deal("BETA", ended())[0].reason == "nothing_to_cancel"
    assert send_deal("ALFA", deal(action="CANCEL"))[0].reason == ""
    assert send_deal("ALFA", ended())[0].reason == "nothing_to_cancel"
    assert send_deal("ALFA", ended("D-2"), now=DAM_CLOSE)[0].reason == "nothing_to_cancel"


def test_d2_a_change_counts_its_hours_and_leaves_closed_gates():
    days = {"to_date": "2026-07-17"}
    send_deal("ALFA", deal(hours="8-10", **days))
    (outcome,) = send_deal("ALFA", deal(hours="9", **days), deal(hours="10-12", mw="5", **days), now=DAM_CLOSE)
    assert outcome.counts._asdict() == {"added": 4, "changed": 2, "removed": 2, "closed": 4}
    later = {(day, hour): 25_00 if hour == 9 else 5_00 for day in ("2026-07-16", "2026-07-17") for hour in range(9, 13)}
    assert sales() == {(DAY, hour): 25_00 for hour in (8, 9, 10)} | later
    assert list(Deal.objects.get().versions.order_by("number").values_list("number", "replaced_at")) == [
        (1, DAM_CLOSE),
        (2, None),
    ]


def test_d2_real_time_gates_close_hour_by_hour():
    send_deal("ALFA", deal(market="RTM", hours="7-9"))
    (outcome,) = send_deal("ALFA", ended(), now=at("2026-07-15T06:15"))
    assert (outcome.counts.removed, outcome.counts.closed) == (1, 2)
    assert sales() == {(DAY, 7): 25_00, (DAY, 8): 25_00}


def test_d2_identical_rows_change_nothing_however_they_are_spelt():
    send_deal("ALFA", deal(hours="8-9"), deal(hours="10", mw="1"))
    heard = Notification.objects.count()
    place = {"location": "TH_NP15_GEN-APND"}
    (outcome,) = send_deal("ALFA", deal(hours="10", mw="1.00", **place), deal(hours="9, 8", days="MON-SUN", **place))
    assert (outcome.reason, outcome.changed) == ("", False)
    assert (DealVersion.objects.count(), Notification.objects.count()) == (1, heard)


def test_d2_a_phy_moves_to_another_counterparty_with_its_name():
    send_deal("ALFA", phy_deal())
    (outcome,) = send_deal("ALFA", phy_deal(to_sc="GAMA"))
    assert (outcome.counts.added, outcome.counts.removed, outcome.refused) == (1, 1, [])
    assert dict(Trade.objects.values_list("to_sc", "status")) == {"BETA": "CANCELLED", "GAMA": "UNMATCHED"}


def test_d3_deals_net_and_only_a_lone_one_names_the_side():
    send_deal("ALFA", deal())
    assert (my_side().mw, my_side().external_id) == (25_00, "D-1")
    send_deal("ALFA", purchase(mw="40"))
    assert (sales(), my_side().external_id) == ({(DAY, 8): -15_00}, "")
    send_deal("ALFA", purchase(mw="25"))
    assert sales() == {}
    send_deal("ALFA", ended())
    assert (sales(), my_side().external_id) == ({(DAY, 8): -25_00}, "D-2")


def test_d3_deals_that_net_to_nothing_make_no_trade():
    assert [each.refused for each in send_deal("ALFA", deal(), purchase())] == [[], []]
    assert not Trade.objects.exists()
    assert not RejectedSubmission.objects.exists()


def test_d4_a_sum_that_is_too_large_leaves_the_earlier_side():
    send_deal("ALFA", deal(mw="60000"))
    (outcome,) = send_deal("ALFA", deal(external_id="D-2", mw="60000"))
    assert (outcome.reason, [each.reason for each in outcome.refused]) == ("", ["bad_quantity"])
    assert sales() == {(DAY, 8): 60000_00}


def test_t4_a_version_that_is_handled_late_does_not_replace_a_later_one():
    send_deal("ALFA", deal(mw="2"), now=EARLY + SECOND)
    (outcome,) = send_deal("ALFA", deal(mw="1"))
    assert (outcome.reason, outcome.counts.added, sales()) == ("", 0, {(DAY, 8): 2_00})
    assert DealVersion.objects.count() == 2  # D2: every version is kept.


def test_d2_a_try_that_its_retry_overtook_is_not_another_version():
    (retry,) = send_deal("ALFA", deal(), now=EARLY + SECOND)
    (outcome,) = send_deal("ALFA", deal())
    assert outcome.revision.later.deal_id == retry.revision.later.deal_id
    assert (outcome.reason, outcome.changed, DealVersion.objects.count()) == ("", False, 1)


def test_a_dry_run_answers_alike_and_stores_nothing():
    both_send(deal())
    tables = (DealVersion, DealResult, Notification)
    before = [table.objects.count() for table in tables]
    (outcome,) = send_deal("ALFA", deal(hours="8-9", mw="1"), dry_run=True)
    assert (outcome.counts.added, outcome.counts.changed) == (1, 1)
    assert ([table.objects.count() for table in tables], sales()) == (before, {(DAY, 8): 25_00})


def test_d6_the_counterparty_is_told_once_for_each_deal_and_never_its_id():
    send_deal("ALFA", deal(external_id="SECRET", to_date="2026-09-30", hours="PEAK"), now=AHEAD)
    send_deal("ALFA", deal(external_id="SECRET", to_date="2026-09-30", hours="7-22", days="MON-SAT"), now=AHEAD)
    dates = [(item["from_date"], item["to_date"]) for (item,) in told("BETA", "forewarning")]
    assert dates == [(DAY, "2026-09-30"), ("2026-09-07", "2026-09-07")]  # Only Labor Day differs.
    tick(EARLY)
    assert "SECRET" not in str(list(Notification.objects.exclude(sc="ALFA").values()))
    assert not Notification.objects.filter(sc="NOSY").exists()


def test_a_long_deal_costs_the_queries_and_rows_of_a_short_one():
    counts = []
    for name, to_date in (("WEEK", "2026-07-21"), ("YEARS", "2029-07-14")):
        with CaptureQueriesContext(connection) as queries:
            (outcome,) = send_deal("ALFA", deal(external_id=name, to_date=to_date, hours="ALL"), now=AHEAD)
        counts.append(len(queries))
    assert outcome.counts.added == 1096 * 24
    assert counts[1] <= counts[0] + 1
    assert [len(rows) for rows in DealVersion.objects.values_list("rows", flat=True)] == [1, 1]


def test_limits_refuse_and_leave_room_to_change_or_cancel(monkeypatch):
    monkeypatch.setattr(sending, "MOST_DEALS_IN_FORCE", 2)
    rows = [deal(external_id=name) for name in "ABC"]
    assert [each.reason for each in send_deal("ALFA", *rows)] == ["", "", "too_many_deals"]
    assert [each.reason for each in send_deal("ALFA", rows[0] | {"mw": 1}, ended("B"), rows[2])] == ["", "", ""]
    with pytest.raises(TooLargeError, match="10,000 rows"):
        send_deal("ALFA", *[deal()] * (deal_rows.MOST_ROWS_OF_A_DEAL + 1))
    with pytest.raises(TooLargeError, match="20 trade-hours"):
        send_deal("ALFA", deal(external_id="A", hours="ALL"), most_sides=20)
    assert sales() == {(DAY, 8): 26_00}


def test_staff_load_deals_and_loading_again_revives_nothing():
    file = f"""
        submitted_by,external_id,market,from_date,to_date,hours,product,from_sc,to_sc,location,mw
        ALFA,D-1,DAM,{DAY},{DAY},8,APN,ALFA,BETA,NP15,25
        BETA,D-1,DAM,{DAY},{DAY},8,APN,ALFA,BETA,NP15,25
        BETA,D-2,DAM,{DAY},{DAY},8,APN,ALFA,BETA,NOWHERE,25
    """
    assert str(load(file, dry_run=True).changes[0]) == "deals: 2 new, 1 rejected"
    assert not Deal.objects.exists()
    load(file)
    assert (Trade.objects.get().status, DealVersion.objects.first().actor) == ("MATCHED", "staff")
    send_deal("ALFA", ended(), now=EARLY + SECOND)
    assert "ALFA's deal D-1: it was loaded before" in load(file, now=EARLY + 2 * SECOND).notices[0]
    assert sales() == {}
    load("submitted_by,external_id,action\nBETA,D-1,CANCEL", now=EARLY + 3 * SECOND)
    assert Trade.objects.get().status == "CANCELLED"


def test_d1_rows_may_name_a_hub_in_either_way():
    (outcome,) = send_deal("ALFA", deal(location="TH_NP15_GEN-APND"), deal(location="NP15", hours="9"))
    assert (outcome.reason, sales()) == ("", {(DAY, 8): 25_00, (DAY, 9): 25_00})


_STAFF_HEADER = "submitted_by,external_id,market,from_date,to_date,hours,product,from_sc,to_sc,location,mw\n"


def _staff_file(*deals):
    rows = (f"{sc_id},{name},DAM,{DAY},{DAY},8,APN,ALFA,BETA,NP15,{mw}\n" for sc_id, name, mw in deals)
    return _STAFF_HEADER + "".join(rows)


def test_d4_in_open_gates_too_sides_go_in_the_order_of_their_last_deals():
    load(_staff_file(("ALFA", "D-1", 25), ("BETA", "D-1", 25), ("ALFA", "D-2", 10)))
    assert Trade.objects.get().mw == 35_00  # Without a match, a trade shows its latest side.


def test_l9_a_preview_of_deals_goes_stale_when_one_that_it_replaces_changes():
    def previewed():
        return replaces([load(_staff_file(("ALFA", "D-1", 40)), dry_run=True)])

    send_deal("ALFA", deal())
    seen = previewed()
    assert previewed() == seen
    send_deal("ALFA", deal(mw="30"))
    assert previewed() != seen
