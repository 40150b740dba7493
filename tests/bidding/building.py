"""Plain values for the rules. MW and dollars are written as people write them."""

from datetime import date
from decimal import Decimal

from bidding.rules import validation
from bidding.rules.content import Row
from bidding.rules.processing import process
from bidding.rules.resources import Award, DayAhead, Resource, Unit
from bidding.rules.submission import Key, Submission, assemble
from bidding.rules.windows import find_window
from market.rules.terms import SERVICES

DAY = date(2026, 7, 15)
DAM = find_window("DAM", DAY, None)
RTM = find_window("RTM", DAY, 8)


def hundredths(number):
    return None if number is None else int(Decimal(str(number)) * 100)


def row(component, mw=None, price=None, *, hour=8, of="", cooling=None, to=""):
    return Row(hour, of, component, hundredths(mw), hundredths(price), cooling, to)


def cost(component, price, *, hour=None, **more):
    return row(component, price=price, hour=hour, **more)


def curve(*points, **more):
    return [row("ENERGY", mw, price, **more) for mw, price in points]


def flat(start, end, price, **more):
    return curve((start, price), (end, price), **more)


def unit(name="", pmin=50, pmax=200, *, default=None, startup=0, capacities=None, **more):
    """`default` is one price, or a price for each MW up to which it holds."""
    steps = default if isinstance(default, dict) else {pmax: default}

    def default_price(mw):
        return hundredths(next((price for end, price in steps.items() if mw <= hundredths(end)), steps[max(steps)]))

    return Unit(
        name,
        hundredths(pmin),
        hundredths(pmax),
        startup_minutes=hundredths(startup),
        capacities={service: hundredths(mw) for service, mw in (capacities or {}).items()},
        default_price=default_price,
        **{"certified": SERVICES} | more,
    )


def resource(*units, ra=0, **more):
    return Resource("UNIT", "ALFA", {each.name: each for each in units or [unit()]}, ra_mw=hundredths(ra), **more)


def battery(**more):
    return resource(unit(pmin=-20, pmax=20, default=60, capacities={"SPIN": 20, "REG_UP": 15}), kind="STORAGE", **more)


def plant(**more):
    """Its configurations' names and their order by PMax disagree."""
    units = unit("BIG", 130, 250, default=33), unit("SMALL", 60, 120, default=37)
    return resource(*units, **{"transitions": {("SMALL", "BIG"), ("BIG", "SMALL")}} | more)


def day_ahead(schedule=0, **awards):
    """An award is its MW, or its MW and configuration."""
    pairs = {service: given if isinstance(given, tuple) else (given, "") for service, given in awards.items()}
    return DayAhead(hundredths(schedule), {service: Award(hundredths(mw), of) for service, (mw, of) in pairs.items()})


def submission(rows, window=DAM):
    numbered = [each._replace(number=number) for number, each in enumerate(rows, 1)]
    return Submission(
        "ALFA", window.opens_at, Key(window.market, window.trade_date, window.hour, "UNIT"), rows=numbered
    )


def faults_of(rows, of=None, window=DAM, results=None):
    """Each fault's reason and row number, the deciding one first."""
    sent = submission(rows, window)
    content, faults = assemble(sent)
    faults += validation.check_hours(sent)
    faults += validation.check_content(content, window, of or resource(), results or DayAhead())
    return [(fault.reason, fault.row.number) for fault in validation.as_reported(faults, sent.rows)]


def reason_of(*arguments, **options):
    return next((reason for reason, _ in faults_of(*arguments, **options)), None)


def processed(rows, of=None, window=DAM, results=None):
    assert faults_of(rows, of, window, results) == []
    return process(assemble(submission(rows, window))[0], window, of or resource(), results or DayAhead())


def clean(rows, of=None, window=DAM, results=None):
    """Hour 8's rows and the costs once processed, and the codes of their changes."""
    result = processed(rows, of, window, results)
    kept = {each for each in result.content.rows(window.hour) if each.hour in (8, None)}
    return kept, " ".join(sorted({change.code for change in result.changes if change.hour in (8, None)}))
