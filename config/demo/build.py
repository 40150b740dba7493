"""Builds the demo market around today's date, through the real operations."""

import secrets
from collections.abc import Collection
from datetime import datetime
from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from random import Random
from typing import Any, NamedTuple

from django.contrib.auth.models import Group, User

from billing.operations import claims
from compliance.operations import penalties, planning, unavailability
from compliance.operations.certification import request_retest
from config import demo
from config.demo import capacity, market, trading
from config.importers import IMPORTERS, KINDS
from config.replay.simulation import Event, Simulation
from market.files.sheets import Upload
from market.operations import access, clock
from market.operations.loads.loading import load_file
from market.rules.calendar import DAM, DAY, HOUR, MINUTE, pacific, trade_date_of

STAFF = "staff"
SC_IDS = ("NORTH", "COAST")
_ACTOR = "demo"
_WAITING = ("schedules", "offers", "trades")
_LOADED_JUST_NOW = ("awards", "intervals", "usage")


class Demo(NamedTuple):
    password: str
    tokens: dict[str, str]
    results_to_upload: Path


def _parts(name: str) -> list[Any]:
    """Any module of this package can add to the demo, with functions of these names.

    `demo_files(now)` gives the text of files by their kind, `demo_events(now)` what happens on the way to now, and
    `demo_open_cases(now)` does what SCs and staff have just done.
    """
    modules = (import_module(f"{demo.__name__}.{each.name}") for each in iter_modules(demo.__path__))
    return [getattr(module, name) for module in modules if hasattr(module, name)]


def demo_files(now: datetime) -> dict[str, str]:
    today = trade_date_of(now)
    random = Random(0)
    days = [today + n * DAY for n in (-1, 0, 1, 2)]
    return {
        "coordinators": market.as_csv("sc_id name", market.COORDINATORS.items()),
        "locations": market.locations(),
        "resources": market.resources(),
        "bids": market.bids(days),
        "prices": market.prices(days, now, random),
        "rates": market.rates(days[:2], random),
        "schedules": market.schedules(days[:3]),
        "trades": trading.trades(days, now),
        "instructions": capacity.instructions(today),
        "telemetry": capacity.telemetry(today, random),
        "awards": capacity.awards(days[:3]),
        "intervals": capacity.intervals(days[0], now),
    }


def _live_through(folder: Path, kinds: Collection[str], now: datetime) -> None:
    simulation = Simulation(pacific(trade_date_of(now) - 80 * DAY))

    def load(kind: str) -> None:
        load_file(Upload.from_path(folder / f"{kind}.csv"), IMPORTERS, _ACTOR, simulation.now)

    for kind in (kind for kind in KINDS if kind in kinds):
        if kind in _LOADED_JUST_NOW:
            simulation.events.append(Event(now, partial(load, kind)))
        elif kind in _WAITING:
            simulation.add_file(Upload.from_path(folder / f"{kind}.csv"))
        else:
            load(kind)
    for events in _parts("demo_events"):
        simulation.events += events(now)
    simulation.run(until=now)
    load("schedules")  # Those still to come, so that the market keeps moving while the demo runs.


def demo_open_cases(now: datetime) -> None:
    """What SCs and staff have in hand."""
    today = trade_date_of(now)
    tagged = pacific(today - DAY, 18)
    claims.dispute_period(
        "BORDER_TIE",
        "SPIN",
        tagged,
        tagged + HOUR,
        "The tag was cut by the neighbouring area, not by us.",
        "COAST",
        now,
    )
    request_retest(("PIER_PEAKER", "", "NON_SPIN"), "COAST", "The fuel valve has been replaced.", now)
    outage = pacific(today + DAY, 19)
    unavailability.report_unavailable(
        "MESA_BATTERY", "SPIN", 10_00, outage, outage + HOUR, "Inverter maintenance.", "MESA", now
    )
    planning.plan_test(("CANYON_HYDRO", "", "SPIN"), 30_00, now.replace(second=0) + 90 * MINUTE, _ACTOR, now)
    penalty = penalties.record_penalty(
        "DEMO-1", today - 9 * DAY, 12_000_00, "Contingency reserve was restored late.", _ACTOR, now
    )
    penalties.assign_share(penalty.pk, "COAST", 4_500_00, "PIER_PEAKER fell short of its non-spin.", _ACTOR, now)


def build(home: Path, now: datetime) -> Demo:
    now = now.replace(microsecond=0)
    folder = home / "files"
    folder.mkdir(exist_ok=True)
    files = {kind: text for part in _parts("demo_files") for kind, text in part(now).items()}
    for kind, text in files.items():
        (folder / f"{kind}.csv").write_text(text, newline="")
    results = home / "results-to-upload.csv"
    results.write_text(market.schedules([trade_date_of(now) + 2 * DAY], [DAM]), newline="")
    _live_through(folder, files, now)
    for open_cases in _parts("demo_open_cases"):
        open_cases(now)
    clock.beat()
    password = secrets.token_urlsafe(12)
    user = User.objects.create_user(STAFF, password=password, is_staff=True)
    user.groups.set(Group.objects.filter(name__in=(access.OPERATOR, access.ANALYST)))
    return Demo(password, {sc_id: access.issue_sc_token(sc_id, _ACTOR, now) for sc_id in SC_IDS}, results)
