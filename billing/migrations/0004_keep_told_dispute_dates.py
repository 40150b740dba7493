from typing import Any

from django.db import migrations


def keep_told_dates(apps: Any, schema_editor: Any) -> None:
    """L7: until now, only a statement's notification had the last day to dispute it."""
    statements = apps.get_model("billing", "Statement").objects
    notifications = apps.get_model("market", "Notification").objects.filter(kind="statement")
    told = [
        statements.model(id=int(item["id"]), told_dispute_date=item["last_dispute_date"])
        for items in notifications.values_list("items", flat=True).iterator()
        for item in items
    ]
    statements.bulk_update(told, ["told_dispute_date"], batch_size=200)


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0003_told_dispute_date"),
        ("market", "0014_token_details"),
    ]

    operations = [
        migrations.RunPython(keep_told_dates, migrations.RunPython.noop),
    ]
