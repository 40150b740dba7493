"""B7's check after a Master File change, B14's close, B15's support, and the replay."""

from datetime import date, timedelta

import pytest

from bidding import reports
from bidding.admin.desk import alerts
from bidding.models import Bid, BidEvent, BidGate
from bidding.operations import runs
from config.replay.simulation import Simulation
from config.tasks import run_due
from market.db.locks import NotYetError
from market.files.sheets import Upload
from market.operations.deadlines import receipts
from market.operations.dry_runs.previews import preview
from market.operations.due_work.work import AT_ONCE
from market.operations.settings import change_setting
from tests.bidding.driving import (
    DAM_CLOSE,
    RTM_CLOSE,
    RTM_OPEN,
    bid,
    cancellation,
    flat,
    fresh,
    give_costs,
    give_prices,
    offer,
    register,
    schedule,
    scheduled,
    send,
    standing,
    support,
    told,
)
from tests.factories import ResourceFactory
from tests.support import DAY, EARLY, agree, at, load, phy, tick
from tests.trades.helpers import prices
from trades.models import Trade
from trades.operations.advance import advance

pytestmark = pytest.mark.usefixtures("cast")
SECOND = timedelta(seconds=1)
TRADES_CLOSE = at("2026-07-14T11:00")


def generate(value="ON", now=EARLY, day=date(2026, 7, 15)):
    change_setting("generated_bids", value, day, "A test.", "staff", now)


def test_b7_a_master_file_change_fails_a_bid_of_its_dates_and_revives_none():
    first, second = bid(scheduled(50)), bid(scheduled(150))
    other_day = bid(scheduled(150, trade_date="2026-07-16"))
    register(effective_date="2026-07-16", pmax_mw=200, pmin_mw=1)
    register(effective_date=DAY, pmax_mw=100)
    assert [standing(each) for each in (first, second, other_day)] == [
        ("OBSOLETE", ""),
        ("INVALID", "out_of_range"),
        ("VALID", ""),
    ]
    assert told("bid_failed") == [("ALFA", 1)]
    register(effective_date=DAY, pmax_mw=200)
    assert standing(second) == ("INVALID", "out_of_range")


@pytest.mark.parametrize(
    ("values", "result"),
    [
        ({"sc_id": "BETA"}, ("REJECTED", "not_resource_sc")),
        ({"active": "N"}, ("REJECTED", "not_resource_sc")),
        ({"kind": "LOAD"}, ("REJECTED", "bad_resource")),
        ({"certified": ""}, ("INVALID", "not_certified")),
        ({"spin_mw": 9}, ("INVALID", "exceeds_certified")),
    ],
)
def test_b7_a_bid_that_fails_takes_b6s_status_and_loses_its_support(values, result):
    register(certified="SPIN")
    active = bid(scheduled(50), offer("SPIN", 10, 1))
    register(effective_date=DAY, **values)
    assert (standing(active), support()) == (result, {})


def test_b7_cost_data_is_part_of_the_master_file():
    active = bid(offer("START_UP", price=5, hour=None, cooling_minutes=0))
    load("resource_id,cooling_minutes,startup_cost\nUNIT,0,1000\nUNIT,60,2000")
    assert standing(active) == ("INVALID", "bad_start_up")


def test_b7_a_bid_that_still_passes_is_processed_from_its_submitted_rows():
    active = bid(*flat(0, 50, 30))
    register(ra_capacity_mw=80)
    assert (standing(active), support()[8], len(support())) == (("MODIFIED", "curve_extended"), 80, 24)
    register(ra_capacity_mw=0)
    assert (standing(active), support(), told("bid_failed")) == (("VALID", ""), {8: 50}, [])


def test_b15_support_follows_results_that_come_after_the_bid():
    register(certified="SPIN")
    active = bid(offer("SPIN", 5, 1, market="RTM"), now=RTM_OPEN)
    schedule(70)
    tick(RTM_OPEN)
    assert (standing(active), support("RTM")) == (("MODIFIED", "self_schedule_generated"), {8: 70})
    load(
        f"market,trade_date,hour,resource_id,service,mw,price,self_provided_mw\nDAM,{DAY},8,UNIT,SPIN,10,1,2", RTM_OPEN
    )
    tick(RTM_OPEN)
    assert support("RTM") == {8: 82}


