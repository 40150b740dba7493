from datetime import UTC, datetime
from typing import Any

import django.db.models.deletion
from django.db import migrations, models
from django.db.models import F, Q


def mark_waiting_gates(apps: Any, schema_editor: Any) -> None:
    gates, mark = apps.get_model("trades", "Gate").objects, apps.get_model("trades", "OutdatedMark")
    has_results = Q(results_at__isnull=False) | Q(hasp_failed=True)
    waits_for_its_run = (Q(stage="CLOSED") & has_results) | Q(stage="OPEN", results_at__gte=F("closes_at"))
    waiting = {
        "results": gates.filter(~Q(rerun_cause="") | waits_for_its_run, has_phys=True),
        "lines": gates.filter(reprice_at__isnull=False),
    }
    mark.objects.bulk_create(
        mark(gate_id=gate.id, kind=kind, is_outdated=True, changed_at=datetime(2000, 1, 1, tzinfo=UTC))
        for kind, of_kind in waiting.items()
        for gate in of_kind
    )


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0008_untold_refusals"),
    ]

    operations = [
        migrations.CreateModel(
            name="OutdatedMark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("results", "results"), ("lines", "lines"), ("cycle", "cycle")], max_length=32
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True, default="", help_text="If only its PHYs wait for the next cycle.", max_length=64
                    ),
                ),
                ("is_outdated", models.BooleanField()),
                ("changed_at", models.DateTimeField(db_index=True)),
                (
                    "gate",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="trades.gate",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("gate", "kind", "unit"), name="one_outdated_mark")],
            },
        ),
        migrations.RunPython(mark_waiting_gates, migrations.RunPython.noop),
    ]
