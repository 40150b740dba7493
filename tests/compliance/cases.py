"""One interval through the rescission rules, with no database. Arguments and results are in whole MW and dollars."""

from decimal import Decimal

from compliance.rules.capability import Registered
from compliance.rules.obligations import Award
from compliance.rules.rescission import Day, Period, rescind
from compliance.rules.shortfalls import Interval, Policy
from market.rules.calendar import HOUR
from tests.support import at

START = at("2026-07-15T07:00")


def scaled(value, places=2):
    return value if value is None or isinstance(value, bool | str) else int(Decimal(str(value)).scaleb(places))


def registered(name="", pmin=0, pmax=100, ramp=None, startup=0, reg_low=None, reg_high=None, reg_ramp=None, rem=False):
    """`ramp` is one rate, or a staircase as {from MW: rate}."""
    steps = ramp if isinstance(ramp, dict) else {} if ramp is None else {0: ramp}
    staircase = tuple((scaled(mw), scaled(rate, 5)) for mw, rate in steps.items())
    limits = map(scaled, (startup, reg_low, reg_high))
    return Registered(name, scaled(pmin), scaled(pmax), staircase, *limits, scaled(reg_ramp, 5), rem)


def held(service, mw, price=12, market="DAM", own=0, ra=0, configuration="", interval=0):
    return Award(market, interval, service, configuration, scaled(mw), scaled(price, 5), scaled(own), scaled(ra))


def assess(*awards, mw=50, kind="GENERATOR", unit=None, stages=(), schedule=0, notices=(), policy=None, ra=0, **data):
    """The interval's lines by service. Dispatch, telemetry and meter are all `mw` unless given."""
    data = {"configuration": "", "dispatch_mw": mw, "telemetry_mw": mw, "meter_mw": mw} | data
    day = Day(
        kind,
        {each.name: each for each in (unit or registered(), *stages)},
        policy or Policy(),
        ra_capacity_mw=scaled(ra),
    )
    day.awards[START], day.schedules[START] = list(awards), scaled(schedule)
    day.intervals[START] = Interval(**{name: scaled(value) for name, value in data.items()})
    day.notices = [Period(service, START, START + HOUR, scaled(notified)) for service, notified in notices]
    return {line.service: line for line in rescind(day, START)[0]}


def lost(*awards, **case):
    """By service: undispatchable, unavailable and undelivered MW."""
    found = assess(*awards, **case)
    return {
        service: (line.undispatchable_mw / 100, line.unavailable_mw / 100, line.undelivered_mw / 100)
        for service, line in found.items()
    }
