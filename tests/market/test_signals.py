"""What signals carry, and that no receiver depends on another app's."""

from contextlib import contextmanager
from datetime import timedelta

import pytest

from billing.models import Change
from market import signals
from market.models import Price
from tests.billing import world as billing
from tests.support import DAY, NP15, agree, at, phy, tick
from tests.trades.helpers import DAM_CLOSE, HOUR_START, gate
from trades.receivers import prices_changed

pytestmark = pytest.mark.usefixtures("cast")


@contextmanager
def heard(signal, answer=None):
    events = []

    def listen(**event):
        events.append(event)
        return answer

    signal.connect(listen)
    try:
        yield events
    finally:
        signal.disconnect(listen)


def test_touched_rows_have_names_and_stay_tuples_in_their_released_order():
    with heard(signals.inputs_changed) as events:
        billing.price(40)
        billing.award()
    (price,), (award,) = (event["touched"] for event in events)
    assert (price.starts_at, price.series) == price == (HOUR_START, "DAM")
    assert (award.resource_id, award.starts_at) == award == ("UNIT", HOUR_START)


@pytest.mark.parametrize("is_called", [False, True])
def test_a_released_program_can_still_give_bare_tuples(is_called):
    billing.sold_at_the_hub()
    tick(DAM_CLOSE)
    touched = {(HOUR_START, "DAM")}
    if is_called:
        prices_changed(touched)
    else:
        signals.inputs_changed.send(Price, touched=touched, now=DAM_CLOSE, actor="", cause="")
    assert gate().reprice_at


@pytest.mark.parametrize("order", [1, -1])
def test_l2_a_change_counts_from_its_load_whichever_app_hears_of_it_first(monkeypatch, order):
    billing.sold_at_the_hub()
    tick(billing.SEVENTIETH)
    monkeypatch.setattr(signals.inputs_changed, "receivers", signals.inputs_changed.receivers[::order])
    loaded_at = billing.SEVENTIETH + timedelta(days=3)
    billing.price(41, NP15, loaded_at)
    assert Change.objects.filter(trade_date=DAY, recorded_at=loaded_at).exists()


def test_released_receivers_of_the_two_questions_are_still_called():
    agree(phy())
    with heard(signals.support_needed) as events:
        tick(DAM_CLOSE)
    assert {event["now"] for event in events} == {DAM_CLOSE}

    with heard(signals.results_read, answer=["Mind the gap."]) as events:
        report = billing.schedule(50, at("2026-07-14T13:00"))
    assert [event["units"] for event in events] == [{("DAM", HOUR_START): {"UNIT"}}]
    assert any("Mind the gap." in notice for notice in report.notices)
