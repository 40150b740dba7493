"""Steps of the benchmarks of bids: a seeded day of them, taken through the API and closed."""

from collections.abc import Iterator
from random import Random
from statistics import median
from typing import Any

from django.conf import settings
from django.test import Client

from benchmarks import costs_steps, setup
from benchmarks import generators as g
from benchmarks.measure import check, measured
from bidding.models import Bid
from bidding.rules.windows import windows_of
from config.tasks import run_due
from market.db.bulk import chunks
from market.models import BidSupport
from market.rules.calendar import DAM

_COLUMNS = "market trade_date hour resource_id component mw price"
# Each SC sends one request, which this keeps under the limit of 50,000 rows.
_BIDS_OF_AN_SC = 300
_POINTS = 5
_SINGLES = 100


def _rows(unit: str, random: Random) -> Iterator[tuple[object, ...]]:
    """Every hour has its own curve and a spin bid, so that nothing can be worked out once for the day."""
    for hour in g.HOURS:
        mws = [20, *sorted(random.sample(range(21, 401), _POINTS - 1))]
        prices = sorted(random.randint(0, 150_00) / 100 for _ in range(_POINTS - 1))
        for mw, price in zip(mws, [*prices, prices[-1]], strict=True):
            yield DAM, g.TRADE_DATE, hour, unit, "ENERGY", mw, price
        yield DAM, g.TRADE_DATE, hour, unit, "SPIN", random.randint(1, 50), random.randint(0, 20_00) / 100


def day(count: int) -> None:
    """Every unit has cost data. One in three has resource adequacy, which extends its curves and inserts a service."""
    costs_steps.fleet(count, DAM)
    units = [f"UNIT{n:04}" for n in range(count)]
    registered = (
        (unit, g.SCS[n // _BIDS_OF_AN_SC], "GENERATOR", 20, 400, 50, 50, 0 if n % 3 else 300)
        for n, unit in enumerate(units)
    )
    columns = "resource_id sc_id kind pmin_mw pmax_mw spin_mw non_spin_mw ra_capacity_mw"
    dated = g.as_csv(f"{columns} effective_date", ((*row, g.TRADE_DATE) for row in registered))
    setup.load(setup.write("resources.csv", dated))
    random = Random(15)
    for sc_id, own_units in zip(g.SCS, chunks(units, _BIDS_OF_AN_SC), strict=False):
        setup.write(
            f"offers-{sc_id}.csv", g.as_csv(_COLUMNS, (row for unit in own_units for row in _rows(unit, random)))
        )
    setup.analyse()


def _requests() -> list[tuple[Client, bytes]]:
    paths = sorted(settings.INTERSC_HOME.glob("offers-*.csv"))
    return [(setup.api_client(path.stem.removeprefix("offers-")), path.read_bytes()) for path in paths]


def _one_bid(random: Random) -> str:
    return "".join(g.as_csv(_COLUMNS, _rows(g.UNITS[0], random)))


def take_and_close(count: int) -> dict[str, Any]:
    requests = _requests()
    setup.warm_up(requests[0][0], "bids", _one_bid(Random(0)), "text/csv")
    with measured() as result:
        statuses = [client.post("/api/v1/bids/", body, "text/csv").status_code for client, body in requests]
        run_due(windows_of(g.TRADE_DATE)[0].closes_at)
    check(set(statuses) == {200}, "every request is answered")
    clean = Bid.objects.filter(status="CLEAN", codes__contains="cost_inserted", kept_costs__isnull=False)
    check(clean.count() == count, "every bid is clean, with its costs")
    check(BidSupport.objects.count() == count * len(g.HOURS), "every hour has its support")
    return result


def fill_gate() -> None:
    for client, body in _requests():
        check(client.post("/api/v1/bids/", body, "text/csv").json()["rejected"] == 0, "all accepted")
    setup.analyse()


def singles() -> dict[str, Any]:
    """One unit's bid, replaced again and again."""
    client = setup.api_client(g.SCS[0])
    random = Random(1)
    times = []
    for _ in range(_SINGLES):
        body = _one_bid(random)
        with measured() as result:
            reply = client.post("/api/v1/bids/", body, "text/csv")
        check(reply.json()["accepted"] == 1, "accepted")
        times.append(result["seconds"])
    return result | {"seconds": median(times)}