def test_b14_the_close_runs_once_at_its_time_and_tells_each_sc_once(cast):
    ResourceFactory(resource_id="OTHER", sc=cast["ALFA"])
    active = bid(scheduled(50))
    bid(scheduled(50, resource_id="OTHER"))
    runs.close([active.gate_id], DAM_CLOSE - SECOND)
    assert standing(active) == ("VALID", "")
    tick(DAM_CLOSE)
    runs.close([active.gate_id], DAM_CLOSE)
    assert (standing(active), told("bid_close")) == (("CLEAN", ""), [("ALFA", 2)])
    assert list(active.events.order_by("id").values_list("status", "rule")) == [("VALID", "B7"), ("CLEAN", "B14")]


def start_up_price(stored):
    return next(price for key, price in fresh(stored).processed.costs.items() if key.component == "START_UP")


def test_b14_the_close_processes_again_and_keeps_the_costs_that_applied():
    give_costs()
    active = bid(scheduled(50), offer("START_UP", price=9000, hour=None, cooling_minutes=0))
    assert start_up_price(active) == 9000_00
    give_prices(now=DAM_CLOSE - SECOND)
    runs.close([active.gate_id], DAM_CLOSE)
    load("resource_id,cooling_minutes,startup_cost\nUNIT,0,1", DAM_CLOSE + SECOND)
    tick(DAM_CLOSE + SECOND)
    assert start_up_price(active) == 1250_00
    assert "1250.00" in [figure["default_bid"] for figure in fresh(active).kept_costs.figures]


@pytest.mark.parametrize(
    "late",
    [
        lambda now: schedule(70, now),
        lambda now: register(now, ra_capacity_mw=90),
        lambda now: register(now, pmax_mw=1, certified=""),
        lambda now: give_prices(now=now),
        lambda now: load(f"market,trade_date,hour,resource_id,service,mw,price\nDAM,{DAY},8,UNIT,SPIN,10,1", now),
    ],
)
def test_t4_a_late_close_sees_no_input_that_was_loaded_after_its_instant(late):
    register(certified="SPIN")
    give_costs()
    rows = offer("SPIN", 5, 1, market="RTM"), offer("START_UP", price=9000, cooling_minutes=0, market="RTM")
    active = bid(*rows, now=RTM_OPEN)
    late(RTM_CLOSE + SECOND)
    tick(RTM_CLOSE + SECOND)
    assert (standing(active), support("RTM")) == (("CLEAN", ""), {})


def test_t4_no_one_closes_a_gate_while_an_earlier_receipt_is_unfinished(monkeypatch):
    active = bid(scheduled(50))
    monkeypatch.setattr(receipts, "settled_until", lambda: DAM_CLOSE - SECOND)
    tick(DAM_CLOSE + SECOND)
    with pytest.raises(NotYetError):
        give_prices(now=DAM_CLOSE + SECOND)
    assert standing(active) == ("VALID", "")


def test_a_close_that_fails_stays_due_and_blocks_no_load_and_no_trade(monkeypatch):
    trade_id = agree(phy(mw="100"))
    active = bid(scheduled(50))
    with monkeypatch.context() as patch:
        patch.setattr(runs, "keep", lambda *_: 1 / 0)
        give_prices(now=TRADES_CLOSE)
        assert run_due(TRADES_CLOSE).failures == 1
    assert (standing(active)[0], Trade.objects.get().gate.stage, adjusted(trade_id)) == ("VALID", "CLOSED", 50)
    tick(TRADES_CLOSE)
    assert standing(active)[0] == "CLEAN"


def test_l9_a_previewed_master_file_change_fails_no_bid():
    active = bid(scheduled(150))
    day = date(2026, 7, 15)
    preview(lambda: register(pmax_mw=100), EARLY, day, day)
    assert (standing(active), support(), told("bid_failed")) == (("VALID", ""), {8: 150}, [])


def generated():
    bids = Bid.objects.filter(origin="GENERATED", status="CLEAN").order_by("gate_id", "resource_id")
    return [(each.market, each.hour, each.resource_id, each.sc_id) for each in bids]


