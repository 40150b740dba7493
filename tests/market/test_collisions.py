"""Writers that meet, in threads with real commits. One holds its transaction open until the other waits for it."""

import fcntl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
from django.db import OperationalError, connection, transaction

from billing.models import Statement
from compliance.models import Award, ResourceDay
from compliance.operations import exemptions
from compliance.operations.registry import lock_resources
from market.db.locks import lock_inputs
from market.db.sqlite import turns
from market.models import Configuration, Schedule
from market.operations.loads.loading import Reading
from market.operations.settings import StrandedRowsError, change_setting
from market.rules.errors import RuleError
from tests.bidding import driving as bids
from tests.billing import world as billed
from tests.compliance import world
from tests.factories import CoordinatorFactory
from tests.journeys.server import eventually
from tests.support import DAY, EARLY, NP15, agree, apn, load, phy, send, tick
from tests.trades import helpers
from tests.trades.helpers import DAM_CLOSE, DAM_RESULTS, LATER, SECOND
from trades.models import SettlementLine
from trades.operations import batch as submitting
from trades.operations.gates import locked

postgres_only = pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite has one writer at a time")


@pytest.fixture(autouse=True)
def _market(own_database, transactional_db):
    for sc_id in ("ALFA", "BETA"):
        CoordinatorFactory(sc_id=sc_id)
    world.put(world.unit(pnode="NODE"))


@contextmanager
def held_open():
    """A transaction, and a way to start other work that returns once that work waits for a lock or is done."""

    def on_own_connection(work):
        try:
            return work()
        finally:
            connection.close()

    def is_waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))")
            return bool(cursor.fetchone())

    def start(work):
        started.append(other := pool.submit(on_own_connection, work))
        while not (other.done() or is_waiting()):
            time.sleep(0.01)
        return other

    started = []
    with ThreadPoolExecutor() as pool, transaction.atomic():
        yield start
    for other in started:
        other.result()


def overtaken(monkeypatch, slow, quick):
    """`quick` is loaded after `slow` has been read, and before it is stored."""
    stage = Reading.stage

    def stage_and_be_overtaken(*arguments):
        monkeypatch.undo()
        stage(*arguments)
        load(quick)

    monkeypatch.setattr(Reading, "stage", stage_and_be_overtaken)
    load(slow)


def test_two_corrections_of_different_quarters_both_hold(monkeypatch):
    helpers.schedule(40, 40, 40, 40, market="RTM")
    file = f"market,trade_date,hour,interval,resource_id,schedule_mw\nRTM,{DAY},8,{{}},UNIT,80"
    overtaken(monkeypatch, file.format(1), file.format(2))
    assert list(Schedule.objects.order_by("interval").values_list("schedule_mw", flat=True)) == [8000, 8000, 4000, 4000]


def test_two_files_that_give_different_columns_of_a_resource_both_hold(monkeypatch):
    overtaken(monkeypatch, *(world.table(world.unit(**own)) for own in ({"ramp_mw_per_min": 5}, {"reg_low_mw": 10})))
    assert Configuration.objects.values_list("ramp_mw_per_min", "reg_low_mw").get() == (5_00000, 10_00)


@postgres_only
def test_v5_a_hub_that_arrives_during_the_post_market_run_prices_its_cpt():
    agree(phy())
    helpers.bid(80)
    helpers.prices(NP15, 30)
    helpers.schedule(0, now=DAM_RESULTS)
    with held_open() as start:
        world.put(world.unit(hub="NP15"), now=DAM_RESULTS)
        start(lambda: tick(LATER))
    tick(LATER)
    assert helpers.lines("product", "amount") == [("CPT", 1500_00)]


@postgres_only
def test_v5_a_price_corrected_during_a_gates_first_trade_and_close_counts():
    helpers.prices(NP15, 30)
    with held_open() as start:
        helpers.prices(NP15, 99, now=DAM_CLOSE - SECOND)
        start(lambda: (agree(apn()), tick(DAM_CLOSE)))
    tick(LATER)
    assert helpers.lines("amount") == [(4950_00,)]


@postgres_only
@pytest.mark.parametrize(
    "change",
    [
        lambda: exemptions.grant_exemption("UNIT", "", EARLY, LATER, "Ours.", "staff", LATER),
        lambda: world.setting("undelivered_tolerance", "0.1"),
    ],
    ids=["exemption", "setting"],
)
def test_r8_a_change_made_during_a_days_first_award_counts(change):
    world.put(*world.quarter(dispatch_mw=70, spin_dispatch_mw=20, meter_mw=69))  # 1 of 20 MW is undelivered.
    with held_open() as start:
        change()
        start(lambda: (world.put(world.award()), tick(LATER)))
    tick(LATER)
    assert ResourceDay.objects.values_list("version", "amount").get() == (1, 0)


