import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0005_base_obligations"),
        ("compliance", "0012_index_current_gaps"),
        ("market", "0022_packed_items"),
    ]

    operations = [
        migrations.CreateModel(
            name="Attachment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("attached_at", models.DateTimeField()),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("DENIED", "DENIED"),
                            ("CORRECTED", "CORRECTED"),
                            ("EXEMPTED", "EXEMPTED"),
                            ("AWARDED", "AWARDED"),
                            ("KEPT", "KEPT"),
                            ("REVERSED", "REVERSED"),
                            ("OVERRULED", "OVERRULED"),
                        ],
                        max_length=32,
                    ),
                ),
                (
                    "amount",
                    market.db.fields.HundredthsField(
                        help_text="Negative for a reversal. None if it is not known.",
                        null=True,
                        verbose_name="credited ($)",
                    ),
                ),
                ("lines", models.JSONField(help_text="Each has its `id`, and its `credit` in $0.00001 or None.")),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[("PASSED", "PASSED"), ("FAILED", "FAILED"), ("INCONCLUSIVE", "INCONCLUSIVE")],
                        help_text="The one that it left standing.",
                        max_length=32,
                    ),
                ),
                ("reason", models.TextField()),
                ("actor", models.CharField(blank=True, max_length=200)),
                ("decided_at", models.DateTimeField()),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.AlterModelOptions(
            name="dispute",
            options={},
        ),
        migrations.AddField(
            model_name="dispute",
            name="charges",
            field=models.JSONField(default=list, help_text="Those that it disputes, whole or in part."),
        ),
        migrations.AddField(
            model_name="dispute",
            name="ends_at",
            field=models.DateTimeField(null=True, verbose_name="until"),
        ),
        migrations.AddField(
            model_name="dispute",
            name="rescinded",
            field=market.db.fields.HundredthsField(
                help_text="Where no statement says so.", null=True, verbose_name="rescinded when raised ($)"
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="resource",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.resource"
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="service",
            field=models.CharField(
                blank=True,
                choices=[
                    ("REG_UP", "REG_UP"),
                    ("REG_DOWN", "REG_DOWN"),
                    ("SPIN", "SPIN"),
                    ("NON_SPIN", "NON_SPIN"),
                    ("RUC", "RUC"),
                ],
                help_text="Blank for every service.",
                max_length=32,
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="starts_at",
            field=models.DateTimeField(null=True, verbose_name="from"),
        ),
        migrations.AddField(
            model_name="dispute",
            name="verdict",
            field=models.CharField(
                blank=True,
                choices=[("PASSED", "PASSED"), ("FAILED", "FAILED"), ("INCONCLUSIVE", "INCONCLUSIVE")],
                help_text="As it was when the dispute was raised.",
                max_length=32,
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="verification",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="compliance.verification"
            ),
        ),
        migrations.AddField(
            model_name="dispute",
            name="whole_charges",
            field=models.JSONField(default=list),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="amount",
            field=market.db.fields.HundredthsField(null=True, verbose_name="claimed ($)"),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="charge",
            field=models.CharField(
                blank=True,
                choices=[
                    ("TRADES_DAM", "TRADES_DAM"),
                    ("TRADES_RTM", "TRADES_RTM"),
                    ("OBLIGATION_RUT", "OBLIGATION_RUT"),
                    ("OBLIGATION_RDT", "OBLIGATION_RDT"),
                    ("OBLIGATION_SPT", "OBLIGATION_SPT"),
                    ("OBLIGATION_NST", "OBLIGATION_NST"),
                    ("OBLIGATION_UCT", "OBLIGATION_UCT"),
                    ("NO_PAY_SPIN", "NO_PAY_SPIN"),
                    ("NO_PAY_NON_SPIN", "NO_PAY_NON_SPIN"),
                    ("NO_PAY_REG_UP", "NO_PAY_REG_UP"),
                    ("NO_PAY_REG_DOWN", "NO_PAY_REG_DOWN"),
                    ("NO_PAY_RUC", "NO_PAY_RUC"),
                    ("SELF_PROVISION", "SELF_PROVISION"),
                    ("PENALTY", "PENALTY"),
                    ("ADJUSTMENT", "ADJUSTMENT"),
                ],
                help_text="The first of its charges.",
                max_length=32,
            ),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="lines",
            field=models.JSONField(default=list, help_text="The ids of the lines that it names."),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="statement",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="disputes", to="billing.statement"
            ),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="status",
            field=models.CharField(
                choices=[
                    ("OPEN", "OPEN"),
                    ("WITHDRAWN", "WITHDRAWN"),
                    ("DENIED", "DENIED"),
                    ("CORRECTED", "CORRECTED"),
                    ("EXEMPTED", "EXEMPTED"),
                    ("AWARDED", "AWARDED"),
                    ("REVERSED", "REVERSED"),
                    ("OVERRULED", "OVERRULED"),
                ],
                db_index=True,
                default="OPEN",
                max_length=32,
            ),
        ),
        migrations.AlterField(
            model_name="dispute",
            name="trade_date",
            field=models.DateField(db_index=True, help_text="For a period, its first."),
        ),
        migrations.AddIndex(
            model_name="dispute",
            index=models.Index(fields=["sc", "recorded_at", "id"], name="dispute_by_sc"),
        ),
        migrations.AddIndex(
            model_name="dispute",
            index=models.Index(fields=["recorded_at", "id"], name="dispute_by_time"),
        ),
        migrations.AddField(
            model_name="attachment",
            name="dispute",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="attachments", to="billing.dispute"
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="evidence",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.evidence"
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="dispute",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="decisions", to="billing.dispute"
            ),
        ),
    ]
