"""D3-D5 for any story of deals, rows by hand and downtime, against a model that keeps every hour."""

from datetime import date, timedelta
from random import Random

import pytest

from tests.support import apn, at, send, tick
from tests.trades.deals.helpers import deal, ended, send_deal
from trades.models import Trade
from trades.rules.windows import find_window

# They hold the 25-hour day.
DAYS = [date(2026, 10, 27) + timedelta(days=n) for n in range(12)]
HOURS = {"2": [2], "2,25": [2, 25], "2-3": [2, 3], "3": [3]}
WEEKDAYS = {"": range(7), "MON-FRI": range(5), "SAT,SUN": (5, 6)}
PLACES = {"TH_NP15_GEN-APND": "NP15", "TH_SP15_GEN-APND": "SP15"}
MOST = 99999_99


class Story:
    """A side is known by its SC, counterparty, location and window."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.now = at("2026-10-22T09:00")
        self.deals = {}
        self.held = set()

    def nets(self):
        nets = {}
        for hours in self.deals.values():
            for side, mw in hours.items():
                nets[side] = nets.get(side, 0) + mw
        return nets

    def is_open(self, side):
        return side[-1].opens_at <= self.now < side[-1].closes_at

    def sides(self):
        return {
            (each.sc_id, row.state.counterparty(each.sc_id), PLACES[row.location], row.window): (
                each.mw if each.from_sc == each.sc_id else -each.mw
            )
            for row in Trade.objects.all()
            for each in row.state.live_sides
        }

    def send_a_deal(self):
        pick = self.random.choice
        sc_id, other = pick([("ALFA", "BETA")] * 3 + [("BETA", "ALFA"), ("ALFA", "GAMA")])
        name, market, place = pick("ABCD"), pick(["DAM", "DAM", "RTM"]), pick(["NP15"] * 4 + ["SP15"])
        first, last = sorted((pick(DAYS), pick(DAYS)))
        days, hours, mw = pick(list(WEEKDAYS)), pick(list(HOURS)), pick([10, 10, -10, -25, 60000])
        seller, buyer = (sc_id, other) if mw > 0 else (other, sc_id)
        row = deal(external_id=name, market=market, from_sc=seller, to_sc=buyer, location=place, mw=abs(mw))
        row |= {"from_date": str(first), "to_date": str(last), "days": days, "hours": hours}
        covered = (day for day in DAYS if first <= day <= last and day.weekday() in WEEKDAYS[days])
        windows = [window for day in covered for hour in HOURS[hours] if (window := find_window(market, day, hour))]
        (outcome,) = send_deal(sc_id, row, now=self.now)
        assert (not outcome.reason) == any(self.now < window.closes_at for window in windows), outcome.message
        if not outcome.reason:
            self.deals[sc_id, name] = {(sc_id, other, place, window): mw * 100 for window in windows}

    def cancel_a_deal(self):
        name = self.random.choice("ABCD")
        if not send_deal("ALFA", ended(name), now=self.now)[0].reason:
            del self.deals["ALFA", name]

    def send_by_hand(self):
        known = sorted(filter(self.is_open, self.nets().keys() | self.held), key=lambda side: (*side[:3], side[3].id))
        if not known:
            return
        side = sc_id, other, place, window = self.random.choice(known)
        action = self.random.choice(["SUBMIT", "CANCEL", "RESUME"])
        row = apn(market=window.market, trade_date=str(window.trade_date), hour=window.hour, location=place, mw=7)
        (outcome,) = send(sc_id, row | {"from_sc": sc_id, "to_sc": other, "action": action}, now=self.now)
        if outcome.trade:
            holds = action == "SUBMIT" or (action == "CANCEL" and side in self.nets())
            self.held = self.held | {side} if holds else self.held - {side}

    def wait(self):
        self.now += timedelta(hours=self.random.choice([1, 5, 15, 24, 40]))

    def check(self):
        tick(self.now)
        nets, sides = self.nets(), self.sides()
        free = [side for side in nets.keys() | sides.keys() if self.is_open(side) and side not in self.held]
        passing = [side for side in free if abs(nets.get(side, 0)) <= MOST]
        assert {side: sides.get(side, 0) for side in passing} == {side: nets.get(side, 0) for side in passing}
        assert all(side[-1].opens_at <= self.now for side in sides)
        return len(passing)


@pytest.mark.parametrize("seed", range(5))
def test_d3_in_open_gates_each_side_that_is_not_held_and_passes_s1_is_the_net(cast, seed):
    story = Story(seed)
    steps = [story.send_a_deal] * 4 + [story.send_by_hand] * 3 + [story.cancel_a_deal, story.wait, story.wait]
    checked = 0
    for _ in range(12):
        for _ in range(4):
            story.now += timedelta(seconds=1)
            story.random.choice(steps)()
        checked += story.check()
    assert checked > 20