def test_b14_bids_are_generated_for_every_other_known_resource_that_then_has_energy(cast):
    for name, kind in (
        ("BIDS", "GENERATOR"),
        ("TIE", "IMPORT"),
        ("PUMP", "LOAD"),
        ("CELL", "STORAGE"),
        ("GONE", "IMPORT"),
    ):
        ResourceFactory(resource_id=name, sc=cast["BETA"], kind=kind, ra_capacity_mw=10_00)
    register(resource_id="GONE", effective_date=DAY, active="N")
    generate()
    send(scheduled(50, resource_id="BIDS"), scheduled(50, resource_id="TIE"), sc_id="BETA")
    send(cancellation(resource_id="TIE"), sc_id="BETA")
    tick(DAM_CLOSE)
    assert generated() == [("DAM", None, "TIE", "BETA")]
    assert (support(resource_id="TIE"), told("bid_close")) == (dict.fromkeys(range(1, 25), 10), [("BETA", 2)])


def test_b14_gates_that_nobody_bids_for_get_generated_bids_even_after_downtime():
    generate(now=at("2026-06-01T00:00"))
    generate("OFF", at("2026-06-01T00:00"), date(2026, 7, 16))
    schedule(70)
    assert not BidGate.objects.exists()
    tick("2026-07-18T00:00")
    assert generated() == [("RTM", 8, "UNIT", "ALFA")]
    assert tick("2026-07-18T00:01").work.total() == 0


def test_b14_nothing_is_generated_by_default_or_by_a_setting_that_came_after_the_close(cast):
    register(ra_capacity_mw=10)
    ResourceFactory(resource_id="OTHER", sc=cast["ALFA"])
    bid(scheduled(50, resource_id="OTHER"))
    generate(now=DAM_CLOSE + SECOND)
    tick("2026-07-14T22:45")
    assert generated() == [("RTM", 1, "UNIT", "ALFA")]


def test_f4_a_backdated_change_of_sc_moves_a_generated_bid_and_no_sent_one():
    register(ra_capacity_mw=10)
    generate()
    sent = bid(scheduled(50))
    tick("2026-07-14T22:45")
    register(at("2026-07-14T22:46"), effective_date=DAY, sc_id="BETA")
    assert (generated(), fresh(sent).sc_id, standing(sent)[0]) == ([("RTM", 1, "UNIT", "BETA")], "ALFA", "CLEAN")


def test_f4_a_clean_bid_supports_phys_only_while_its_date_is_its_senders():
    bid(scheduled(50))
    tick(DAM_CLOSE)
    register(DAM_CLOSE, effective_date=DAY, sc_id="BETA")
    assert support() == {}
    register(DAM_CLOSE, effective_date=DAY, sc_id="ALFA")
    assert support() == {8: 50}


def test_b4_staff_are_alerted_until_the_unit_has_a_default_price():
    register(ra_capacity_mw=10)
    give_costs()
    active = bid(scheduled(5))
    assert [alert.number for alert in alerts()] == [1]
    give_prices()
    tick(EARLY)
    assert [alert.number for alert in alerts()] == [0]
    assert fresh(active).processed.hours[8][""].prices == [44_00, 44_00]


@pytest.mark.parametrize(("market", "now"), [("DAM", EARLY), ("RTM", RTM_OPEN)], ids=["DAM", "RTM"])
def test_k14_day_ahead_prices_have_active_bids_processed_again(market, now):
    def load_prices(lmp):
        prices("UNIT_NODE", *[lmp] * 24, start=at(f"{DAY}T00:00"), now=now)
        tick(now)

    register(kind="STORAGE", pmin_mw=-10, pmax_mw=10)
    load("resource_id,fuel,max_mwh,efficiency,storage_cost\nUNIT,BATTERY,40,1,20")
    load_prices(1000)
    active = bid(*flat(0, 10, 1500, market=market), now=now)
    tick(now)
    # B8 caps it at K14's 1.1 x (LMP + storage cost).
    assert fresh(active).processed.hours[8][""].prices == [1122_00, 1122_00]
    load_prices(1200)
    assert fresh(active).processed.hours[8][""].prices == [1342_00, 1342_00]


def adjusted(trade_id):
    return Trade.objects.get(id=trade_id).adjusted_mw / 100


