"""T4, D2: versions of one deal take effect as if handled in order of receipt, also on both sides of a close."""

from datetime import date
from itertools import permutations

import pytest

from market.operations import clock
from tests.support import DAY, EARLY, tick
from tests.trades.deals.helpers import deal, ended, sales, send_deal
from tests.trades.helpers import DAM_CLOSE, SECOND
from trades.models import Deal, DealVersion, Trade
from trades.operations.deals.store import nets_by_side

NEXT_DAY = "2026-07-16"
BEFORE, AFTER = DAM_CLOSE - SECOND, DAM_CLOSE + SECOND


@pytest.fixture(autouse=True)
def _just_after_the_close(cast, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: AFTER + SECOND)


def two_days(mw, **changes):
    return deal(to_date=NEXT_DAY, mw=mw, **changes) if mw else ended()


def by_day(first, second):
    return {(day, 8): mw * 100 for day, mw in ((DAY, first), (NEXT_DAY, second)) if mw}


def nets():
    found = nets_by_side({("ALFA", "BETA")}, {"ALFA"}, date.fromisoformat(DAY), date.fromisoformat(NEXT_DAY))
    return {(str(net.window.trade_date), net.window.hour): net.mw for net in found.values()}


@pytest.mark.parametrize(
    ("standing", "before", "after"),
    [(0, 1, 2), (5, 1, 2), (5, 0, 2), (5, 1, 0), (0, 1, 0), (5, 1, 5), (5, 0, 5), (5, 5, 2)],
)
def test_t4_a_close_has_the_version_received_before_it_although_a_later_one_was_handled_first(standing, before, after):
    """Each number is the MW of a version, and 0 is none or a cancellation."""
    if standing:
        send_deal("ALFA", two_days(standing), now=EARLY)
    send_deal("ALFA", two_days(after), now=AFTER)
    (outcome,) = send_deal("ALFA", two_days(before), now=BEFORE)
    assert (outcome.reason, outcome.changed) == ("", before != standing)
    assert sales() == nets() == by_day(before, after)

    versions = list(DealVersion.objects.order_by("number"))
    assert [each.number for each in versions] == list(range(1, len(versions) + 1))
    assert [each.replaced_at for each in versions] == [*(each.received_at for each in versions[1:]), None]
    assert Deal.objects.get().latest == versions[-1]

    send_deal("ALFA", two_days(9), now=AFTER + SECOND)
    assert sales() == nets() == by_day(before, 9)


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_t4_three_versions_come_to_the_same_in_any_order(order):
    receipts = [(1, BEFORE - SECOND), (2, BEFORE), (3, DAM_CLOSE)]
    for place in order:
        mw, received_at = receipts[place]
        send_deal("ALFA", two_days(mw), now=received_at)
    assert sales() == nets() == by_day(2, 3)


def test_t4_a_late_version_counts_only_the_hours_that_it_decides_and_is_in_their_close():
    send_deal("BETA", two_days(1), now=EARLY)
    send_deal("ALFA", two_days(2, to_sc="GAMA"), now=AFTER)
    (trial,) = send_deal("ALFA", two_days(1), now=BEFORE, dry_run=True)
    assert DealVersion.objects.count() == 2
    (outcome,) = send_deal("ALFA", two_days(1), now=BEFORE)
    assert trial.counts == outcome.counts
    assert outcome.counts._asdict() == {"added": 1, "changed": 0, "removed": 0, "closed": 0}
    tick(AFTER)
    assert Trade.objects.get(gate__trade_date=DAY).status == "VALID"
