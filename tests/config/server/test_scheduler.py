"""What the scheduler queues, and when, on a clock of the test's own."""

from datetime import timedelta

import pytest
from django_q.models import OrmQ

from config import tasks
from config.server import scheduler
from market.operations import clock
from tests.support import NP15, agree, apn, at, phy, send, tick
from tests.trades.helpers import DAM_CLOSE, RTM_CLOSE, gate, prices
from trades.models import Gate
from trades.operations import pricing


def take_tasks():
    """The arguments of each task in the queue, which is left empty."""
    queued = [each.task["args"] for each in OrmQ.objects.order_by("id")]
    OrmQ.objects.all().delete()
    return [(job, keys) for job, keys in queued if job == "gates"]


def test_due_work_is_queued_once_whoever_looks_and_again_only_if_its_task_is_lost(cluster):
    send("ALFA", apn())
    clock.set_clock(at("2026-07-14T11:01"), "test")
    queued_at = []
    for cluster.seconds in range(0, 40, 4):
        cluster.queue_due_work()
        tasks.tick()
        queued_at += [cluster.seconds for _ in take_tasks()]
    assert queued_at == [0, 32]


def test_a_close_that_fails_is_tried_again_within_seconds(cluster, monkeypatch):
    send("ALFA", apn())
    clock.set_clock(at("2026-07-14T11:01"), "test")
    monkeypatch.setattr(pricing, "settle", lambda *_: 1 / 0)
    tried_at = []
    for cluster.seconds in range(14):
        cluster.queue_due_work()
        for task in take_tasks():
            tried_at.append(cluster.seconds)
            tasks.run(*task)
    assert tried_at == [0, 1, 2, 5, 9, 13]


def test_other_work_gives_way_to_a_close_that_is_queued_behind_it(cluster):
    agree(apn(hour=9))
    send("ALFA", apn(market="RTM"))
    tick(RTM_CLOSE - timedelta(minutes=1))
    prices(NP15, 30, 30, start=DAM_CLOSE + timedelta(hours=20))
    clock.set_clock(RTM_CLOSE - timedelta(minutes=1), "test")
    cluster.queue_due_work()
    cluster.seconds = 1
    clock.set_clock(RTM_CLOSE, "test")
    cluster.queue_due_work()
    repricing, close = take_tasks()
    assert close == ("gates", [gate("RTM").id])
    tasks.run(*repricing)
    assert Gate.objects.get(hour=9, market="DAM").unpriced == 1
    tasks.run(*close)
    assert (gate("RTM").stage, take_tasks()) == ("FINAL", [repricing])


@pytest.fixture
def cycle_is_queued(cluster):
    """A task for the gate's pre-market run is in the queue, a minute before its close."""
    agree(phy())
    clock.set_clock(DAM_CLOSE - timedelta(minutes=1), "test")
    cluster.queue_due_work()


def test_t4_a_close_displaces_its_gates_claim_on_other_work(cluster, cycle_is_queued):
    task = ("gates", [gate().id])
    assert take_tasks() == [task]  # A worker has it, and has not finished.
    clock.set_clock(DAM_CLOSE, "test")
    queued = []
    for cluster.seconds in (1, 2):
        cluster.queue_due_work()
        queued.append(take_tasks())
    assert queued == [[task], []]
    tasks.run(*task)
    assert gate().stage == "CLOSED"


def test_t4_a_close_does_not_wait_while_its_gates_other_work_rests(cluster, cycle_is_queued):
    (task,) = take_tasks()
    for _ in range(3):  # Each try leaves it due.
        scheduler.finished(*task)
    cluster.queue_due_work()
    assert take_tasks() == []
    clock.set_clock(DAM_CLOSE, "test")
    cluster.queue_due_work()
    assert take_tasks() == [task]