def test_b15_phys_stand_on_the_active_bid_unless_staffs_file_has_a_row():
    trade_id = agree(phy(mw="100"))
    bid(*flat(0, 80, 30))
    tick("2026-07-14T06:00")
    assert adjusted(trade_id) == 80
    send(cancellation(), now=at("2026-07-14T06:01"))
    tick("2026-07-14T06:20")
    assert adjusted(trade_id) == 0
    bid(scheduled(90), now=at("2026-07-14T06:21"))
    load(f"market,trade_date,hour,resource_id,bid_mw\nDAM,{DAY},8,UNIT,30", at("2026-07-14T06:22"))
    tick(TRADES_CLOSE)
    assert adjusted(trade_id) == 30


@pytest.mark.parametrize("first", ["tick", "trades", "results"])
def test_b15_after_downtime_bids_close_before_trades_whoever_starts(first):
    register(ra_capacity_mw=60)
    generate()
    trade_id = agree(phy(mw="100"))
    if first == "trades":
        advance([Trade.objects.get().gate_id], RTM_OPEN)
    elif first == "results":
        schedule(100)
    tick(RTM_OPEN)
    assert adjusted(trade_id) == 60
    assert Trade.objects.get().gate.rerun_cause == ""


HEADER = "submitted_at,submitted_by,market,trade_date,hour,resource_id,component,mw,price"


def replayed(**files):
    simulation = Simulation(AT_ONCE)
    for name, rows in files.items():
        simulation.add_file(Upload.from_bytes(f"{name}.csv", "\n".join(rows).encode()))
    simulation.run()
    return [[[str(cell or "") for cell in row] for row in report.cells()] for report in reports.replay_reports()]


def test_a_replay_forms_bids_by_time_and_submitter_across_files():
    def point(time, mw, sc_id="ALFA"):
        return f"2026-07-14T{time},{sc_id},DAM,{DAY},8,UNIT,ENERGY,{mw},30"

    results, clean = replayed(
        one=[HEADER, point("09:00", 0), point("08:00", 0), point("08:00", 50), point("09:00", 70, "BETA")],
        two=[HEADER, point("09:00", 80), point("09:30", 90)],
    )
    assert [(row[4][11:16], *row[6:8]) for row in results] == [
        ("15:00", "OBSOLETE", ""),
        ("16:00", "CLEAN", ""),
        ("16:00", "REJECTED", "not_resource_sc"),
        ("16:30", "REJECTED", "bad_curve"),
    ]
    assert [row[5:8] for row in clean] == [
        ["ENERGY", "0.00", "30.00"],
        ["ENERGY", "80.00", "30.00"],
        ["SUPPORT", "80.00", ""],
    ]


def test_b14_a_replay_generates_in_both_markets_for_just_the_dates_in_offers():
    register(AT_ONCE, ra_capacity_mw=10)
    generate(now=AT_ONCE, day=date(2000, 1, 1))
    results, _ = replayed(
        offers=[HEADER, "2026-11-02T00:00,ALFA,RTM,2026-11-01,25,UNIT,SELF_SCHEDULE,5,"],
    )
    assert {row[1] for row in results} == {"2026-11-01"}
    assert [row[2] for row in results if row[5] == "GENERATED"] == ["", *map(str, range(1, 26))]


def test_b6_in_a_replay_a_suspension_counts_from_its_verdict():
    register(AT_ONCE, certified="SPIN")
    tests = [f"TEST,UNIT,SPIN,20,2026-07-14T0{hour}:00,2026-07-14T0{hour}:15" for hour in (6, 7)]
    samples = [f"UNIT,2026-07-14T0{hour}:{minute:02},50" for hour in (6, 7) for minute in range(17)]
    results, _ = replayed(
        instructions=["kind,resource_id,service,mw,issued_at,ends_at", *tests],
        telemetry=["resource_id,time,mw", *samples],
        offers=[HEADER, *(f"2026-07-14T0{hour}:55,ALFA,DAM,{DAY},8,UNIT,SPIN,5,1" for hour in (6, 8))],
    )
    assert [row[6:8] for row in results] == [["CLEAN", ""], ["INVALID", "not_certified"]]
    assert sorted(BidEvent.objects.values_list("rule", flat=True)) == ["B14", "B17", "B6", "B7"]
