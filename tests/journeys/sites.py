"""Installations for the tests on real processes."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import count

import pytest

from tests.journeys.server import Site

_weeks = count()


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """Migrated once, to be copied. ALFA has the 200 MW generator UNIT."""
    with Site(tmp_path_factory.mktemp("template")) as site:
        site.load(
            coordinators=["sc_id,name", "ALFA,Alfa", "BETA,Beta", "GAMA,Gama"],
            resources=[
                "resource_id,sc_id,kind,pnode,hub,pmin_mw,pmax_mw,certified",
                "UNIT,ALFA,GENERATOR,UNIT_NODE,NP15,0,200,SPIN",
            ],
        )
        site.run("clock", "2026-07-14T05:00")
        callers = {"ALFA": "ALFA", "BETA": "BETA", "GAMA": "GAMA", "staff": "--staff=ops"}
        with ThreadPoolExecutor() as pool:
            printed = pool.map(lambda who: site.run("token", who).removesuffix("\n"), callers.values())
            site.tokens = dict(zip(callers, printed, strict=True))
        site.sql("DELETE FROM django_q_ormq")
        yield site


@pytest.fixture(scope="session")
def running(template, tmp_path_factory):
    """One server for the tests that can share it, each on a `day` of its own."""
    with Site(tmp_path_factory.mktemp("running"), template) as site:
        yield site.serve()


@pytest.fixture
def server(running):
    seen = len(running.log)
    yield running
    print(running.log[seen:])


@pytest.fixture
def day(server):
    """A trade date that nobody has used, and its eve. The clock is at 05:00 on the eve."""
    eve = date(2026, 10, 7) - timedelta(weeks=next(_weeks))  # Backwards, so what other tests left never falls due.
    server.site.set_clock(f"{eve}T05:00")
    return str(eve + timedelta(days=1)), str(eve)
