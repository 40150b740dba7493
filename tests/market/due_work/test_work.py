"""A task may run twice, or fail, without harm."""

import pytest

from config.tasks import run_due
from market.models import Notification, WorkFailure
from market.operations.due_work.work import Job
from tests.support import agree, apn, phy, tick
from tests.trades.helpers import (
    DAM_CLOSE,
    LATER,
    bid,
    gate,
    lines,
    schedule,
    state,
)
from trades.models import GateRun, TradeEvent
from trades.operations import pricing
from trades.operations.advance import advance

pytestmark = pytest.mark.usefixtures("cast")


def test_work_done_twice_changes_nothing():
    agree(phy())
    bid(50)
    schedule(30)
    tick(DAM_CLOSE)
    before = lines(), [model.objects.count() for model in (TradeEvent, Notification, GateRun)]
    advance([gate().id], LATER)
    assert (lines(), [model.objects.count() for model in (TradeEvent, Notification, GateRun)]) == before


def test_a_failing_gate_keeps_nothing_blocks_no_other_and_is_tried_again(monkeypatch):
    failing, other = agree(apn()), agree(apn(hour=9))
    settle = pricing.settle
    with monkeypatch.context() as patch:
        patch.setattr(pricing, "settle", lambda gate, *rest: 1 / 0 if gate.hour == 8 else settle(gate, *rest))
        assert run_due(DAM_CLOSE).failures == 1
    assert (state(failing)[0], state(other)[0]) == ("MATCHED", "VALID")
    tick(DAM_CLOSE)
    assert (state(failing)[0], WorkFailure.objects.count()) == ("VALID", 0)


@pytest.mark.parametrize(
    ("may_lead_back", "done"), [(True, ["second", "third", "first"]), (False, ["second", "third"])]
)
def test_earlier_jobs_are_asked_again_only_after_work_that_may_lead_back(may_lead_back, done):
    due, order = {"second"}, []

    def job(name, leads_to):
        def run(keys, now):
            due.symmetric_difference_update({name, *leads_to})
            order.append(name)

        return Job(name, due=lambda now: [1] if name in due else [], run=run, may_lead_back=may_lead_back)

    run_due(LATER, [job("first", []), job("second", ["first", "third"]), job("third", [])])
    assert order == done
