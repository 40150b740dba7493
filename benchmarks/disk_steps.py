"""Steps that each store a day of one thing, and return the MB that it took."""

from random import Random

from benchmarks import compliance_steps, setup
from benchmarks import generators as g
from benchmarks.measure import check, stored_mb
from billing.operations import runs
from compliance.models import RegulationQuarter
from config.tasks import run_due
from market.rules.calendar import DAY, INTERVAL, iso, pacific
from trades.models import Trade

_SAMPLES_IN_A_FILE = 75


def unit_inputs(count: int) -> float:
    check(count == len(g.UNITS), "the files hold every unit")
    before = stored_mb()
    setup.load(setup.write("bids.csv", g.hourly_mw("bid_mw", 100, 400)))
    setup.load(setup.write("schedules.csv", g.hourly_mw("schedule_mw", 0, 300)))
    setup.load(setup.write("prices.csv", g.prices()))
    return stored_mb() - before


def trades(count: int) -> float:
    before = stored_mb()
    for of_gate in g.day_trades(count):
        setup.send(of_gate, "from_sc", "to_sc")
    run_due(g.OPEN_AT)
    run_due(g.ALL_OVER_AT)
    runs.publish(g.TRADE_DATE, "A benchmark.", "benchmark", g.ALL_OVER_AT)
    check(Trade.objects.filter(status__in=("VALID", "MODIFIED")).count() == count, "every trade is final")
    return stored_mb() - before


def compliance(count: int) -> float:
    setup.compliance_day(count)
    return float(compliance_steps.day_of_files(count, awards_first=True)["mb"])


def telemetry(count: int) -> float:
    """Two hours of five-minute files with noisy readings, as a twelfth of a day."""
    random, midnight = Random(4), pacific(g.TRADE_DATE + DAY)
    before = stored_mb()
    for number in range(24):
        times = [iso(midnight + (number + n / _SAMPLES_IN_A_FILE) * INTERVAL) for n in range(_SAMPLES_IN_A_FILE)]
        rows = (
            (unit, time, random.randint(190_00, 210_00) / 100, random.randint(190_00, 210_00) / 100, 200)
            for unit in g.UNITS[:count]
            for time in times
        )
        setup.load(setup.write("telemetry.csv", g.as_csv("resource_id time mw set_point_mw base_mw", rows)))
        run_due(g.ALL_OVER_AT)
    check(RegulationQuarter.objects.count() == count * 8 * 2, "each quarter is audited in both directions")
    return 12 * (stored_mb() - before)
