import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Gate",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("market", models.CharField(choices=[("DAM", "DAM"), ("RTM", "RTM")], max_length=32)),
                ("trade_date", models.DateField()),
                ("hour", models.SmallIntegerField(verbose_name="hour ending")),
                ("starts_at", models.DateTimeField()),
                ("closes_at", models.DateTimeField()),
                (
                    "stage",
                    models.CharField(
                        choices=[("OPEN", "OPEN"), ("CLOSED", "CLOSED"), ("FINAL", "FINAL")],
                        db_index=True,
                        default="OPEN",
                        max_length=32,
                    ),
                ),
                ("has_trades", models.BooleanField(default=False)),
                ("has_phys", models.BooleanField(default=False)),
                ("results_at", models.DateTimeField(help_text="When its schedules last changed.", null=True)),
                (
                    "hasp_failed",
                    models.BooleanField(default=False, help_text="Declared by staff; new results lift it."),
                ),
                ("version", models.IntegerField(default=1, help_text="Each rerun adds one.")),
                ("rerun_cause", models.TextField(blank=True, help_text="What was corrected after it was used.")),
                ("trades", models.IntegerField(default=0)),
                ("unmatched", models.IntegerField(default=0)),
                ("unmatched_mw", market.db.fields.HundredthsField(default=0, verbose_name="unmatched (MW)")),
                ("at_risk", models.IntegerField(default=0)),
                ("at_risk_mw", market.db.fields.HundredthsField(default=0, verbose_name="at risk (MW)")),
                ("cpt_mw", market.db.fields.HundredthsField(default=0, verbose_name="CPT (MW)")),
                ("lines", models.IntegerField(default=0)),
                ("unpriced", models.IntegerField(default=0, verbose_name="unpriced lines")),
                ("amount", market.db.fields.HundredthsField(default=0, verbose_name="settled ($)")),
                ("reminded", models.BooleanField(default=False)),
                (
                    "cycle_at",
                    models.DateTimeField(help_text="The next pre-market run, if it has anything new.", null=True),
                ),
                ("reprice_at", models.DateTimeField(null=True)),
                ("sweep_at", models.DateTimeField(db_index=True, null=True)),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="RejectedSubmission",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("submitter", models.CharField(db_index=True, max_length=64)),
                ("actor", models.CharField(max_length=200)),
                ("received_at", models.DateTimeField()),
                ("source", models.TextField()),
                ("row", models.IntegerField()),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("bad_field", "bad_field"),
                            ("unknown_hour", "unknown_hour"),
                            ("unknown_sc", "unknown_sc"),
                            ("same_sc", "same_sc"),
                            ("not_a_party", "not_a_party"),
                            ("wrong_market", "wrong_market"),
                            ("window_not_open", "window_not_open"),
                            ("window_closed", "window_closed"),
                            ("bad_quantity", "bad_quantity"),
                            ("bad_location", "bad_location"),
                            ("exceeds_pmax", "exceeds_pmax"),
                            ("not_unit_owner", "not_unit_owner"),
                            ("name_in_use", "name_in_use"),
                            ("nothing_to_cancel", "nothing_to_cancel"),
                        ],
                        max_length=32,
                    ),
                ),
                ("rule", models.CharField(max_length=4)),
                ("message", models.TextField()),
                ("submitted", models.JSONField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="GateRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=20)),
                ("version", models.IntegerField()),
                ("changed", models.IntegerField(verbose_name="trades changed")),
                ("actor", models.CharField(max_length=200)),
                ("reason", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField()),
                (
                    "differences",
                    models.JSONField(default=list, help_text="For a rerun: each trade's result before and after."),
                ),
                (
                    "gate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="runs", to="trades.gate"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Trade",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("key", models.TextField()),
                ("name_key", models.TextField(null=True)),
                ("hint_key", models.TextField(null=True)),
                ("first_sc", models.CharField(max_length=64)),
                ("second_sc", models.CharField(max_length=64)),
                (
                    "product",
                    models.CharField(
                        choices=[
                            ("APN", "APN"),
                            ("PHY", "PHY"),
                            ("RUT", "RUT"),
                            ("RDT", "RDT"),
                            ("SPT", "SPT"),
                            ("NST", "NST"),
                            ("UCT", "UCT"),
                        ],
                        max_length=32,
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=64)),
                ("from_sc", models.CharField(max_length=64, verbose_name="from SC")),
                ("to_sc", models.CharField(max_length=64, verbose_name="to SC")),
                ("location", models.CharField(blank=True, max_length=64)),
                ("depends_on", models.CharField(blank=True, max_length=64)),
                ("mw", market.db.fields.HundredthsField(verbose_name="traded (MW)")),
                ("sides", models.JSONField()),
                (
                    "awaited_sc",
                    models.CharField(
                        blank=True, help_text="The party with no live side, if the other has one.", max_length=64
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("UNMATCHED", "UNMATCHED"),
                            ("MATCHED", "MATCHED"),
                            ("OBSOLETE", "OBSOLETE"),
                            ("CANCELLED", "CANCELLED"),
                            ("CONDITIONALLY_VALID", "CONDITIONALLY_VALID"),
                            ("CONDITIONALLY_MODIFIED", "CONDITIONALLY_MODIFIED"),
                            ("CONDITIONALLY_INVALID", "CONDITIONALLY_INVALID"),
                            ("VALID", "VALID"),
                            ("MODIFIED", "MODIFIED"),
                            ("INVALID", "INVALID"),
                        ],
                        max_length=32,
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=32)),
                ("version", models.IntegerField(help_text="Rises with each change of a side.")),
                ("ever_matched", models.BooleanField()),
                ("adjusted_mw", market.db.fields.HundredthsField(null=True, verbose_name="adjusted (MW)")),
                ("phy_mw", market.db.fields.HundredthsField(null=True, verbose_name="PHY (MW)")),
                ("cpt_mw", market.db.fields.HundredthsField(null=True, verbose_name="CPT (MW)")),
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
        ),
        migrations.CreateModel(
            name="SettlementLine",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                (
                    "product",
                    models.CharField(
                        choices=[
                            ("APN", "APN"),
                            ("PHY", "PHY"),
                            ("RUT", "RUT"),
                            ("RDT", "RDT"),
                            ("SPT", "SPT"),
                            ("NST", "NST"),
                            ("UCT", "UCT"),
                            ("CPT", "CPT"),
                        ],
                        max_length=32,
                    ),
                ),
                ("location", models.CharField(blank=True, max_length=64, verbose_name="priced at")),
                ("payer", models.CharField(max_length=64)),
                ("payee", models.CharField(max_length=64)),
                ("mw", market.db.fields.HundredthsField(verbose_name="MW")),
                ("basis", models.CharField(max_length=10)),
                ("price", market.db.fields.FineField(null=True, verbose_name="price ($/MWh)")),
                ("amount", market.db.fields.HundredthsField(null=True, verbose_name="amount ($)")),
                (
                    "lost_price",
                    models.BooleanField(db_default=False, help_text="A change of price series has left it unpriced."),
                ),
                (
                    "trade",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="trades.trade",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TradeEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("recorded_at", models.DateTimeField()),
                ("actor", models.CharField(max_length=200)),
                ("kind", models.CharField(max_length=20)),
                ("rule", models.CharField(max_length=4)),
                ("message", models.TextField()),
                ("version", models.IntegerField()),
                ("status", models.CharField(max_length=32)),
                ("reason", models.CharField(blank=True, max_length=32)),
                ("mw", market.db.fields.HundredthsField(verbose_name="MW")),
                ("side", models.JSONField(null=True)),
                ("adjusted_mw", market.db.fields.HundredthsField(null=True, verbose_name="adjusted (MW)")),
                ("phy_mw", market.db.fields.HundredthsField(null=True, verbose_name="PHY (MW)")),
                ("cpt_mw", market.db.fields.HundredthsField(null=True, verbose_name="CPT (MW)")),
                ("price", market.db.fields.FineField(null=True)),
                ("amount", market.db.fields.HundredthsField(null=True)),
                (
                    "trade",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="trades.trade",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("name_key__isnull", False)), fields=["name_key"], name="trade_by_name"
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("hint_key__isnull", False)), fields=["hint_key"], name="trade_by_hint"
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["first_sc", "id"], name="trade_by_first_sc"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["second_sc", "id"], name="trade_by_second_sc"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(fields=("key",), name="one_trade"),
        ),
        migrations.AddIndex(
            model_name="settlementline",
            index=models.Index(fields=["payer", "id"], name="line_by_payer"),
        ),
        migrations.AddIndex(
            model_name="settlementline",
            index=models.Index(fields=["payee", "id"], name="line_by_payee"),
        ),
    ]
