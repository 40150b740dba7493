"""Short ways to give ALFA's UNIT limits and usage."""

from datetime import date, timedelta

from costs.models import UseLimit
from costs.operations.use_updates import send_override
from market.models import Notification
from market.rules.calendar import hours_of
from tests.support import EARLY, at, load

ROW = {
    "resource_id": "UNIT",
    "configuration": "",
    "limit_type": "START",
    "granularity": "MONTHLY",
    "start_date": "2026-01-01",
    "end_date": "2026-12-31",
    "limitation": 10,
    "dynamic": "N",
    "document": "Permit",
}
TERMS = {"basis": "ENVIRONMENT", "explanation": "The permit caps it.", "evidence": "Condition 12."}


def plan(*changes):
    return "\n".join([",".join(ROW), *(",".join(map(str, (ROW | each).values())) for each in changes)])


def give_limit(now=EARLY, **changes):
    load(plan(changes), now)
    row = ROW | changes
    key = ("resource_id", "configuration", "limit_type", "granularity", "start_date")
    return UseLimit.objects.approved().get(**{name: row[name] for name in key}).pk


def give_hours(day, hours, now=EARLY):
    """`hours` has the MWh by hour ending, or the configuration and the MWh."""
    cells = {hour: each if isinstance(each, tuple) else ("", each) for hour, each in hours.items()}
    rows = "".join(f"UNIT,{day},{hour},{name},{mwh}\n" for hour, (name, mwh) in cells.items())
    return load(f"resource_id,trade_date,hour,configuration,mwh\n{rows}", now)


def give_days(first, count, on=(8, 9)):
    """Whole days. Each has one start, two hours and 100 MWh, unless `on` says otherwise."""
    days = (date.fromisoformat(first) + timedelta(n) for n in range(count))
    rows = "".join(f"UNIT,{day},{hour},{50 * (hour in on)}\n" for day in days for hour in hours_of(day))
    load(f"resource_id,trade_date,hour,mwh\n{rows}")


def counts(api, limit_id):
    return [(row["period_start"], row["used"], row["complete"]) for row in api.rows(f"use-limits/{limit_id}/periods/")]


def told(kind, *fields):
    rows = Notification.objects.filter(kind=kind).order_by("id")
    return [(row.sc_id, *(item[name] for name in fields)) for row in rows for item in row.items]


def sell(effective_date):
    load(f"resource_id,sc_id,kind,pmin_mw,pmax_mw,effective_date\nUNIT,BETA,GENERATOR,0,200,{effective_date}")


def add_to_the_world(now):
    """For the tests that walk every route: July's limit, with usage and an override. Returns their ids by route."""
    limit_id = give_limit(now, start_date="2026-07-01", end_date="2026-07-31")
    give_hours("2026-07-15", {1: 0, 2: 50}, now)
    override = send_override(limit_id, date(2026, 7, 1), 2_00, "A failed start", "ALFA", at("2026-08-03T09:00"))
    return {"use-limits/{id}/": limit_id, "use-limits/overrides/{id}/": override.id}