@postgres_only
def test_a_corrected_award_waits_for_its_day_before_it_locks_the_award():
    world.put(world.award())
    with held_open() as start:
        ResourceDay.objects.select_for_update().get()
        start(lambda: world.put(world.award(price=13)))
        Award.objects.select_for_update(nowait=True).get()
    assert Award.objects.get().price == 13_00000


@postgres_only
def test_a_batch_that_loses_a_deadlock_is_taken_all_the_same():
    both = apn(hour=8), apn(hour=9)
    first, second = (outcome.trade.gate_id for outcome in send("ALFA", *both))
    with held_open() as start, locked([second]):
        batch = start(lambda: send("BETA", *both))
        time.sleep(0.3)  # PostgreSQL ends whichever has waited longer.
        with locked([first]):
            pass
    assert [outcome.status for outcome in batch.result()] == ["MATCHED", "MATCHED"]


@postgres_only
def test_a_load_that_loses_a_deadlock_is_stored_all_the_same():
    with held_open() as start:
        lock_resources(["UNIT"])
        start(lambda: world.put(world.award()))
        time.sleep(0.3)
        lock_inputs()
    assert Award.objects.get().mw == 20_00


@postgres_only
def test_t4_a_batch_holds_up_neither_another_pairs_trade_nor_another_gates_close(monkeypatch):
    CoordinatorFactory(sc_id="GAMA")
    other_gate = agree(apn(hour=9))
    send("ALFA", apn())
    with held_open() as start:
        with monkeypatch.context() as patch:  # It has written all but its gate's totals.
            patch.setattr(submitting, "add_tallies", lambda gates: None)
            send("ALFA", apn(location="SP15"))
        assert start(lambda: send("GAMA", apn(from_sc="GAMA"))).done()
        same_pair = start(lambda: send("BETA", apn(location="SP15")))
        assert not same_pair.done()
        start(lambda: tick(DAM_CLOSE))
        eventually(lambda: helpers.state(other_gate)[0] == "VALID", "the other gate's close")
        assert helpers.gate().stage == "OPEN"
    assert (same_pair.result()[0].status, helpers.gate().stage) == ("MATCHED", "FINAL")


def test_a_writer_that_is_silent_is_not_waited_for_for_ever(monkeypatch, tmp_path):
    monkeypatch.setattr(turns, "SILENCE", 0.1)
    with (tmp_path / "db.lock").open("w") as frozen_writer:
        fcntl.flock(frozen_writer, fcntl.LOCK_EX)
        with pytest.raises(OperationalError, match="too long"):
            turns.Turn(str(tmp_path / "db"))
    turns.Turn(str(tmp_path / "db")).end()


def test_a_writer_that_is_alive_is_waited_for_past_that_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(turns, "SILENCE", 1.9)
    first = turns.Turn(str(tmp_path / "db"))
    with ThreadPoolExecutor() as pool:
        second = pool.submit(turns.Turn, str(tmp_path / "db"))
        time.sleep(2.3)
        assert not second.done()
        first.end()
    second.result().end()


def _bid():
    return bids.bid(bids.scheduled(90)).status != "REJECTED"


def _price():
    tick(DAM_CLOSE)
    return SettlementLine.objects.exists()


def _publish():
    with suppress(RuleError):
        billed.publish(billed.OVER)
    return Statement.objects.exists()


def _switch_off(name):
    with suppress(StrandedRowsError):
        return change_setting(name, "OFF", billed.DATE, "We have our own.", "staff", EARLY)


# Each makes what its switch would stop, and says whether it did.
STOPPED_BY = {"sc_bids": _bid, "pricing": _price, "statements": _publish}


@postgres_only
@pytest.mark.parametrize("name", STOPPED_BY)
def test_x1_nothing_is_made_while_its_switch_is_being_turned_off(name):
    billed.sold_at_the_hub()
    with held_open() as start:
        assert _switch_off(name)
        making = start(STOPPED_BY[name])
    assert not making.result()


@postgres_only
@pytest.mark.parametrize("name", STOPPED_BY)
def test_x1_a_switch_is_refused_for_what_is_being_made(name):
    billed.sold_at_the_hub()
    if name == "statements":
        _price()  # Or the switch would wait for the gate.
    with held_open() as start:
        assert STOPPED_BY[name]()
        switching = start(lambda: _switch_off(name))
    assert not switching.result()
