from typing import Any

from django.db import migrations


def mark_set_aside(apps: Any, schema_editor: Any) -> None:
    """P6: the schedules that earlier declarations set aside count once they are loaded again, like later ones."""
    schedules = apps.get_model("market", "Schedule").objects
    gates = apps.get_model("trades", "Gate").objects
    for gate in gates.filter(runs__kind="hasp_failure").distinct():
        rows = schedules.filter(market=gate.market, starts_at=gate.starts_at)
        if not gate.hasp_failed:
            rows = rows.filter(resource__in=gate.set_aside)
        rows.update(set_aside=True)


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0017_schedules_set_aside"),
        ("trades", "0005_proposals"),
    ]

    operations = [
        migrations.RunPython(mark_set_aside, migrations.RunPython.noop),
    ]
