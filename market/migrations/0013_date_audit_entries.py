import re
from contextlib import suppress
from datetime import date
from typing import Any

from django.db import migrations


def date_earlier_entries(apps: Any, schema_editor: Any) -> None:
    """An entry from before the dates were kept gets those that its subject names."""
    entries = apps.get_model("market", "AuditEntry").objects
    for entry in entries.filter(first_date=None, subject__regex="[0-9]{4}-[0-9]{2}-[0-9]{2}").iterator():
        named = []
        for text in re.findall(r"\b[0-9]{4}-[0-9]{2}-[0-9]{2}\b", entry.subject):
            with suppress(ValueError):
                named.append(date.fromisoformat(text))
        if named:
            entries.filter(pk=entry.pk).update(first_date=min(named), last_date=max(named))


class Migration(migrations.Migration):
    dependencies = [("market", "0012_webhooks_and_health")]

    operations = [migrations.RunPython(date_earlier_entries, migrations.RunPython.noop)]
