"""The demo's dated Master File: a forbidden region, a resource that changes hands, and two change requests."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from config.replay.simulation import Event
from market.imports.changes import json_entries, known_to_an_sc
from market.models import ChangeRequest
from market.operations.masterfile.change_requests import approve_request, draft_request, submit_request
from market.operations.masterfile.reference import make_versions
from market.rules.calendar import DAY, trade_date_of
from market.rules.versions import RESOURCES, Entry

_ACTOR = "demo"


def demo_files(now: datetime) -> dict[str, str]:
    """The hydro unit runs rough between its two regulation ranges."""
    return {"forbidden_regions": "resource_id,low_mw,high_mw,crossing_minutes\nCANYON_HYDRO,40,55,25\n"}


def _ask(sc_id: str, resource_id: str, values: dict[str, object], explanation: str, now: datetime) -> ChangeRequest:
    entries = json_entries(resource_id, "", values, known_to_an_sc())
    return submit_request(draft_request(sc_id, entries, trade_date_of(now) + 14 * DAY, explanation, now))


def _approved_request(now: datetime) -> None:
    request = _ask("NORTH", "CANYON_HYDRO", {"startup_minutes": 3}, "The new governor starts it sooner.", now)
    approve_request(request.id, "The start was witnessed.", _ACTOR, now)


def _hand_over(sc_id: str, reason: str, now: datetime) -> None:
    entry = Entry(RESOURCES, "PIER_PEAKER", "", trade_date_of(now) + DAY, {"sc_id": sc_id})
    make_versions([entry], reason, _ACTOR, now)


def demo_events(now: datetime) -> list[Event]:
    """The peaker changes hands between its two failed tests, so each SC sees only one of them."""
    steps: dict[datetime, Callable[[datetime], None]] = {
        now - 75 * DAY: partial(_hand_over, "HARBOR", "A lease begins."),
        now - 30 * DAY: _approved_request,
        now - 25 * DAY: partial(_hand_over, "COAST", "The lease has ended."),
    }
    return [Event(at, partial(step, at)) for at, step in steps.items()]


def demo_open_cases(now: datetime) -> None:
    values: dict[str, object] = {"ramp_mw_per_min": "7.5", "startup_minutes": 4}
    _ask("COAST", "PIER_PEAKER", values, "The fuel system has been overhauled.", now)
