"""Each stored change of SC becomes a version, from the first trade date that starts at or after it (F3).
Where the release has already given the day of the change to the new SC, the version starts on that day.

The release kept one set of values for all time, so every such version has them. A resource that never changed
hands needs no rows: it reads as one version from the beginning. No result is touched.
"""

from datetime import date, time, timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations

RESOURCE_FIELDS = ("kind", "pnode", "hub")
CONFIGURATION_FIELDS = (
    "pmin_mw",
    "pmax_mw",
    "ramp_mw_per_min",
    "startup_minutes",
    "reg_low_mw",
    "reg_high_mw",
    "reg_ramp_mw_per_min",
    "certified",
)


def first_date(tenure: Any, days: Any) -> date:
    local = tenure.starts_at.astimezone(ZoneInfo("America/Los_Angeles"))
    its_day = days.filter(resource_id=tenure.resource_id, trade_date=local.date(), sc_id=tenure.sc_id)
    return local.date() if local.time() == time(0) or its_day.exists() else local.date() + timedelta(days=1)


def by_first_date(tenures: list[Any], days: Any) -> dict[date, Any]:
    """A later tenure replaces those that have not begun by its own first date."""
    first, *later = tenures
    found = {date.min: first}
    for tenure in later:
        start = first_date(tenure, days)
        found = {earlier: each for earlier, each in found.items() if earlier < start}
        if found[max(found)].sc_id != tenure.sc_id:
            found[start] = tenure
    return found


def make_versions(apps: Any, schema_editor: Any) -> None:
    version_model = apps.get_model("market", "ResourceVersion")
    days = apps.get_model("compliance", "ResourceDay").objects
    tenures: dict[str, list[Any]] = {}
    for tenure in apps.get_model("market", "Tenure").objects.order_by("id"):
        tenures.setdefault(tenure.resource_id, []).append(tenure)
    versions = []
    for values in apps.get_model("market", "Configuration").objects.filter(name="").select_related("resource"):
        if len(tenures.get(values.resource_id, ())) < 2:
            continue
        found = by_first_date(tenures[values.resource_id], days)
        for start, end in pairwise([*found, date.max]):
            version = version_model(
                resource_id=values.resource_id,
                effective_date=start,
                end_date=end,
                sc_id=found[start].sc_id,
                recorded_at=found[start].starts_at,
                actor="system",
                cause="Registered before versions were kept.",
                before_handover=None if start == date.min else {},
                **{name: getattr(values.resource, name) for name in RESOURCE_FIELDS},
                **{name: getattr(values, name) for name in CONFIGURATION_FIELDS},
            )
            versions.append(version)
    version_model.objects.bulk_create(versions, batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("market", "0006_versions"), ("compliance", "0001_initial")]

    operations = [migrations.RunPython(make_versions, migrations.RunPython.noop)]
