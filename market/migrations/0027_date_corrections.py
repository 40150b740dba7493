from datetime import UTC, datetime
from typing import Any

from django.db import migrations
from django.db.models import Max

_DATED_BY = {
    "market.price": "hour_starts_at",
    "market.userrate": "starts_at",
    "market.schedule": "starts_at",
    "compliance.award": "starts_at",
    "compliance.interval": "interval_start",
    "compliance.telemetryblock": "starts_at",
}
_BEFORE_ANY_LOAD = datetime(1970, 1, 1, tzinfo=UTC)


def date_corrections(apps: Any, schema_editor: Any) -> None:
    """Copy each correction's time and resource out of its key. What is stored so far gets one extent for a table."""
    corrections = apps.get_model("market", "Correction").objects
    as_time = "" if schema_editor.connection.vendor == "sqlite" else "::timestamptz"
    value = "json_extract(\"key\", '$.{}')" if schema_editor.connection.vendor == "sqlite" else "(\"key\" ->> '{}')"
    for table, dated_by in _DATED_BY.items():
        copies = f"about_at = {value.format(dated_by)}{as_time}, resource_id = {value.format('resource_id')}"
        schema_editor.execute(f'UPDATE market_correction SET {copies} WHERE "table" = %s', [table])
        lasts = (
            apps.get_model(table).objects.aggregate(last=Max(dated_by))["last"],
            corrections.filter(table=table).aggregate(last=Max("about_at"))["last"],
        )
        if last_at := max(filter(None, lasts), default=None):
            extents = apps.get_model("market", "LoadExtent").objects
            extents.create(table=table, loaded_at=_BEFORE_ANY_LOAD, last_at=last_at)


class Migration(migrations.Migration):
    dependencies = [("market", "0026_times_of_corrections"), ("compliance", "0001_initial")]

    operations = [migrations.RunPython(date_corrections, migrations.RunPython.noop)]
