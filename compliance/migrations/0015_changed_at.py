from datetime import UTC, datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import migrations, models


def count_as_changed_now(apps: Any, schema_editor: Any) -> None:
    """Nobody can have polled them yet, so a first poll must find them all."""
    offset = apps.get_model("market", "Clock").objects.values_list("offset", flat=True).first()
    now = datetime.now(UTC) + (offset if offset and settings.INTERSC_SANDBOX else timedelta(0))
    for name in ("Certification", "ResourceDay", "Verification"):
        apps.get_model("compliance", name).objects.update(changed_at=now)


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0014_disputes_go_to_billing"),
    ]

    operations = [
        migrations.AddField(
            model_name="certification",
            name="changed_at",
            field=models.DateTimeField(db_index=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="resourceday",
            name="changed_at",
            field=models.DateTimeField(db_index=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="verification",
            name="changed_at",
            field=models.DateTimeField(db_index=True, editable=False, null=True),
        ),
        migrations.AddIndex(
            model_name="verification", index=models.Index(fields=["sc", "changed_at"], name="verification_by_sc_change")
        ),
        migrations.RunPython(count_as_changed_now, migrations.RunPython.noop),
    ]
