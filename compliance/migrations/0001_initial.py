import django.db.models.deletion
from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Penalty",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(max_length=100, unique=True)),
                ("incurred_date", models.DateField()),
                ("amount", market.db.fields.HundredthsField(verbose_name="amount ($)")),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
            ],
            options={
                "verbose_name": "WECC penalty",
                "verbose_name_plural": "WECC penalties",
            },
        ),
        migrations.CreateModel(
            name="Certification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("configuration", models.CharField(blank=True, max_length=64)),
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
                ("certified_at_first", models.BooleanField()),
                (
                    "registered",
                    models.BooleanField(help_text="Whether the resource's registration last listed the service."),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("CERTIFIED", "CERTIFIED"),
                            ("WARNED", "WARNED"),
                            ("SUSPENDED", "SUSPENDED"),
                            ("UNCERTIFIED", "UNCERTIFIED"),
                        ],
                        max_length=32,
                    ),
                ),
                ("due_at", models.DateTimeField(db_index=True, null=True, verbose_name="next change")),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CertificationStep",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sc_id", models.CharField(max_length=64, verbose_name="SC")),
                ("at", models.DateTimeField()),
                ("cause", models.CharField(max_length=32)),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("CERTIFIED", "CERTIFIED"),
                            ("WARNED", "WARNED"),
                            ("SUSPENDED", "SUSPENDED"),
                            ("UNCERTIFIED", "UNCERTIFIED"),
                        ],
                        max_length=32,
                    ),
                ),
                ("message", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                ("withdrawn_at", models.DateTimeField(null=True)),
                (
                    "certification",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="steps", to="compliance.certification"
                    ),
                ),
            ],
            options={
                "ordering": ("at", "id"),
            },
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                (
                    "service",
                    models.CharField(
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
                ("starts_at", models.DateTimeField(verbose_name="from")),
                ("ends_at", models.DateTimeField(verbose_name="until")),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                ("id", models.BigIntegerField(default=market.db.fields.random_id, primary_key=True, serialize=False)),
                (
                    "status",
                    models.CharField(
                        choices=[("OPEN", "OPEN"), ("UPHELD", "UPHELD"), ("DENIED", "DENIED")],
                        default="OPEN",
                        max_length=32,
                    ),
                ),
                ("decision", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.resource"
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Exemption",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "service",
                    models.CharField(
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
                ("starts_at", models.DateTimeField(verbose_name="from")),
                ("ends_at", models.DateTimeField(verbose_name="until")),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                ("actor", models.CharField(max_length=200)),
                ("revoked_at", models.DateTimeField(null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.resource"
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="only for SC",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Interval",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("interval_start", models.DateTimeField()),
                ("configuration", models.CharField(blank=True, max_length=64)),
                ("dispatch_mw", market.db.fields.HundredthsField(verbose_name="dispatch (MW)")),
                ("telemetry_mw", market.db.fields.HundredthsField(verbose_name="telemetry (MW)")),
                ("meter_mw", market.db.fields.HundredthsField(verbose_name="meter (MW)")),
                ("online", models.BooleanField()),
                ("on_agc", models.BooleanField(verbose_name="on AGC")),
                ("max_mw", market.db.fields.HundredthsField(null=True, verbose_name="max (MW)")),
                ("spin_dispatch_mw", market.db.fields.HundredthsField(verbose_name="spin dispatch (MW)")),
                ("non_spin_dispatch_mw", market.db.fields.HundredthsField(verbose_name="non-spin dispatch (MW)")),
                ("regulation_mw", market.db.fields.HundredthsField(verbose_name="regulation (MW)")),
                ("reg_low_mw", market.db.fields.HundredthsField(null=True, verbose_name="regulation low (MW)")),
                ("reg_high_mw", market.db.fields.HundredthsField(null=True, verbose_name="regulation high (MW)")),
                ("stored_mwh", market.db.fields.HundredthsField(null=True, verbose_name="stored (MWh)")),
                ("tagged_spin_mw", market.db.fields.HundredthsField(null=True, verbose_name="tagged spin (MW)")),
                (
                    "tagged_non_spin_mw",
                    market.db.fields.HundredthsField(null=True, verbose_name="tagged non-spin (MW)"),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.load",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PenaltyShare",
            fields=[
                ("id", models.BigIntegerField(default=market.db.fields.random_id, primary_key=True, serialize=False)),
                ("amount", market.db.fields.HundredthsField(verbose_name="amount ($)")),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                (
                    "penalty",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="shares", to="compliance.penalty"
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="RegulationMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("service", models.CharField(choices=[("REG_UP", "REG_UP"), ("REG_DOWN", "REG_DOWN")], max_length=32)),
                ("mileage_mw", market.db.fields.HundredthsField(default=0, verbose_name="mileage (MW)")),
                ("accuracy", market.db.fields.FineField(null=True)),
                ("noticed_at", models.DateTimeField(null=True, verbose_name="notice given")),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "verbose_name": "month of regulation",
                "verbose_name_plural": "regulation accuracy",
            },
        ),
        migrations.CreateModel(
            name="RegulationQuarter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sc_id", models.CharField(max_length=64, verbose_name="SC")),
                ("starts_at", models.DateTimeField(verbose_name="quarter")),
                ("service", models.CharField(choices=[("REG_UP", "REG_UP"), ("REG_DOWN", "REG_DOWN")], max_length=32)),
                ("asked_mw", market.db.fields.HundredthsField(verbose_name="asked (sum of MW)")),
                ("error_mw", market.db.fields.HundredthsField(verbose_name="error (sum of MW)")),
                ("mileage_mw", market.db.fields.HundredthsField(verbose_name="mileage (MW)")),
                ("accuracy", market.db.fields.FineField()),
                (
                    "resource",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ResourceDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_date", models.DateField(db_index=True)),
                ("version", models.IntegerField(default=0, help_text="0 until it is first worked out.")),
                ("amount", market.db.fields.FineField(default=0, verbose_name="rescinded ($)")),
                ("rescinded", models.IntegerField(default=0, verbose_name="lines rescinded")),
                ("missing", models.IntegerField(default=0, verbose_name="lines missing data")),
                ("flagged", models.IntegerField(default=0, verbose_name="awards flagged")),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Rescission",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("resource_id", models.CharField(max_length=64, verbose_name="resource")),
                ("sc_id", models.CharField(max_length=64, verbose_name="SC")),
                ("version", models.IntegerField()),
                ("replaced_in", models.IntegerField(null=True, verbose_name="replaced in version")),
                ("interval_start", models.DateTimeField()),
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
                (
                    "status",
                    models.CharField(
                        choices=[("RESCINDED", "RESCINDED"), ("MISSING_DATA", "MISSING_DATA"), ("EXEMPT", "EXEMPT")],
                        max_length=32,
                    ),
                ),
                ("obligation_mw", market.db.fields.HundredthsField(verbose_name="obligation (MW)")),
                ("undispatchable_mw", market.db.fields.HundredthsField(null=True, verbose_name="undispatchable (MW)")),
                ("unavailable_mw", market.db.fields.HundredthsField(null=True, verbose_name="unavailable (MW)")),
                ("undelivered_mw", market.db.fields.HundredthsField(null=True, verbose_name="undelivered (MW)")),
                ("charged_mw", market.db.fields.HundredthsField(null=True, verbose_name="charged (MW)")),
                ("self_provision_mw", market.db.fields.HundredthsField(null=True, verbose_name="self-provision (MW)")),
                ("price", market.db.fields.FineField(null=True, verbose_name="price ($/MW)")),
                ("amount", market.db.fields.FineField(null=True, verbose_name="amount ($)")),
                ("ra_report", models.BooleanField(verbose_name="RA report")),
                ("workings", models.JSONField()),
                (
                    "day",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="compliance.resourceday",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DayVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.IntegerField()),
                ("amount", market.db.fields.FineField(verbose_name="rescinded ($)")),
                ("changed", models.IntegerField(verbose_name="lines changed")),
                ("recorded_at", models.DateTimeField()),
                (
                    "day",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="compliance.resourceday",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RetestRequest",
            fields=[
                ("id", models.BigIntegerField(default=market.db.fields.random_id, primary_key=True, serialize=False)),
                ("reason", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField()),
                (
                    "tested_at",
                    models.DateTimeField(
                        help_text="When a test was issued; planning one leaves it open (C6).", null=True
                    ),
                ),
                (
                    "certification",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="retests",
                        to="compliance.certification",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StaffDecision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "decision",
                    models.CharField(
                        choices=[
                            ("CERTIFY", "CERTIFY"),
                            ("DECERTIFY", "DECERTIFY"),
                            ("SUSPEND", "SUSPEND"),
                            ("REINSTATE", "REINSTATE"),
                        ],
                        max_length=32,
                    ),
                ),
                ("until", models.DateTimeField(null=True)),
                ("reason", models.TextField()),
                ("actor", models.CharField(max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "certification",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="decisions",
                        to="compliance.certification",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="TelemetryBlock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="hour")),
                ("samples", models.IntegerField()),
                ("data", models.BinaryField()),
                (
                    "due_at",
                    models.DateTimeField(
                        db_index=True, help_text="Set while its regulation awaits an audit.", null=True
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.load",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Unavailability",
            fields=[
                ("id", models.BigIntegerField(default=market.db.fields.random_id, primary_key=True, serialize=False)),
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
                ("mw", market.db.fields.HundredthsField(verbose_name="MW")),
                ("starts_at", models.DateTimeField(verbose_name="from")),
                ("ends_at", models.DateTimeField(verbose_name="until")),
                ("reason", models.TextField(blank=True)),
                ("recorded_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended early")),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.resource"
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "verbose_name": "unavailability notice",
            },
        ),
        migrations.CreateModel(
            name="Verification",
            fields=[
                ("id", models.BigIntegerField(default=market.db.fields.random_id, primary_key=True, serialize=False)),
                ("kind", models.CharField(choices=[("TEST", "TEST"), ("AUDIT", "AUDIT")], max_length=32)),
                ("configuration", models.CharField(blank=True, max_length=64)),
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
                ("mw", market.db.fields.HundredthsField(verbose_name="instructed (MW)")),
                ("issued_at", models.DateTimeField(db_index=True)),
                ("ends_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("PLANNED", "PLANNED"),
                            ("WITHDRAWN", "WITHDRAWN"),
                            ("ISSUED", "ISSUED"),
                            ("JUDGED", "JUDGED"),
                        ],
                        default="PLANNED",
                        max_length=32,
                    ),
                ),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[("PASSED", "PASSED"), ("FAILED", "FAILED"), ("INCONCLUSIVE", "INCONCLUSIVE")],
                        max_length=32,
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=32)),
                ("overruled", models.BooleanField(default=False)),
                (
                    "standing",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("CERTIFIED", "CERTIFIED"),
                            ("WARNED", "WARNED"),
                            ("SUSPENDED", "SUSPENDED"),
                            ("UNCERTIFIED", "UNCERTIFIED"),
                        ],
                        max_length=32,
                        verbose_name="standing after",
                    ),
                ),
                ("response_mw", market.db.fields.HundredthsField(null=True, verbose_name="response (MW)")),
                ("baseline_mw", market.db.fields.HundredthsField(null=True, verbose_name="baseline (MW)")),
                ("deadline_at", models.DateTimeField(null=True)),
                ("explanation", models.TextField(blank=True)),
                ("findings", models.JSONField(default=list)),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.load",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
                (
                    "sc",
                    models.ForeignKey(
                        help_text="Set when it is issued.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.coordinator",
                        verbose_name="SC",
                    ),
                ),
            ],
            options={
                "verbose_name": "test or audit",
                "verbose_name_plural": "tests and audits",
            },
        ),
        migrations.CreateModel(
            name="Judgement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "verdict",
                    models.CharField(
                        choices=[("PASSED", "PASSED"), ("FAILED", "FAILED"), ("INCONCLUSIVE", "INCONCLUSIVE")],
                        max_length=32,
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=32)),
                ("response_mw", market.db.fields.HundredthsField(null=True, verbose_name="response (MW)")),
                ("explanation", models.TextField()),
                ("by_staff", models.BooleanField()),
                ("actor", models.CharField(max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "verification",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="judgements",
                        to="compliance.verification",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Award",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(db_index=True, verbose_name="hour")),
                ("market", models.CharField(choices=[("DAM", "DAM"), ("RTM", "RTM")], max_length=32)),
                ("interval", models.SmallIntegerField(help_text="A quarter from 1 to 4, or 0 for the whole hour.")),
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
                ("configuration", models.CharField(blank=True, max_length=64)),
                ("mw", market.db.fields.HundredthsField(verbose_name="paid (MW)")),
                ("price", market.db.fields.FineField(verbose_name="price ($/MW)")),
                ("self_provided_mw", market.db.fields.HundredthsField(verbose_name="self-provided (MW)")),
                ("ra_mw", market.db.fields.HundredthsField(verbose_name="RA (MW)")),
                ("flag", models.CharField(blank=True, help_text="Why the resource should not hold it.", max_length=32)),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.load",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.resource",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("resource", "starts_at", "market", "interval", "service"), name="one_award"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="certification",
            constraint=models.UniqueConstraint(
                fields=("resource", "configuration", "service"), name="one_certification"
            ),
        ),
        migrations.AddConstraint(
            model_name="interval",
            constraint=models.UniqueConstraint(fields=("resource", "interval_start"), name="one_interval"),
        ),
        migrations.AddConstraint(
            model_name="regulationmonth",
            constraint=models.UniqueConstraint(fields=("resource", "month", "service", "sc"), name="one_month"),
        ),
        migrations.AddConstraint(
            model_name="regulationquarter",
            constraint=models.UniqueConstraint(fields=("resource", "starts_at", "service"), name="one_quarter"),
        ),
        migrations.AddConstraint(
            model_name="resourceday",
            constraint=models.UniqueConstraint(fields=("resource", "trade_date"), name="one_resource_day"),
        ),
        migrations.AddIndex(
            model_name="rescission",
            index=models.Index(fields=["sc_id", "interval_start"], name="rescission_by_sc"),
        ),
        migrations.AddIndex(
            model_name="rescission",
            index=models.Index(fields=["interval_start"], name="rescission_by_time"),
        ),
        migrations.AddConstraint(
            model_name="dayversion",
            constraint=models.UniqueConstraint(fields=("day", "version"), name="one_day_version"),
        ),
        migrations.AddIndex(
            model_name="telemetryblock",
            index=models.Index(fields=["resource", "starts_at"], name="telemetry_by_time"),
        ),
        migrations.AddConstraint(
            model_name="verification",
            constraint=models.UniqueConstraint(
                fields=("resource", "configuration", "service", "issued_at"), name="one_instruction"
            ),
        ),
    ]
