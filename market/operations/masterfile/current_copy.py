"""Keeps `Resource`, `Configuration` and `RampStep` as a copy of the versions that are in force today.

The first tick of a trade date brings the copy up to date.
"""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from market.db import bulk
from market.db.locks import lock_inputs
from market.models import Configuration, RampStep, RampVersion, Resource, ResourceVersion
from market.rules.calendar import pacific, trade_date_of
from market.rules.drafts import steps_of
from market.rules.master_file import INHERITED, Step
from market.rules.terms import SYSTEM
from market.rules.versions import start_in_force
from market.signals import Event, OfResource, inputs_changed, inputs_changing

REGISTERED = (
    "pmin_mw",
    "pmax_mw",
    "ramp_mw_per_min",
    "startup_minutes",
    "reg_low_mw",
    "reg_high_mw",
    "reg_ramp_mw_per_min",
    "certified",
)
CONFIGURATION_FIELDS = (
    *REGISTERED,
    "spin_mw",
    "non_spin_mw",
    "rem",
    "active",
    "reg2_low_mw",
    "reg2_high_mw",
    "must_offer",
)

Row = dict[str, Any]


def _shown(model: Any, resource_ids: Collection[str], today: date) -> list[Row]:
    """Each unit's version of today or, if none has begun, its first."""
    versions = model.objects.current().filter(resource__any=resource_ids, end_date__gt=today)
    latest_first = versions.order_by("-effective_date").values()
    return list({(row["resource_id"], row["configuration"]): row for row in latest_first}.values())


def _copy(model: bulk.Model, key: Sequence[str], fields: Sequence[str], rows: list[Row], event: Event) -> None:
    """Write the rows that are new or differ."""
    stored = model._default_manager.filter(resource_id__any={row["resource_id"] for row in rows})
    by_key = {tuple(row[name] for name in key): row for row in stored.values("pk", *key, *fields)}
    new = []
    changed = []
    for row in rows:
        old = by_key.get(tuple(row[name] for name in key))
        if old is None:
            new.append(row)
        elif any(old[name] != row[name] for name in fields):
            changed.append(row | {"pk": old["pk"]})
    if touched := {OfResource(row["resource_id"]) for row in new + changed}:
        names = [*fields, "load_id"]
        inputs_changing.send(model, touched=touched, **event)
        bulk.insert(model, [*key, *names], ([row[name] for name in (*key, *names)] for row in new))
        bulk.update(model, names, ([row[name] for name in (*names, "pk")] for row in changed))
        inputs_changed.send(model, touched=touched, **event)


def _copy_staircases(versions: list[Row], event: Event) -> None:
    stored: dict[tuple[str, str], dict[Step, int]] = {}
    for step in RampStep.objects.filter(resource__any={version["resource_id"] for version in versions}):
        stored.setdefault((step.resource_id, step.configuration), {})[Step(step.from_mw, step.mw_per_min)] = step.pk
    added = []
    dropped = []
    touched = set()
    for version in versions:
        unit = (version["resource_id"], version["configuration"])
        old = stored.get(unit, {})
        new = steps_of(version["steps"])
        if set(old) != set(new):
            touched.add(OfResource(version["resource_id"]))
            added += [(*unit, step.from_mw, step.mw_per_min, version["load_id"]) for step in new if step not in old]
            dropped += [pk for step, pk in old.items() if step not in new]
    if touched:
        inputs_changing.send(RampStep, touched=touched, **event)
        RampStep.objects.filter(id__any=dropped).delete()
        bulk.insert(RampStep, ("resource", "configuration", "from_mw", "mw_per_min", "load"), added)
        inputs_changed.send(RampStep, touched=touched, **event)


def _set_dates(resource_ids: Collection[str], today: date) -> None:
    dates: dict[str, set[date]] = {resource_id: set() for resource_id in resource_ids}
    for model in (ResourceVersion, RampVersion):
        versions = model.objects.current().filter(resource__any=resource_ids, end_date__gt=today)
        for resource_id, effective_date in versions.values_list("resource_id", "effective_date"):
            dates[resource_id].add(effective_date)
    rows = [
        (start_in_force(its_dates, today), min((each for each in its_dates if each > today), default=None), resource_id)
        for resource_id, its_dates in sorted(dates.items())
    ]
    bulk.update(Resource, ("last_version_date", "next_version_date"), rows)


def refresh_current_copy(resource_ids: Collection[str], actor: str, cause: str, now: datetime) -> None:
    """Copy these resources' values from today's versions. The caller holds the inputs' lock."""
    today = trade_date_of(now)
    event: Event = {"now": now, "actor": actor, "cause": cause}
    units = _shown(ResourceVersion, resource_ids, today)
    for unit in units:
        unit["name"] = unit["configuration"]
        unit["active"] = unit["active"] and unit["effective_date"] <= today
    _copy(Resource, ("resource_id",), INHERITED, [unit for unit in units if not unit["configuration"]], event)
    _copy(Configuration, ("resource_id", "name"), CONFIGURATION_FIELDS, units, event)
    staircases = _shown(RampVersion, resource_ids, today)
    _copy_staircases([each if each["effective_date"] <= today else each | {"steps": []} for each in staircases], event)
    _set_dates(resource_ids, today)


def _outdated(today: date) -> QuerySet[Resource]:
    """A version has begun that the copy does not show, or a sandbox's clock has been set back."""
    return Resource.objects.filter(Q(next_version_date__lte=today) | Q(last_version_date__gt=today))


def due_dates(now: datetime) -> list[int]:
    """Today, as a job's key, if a copy is outdated."""
    today = trade_date_of(now)
    return [today.toordinal()] if _outdated(today).exists() else []


@transaction.atomic
def begin_versions(now: datetime) -> None:
    lock_inputs()
    today = trade_date_of(now)
    resource_ids = list(_outdated(today).values_list("resource_id", flat=True))
    refresh_current_copy(resource_ids, SYSTEM, f"The versions of {today} took effect.", pacific(today))
