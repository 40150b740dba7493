import django.db.models.deletion
from django.db import migrations, models

import market.db.fields
import market.db.packed


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0010_running_regulation_audits"),
    ]

    operations = [
        migrations.CreateModel(
            name="SettlementInterval",
            fields=[
                ("starts_at", models.DateTimeField(primary_key=True, serialize=False)),
                ("hour", models.DateTimeField(db_index=True)),
                ("number", models.SmallIntegerField(help_text="In its hour, from 0.")),
            ],
        ),
        migrations.AddField(
            model_name="resourceday",
            name="coming_gaps",
            field=market.db.packed.PackedListField(
                help_text="R7: those that had yet to show when its inputs were last read.", null=True
            ),
        ),
        migrations.CreateModel(
            name="GapSpan",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        help_text="Its first line's. The others count on from it.", primary_key=True, serialize=False
                    ),
                ),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource")),
                ("sc_id", models.CharField(max_length=64, verbose_name="SC")),
                ("version", models.IntegerField()),
                ("replaced_in", models.IntegerField(null=True)),
                ("hour", models.DateTimeField(db_index=True)),
                ("first", models.SmallIntegerField(help_text="The number of its first interval.")),
                ("intervals", models.SmallIntegerField()),
                (
                    "service",
                    models.CharField(
                        choices=[
                            ("REG_UP", "REG_UP"),
                            ("REG_DOWN", "REG_DOWN"),
                            ("SPIN", "SPIN"),
                            ("NON_SPIN", "NON_SPIN"),
                            ("RUC", "RUC"),
                        ],
                        max_length=32,
                    ),
                ),
                ("obligation_mw", market.db.fields.HundredthsField()),
                (
                    "day",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compliance.resourceday",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("replaced_in", None)), fields=["sc_id", "hour"], name="current_gaps"
                    )
                ],
            },
        ),
    ]
