import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import market.db.fields
import market.models.notifications


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("recorded_at", models.DateTimeField()),
                ("actor", models.CharField(max_length=200)),
                ("action", models.CharField(max_length=100)),
                ("subject", models.TextField()),
                ("reason", models.TextField(blank=True)),
            ],
            options={
                "verbose_name_plural": "audit entries",
                "permissions": (
                    ("read_desk", "Can read the desk and its reports"),
                    ("operate_market", "Can run the trade market"),
                    ("analyse_compliance", "Can run compliance"),
                ),
            },
        ),
        migrations.CreateModel(
            name="Clock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("offset", models.DurationField(null=True)),
                ("last_tick_at", models.DateTimeField(help_text="Wall-clock time.", null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Confirmation",
            fields=[
                ("ticket", models.UUIDField(primary_key=True, serialize=False)),
            ],
        ),
        migrations.CreateModel(
            name="Load",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file", models.TextField()),
                ("kind", models.CharField(max_length=200)),
                ("actor", models.CharField(max_length=200)),
                ("loaded_at", models.DateTimeField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Setting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("rtm_prices", "rtm_prices"),
                            ("obligation_payer", "obligation_payer"),
                            ("undelivered_tolerance", "undelivered_tolerance"),
                            ("undelivered_basis", "undelivered_basis"),
                            ("pass_threshold", "pass_threshold"),
                            ("max_telemetry_gap", "max_telemetry_gap"),
                        ],
                        max_length=32,
                    ),
                ),
                ("value", models.CharField(max_length=32)),
                ("effective_date", models.DateField()),
                ("actor", models.CharField(max_length=200)),
                ("reason", models.TextField()),
                ("recorded_at", models.DateTimeField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField(max_length=100)),
                ("key", models.JSONField()),
                ("before", models.JSONField()),
                ("after", models.JSONField(null=True)),
                (
                    "earlier_load",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.load",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="corrections", to="market.load"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Coordinator",
            fields=[
                ("sc_id", models.CharField(max_length=64, primary_key=True, serialize=False, verbose_name="SC id")),
                ("name", models.CharField(max_length=200)),
                (
                    "active",
                    models.BooleanField(default=True, help_text="An inactive SC cannot be named in a submission."),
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
            ],
            options={
                "verbose_name": "scheduling coordinator",
                "ordering": ("sc_id",),
            },
        ),
        migrations.CreateModel(
            name="Location",
            fields=[
                (
                    "name",
                    models.CharField(
                        help_text="The node's name in OASIS price files.",
                        max_length=64,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("kind", models.CharField(choices=[("HUB", "HUB"), ("LAP", "LAP")], max_length=32)),
                ("short_name", models.CharField(blank=True, max_length=64)),
                (
                    "active",
                    models.BooleanField(default=True, help_text="New APN trades are taken only at active locations."),
                ),
            ],
            options={
                "verbose_name": "hub or LAP",
                "verbose_name_plural": "hubs and LAPs",
                "ordering": ("name",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("short_name", ""), _negated=True),
                        fields=("short_name",),
                        name="one_short_name",
                        violation_error_message="Another hub or LAP has that short name.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sc", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="market.coordinator")),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="membership",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Resource",
            fields=[
                ("resource_id", models.CharField(max_length=64, primary_key=True, serialize=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("GENERATOR", "GENERATOR"),
                            ("STORAGE", "STORAGE"),
                            ("LOAD", "LOAD"),
                            ("DYNAMIC_IMPORT", "DYNAMIC_IMPORT"),
                            ("IMPORT", "IMPORT"),
                        ],
                        max_length=32,
                    ),
                ),
                ("pnode", models.CharField(blank=True, max_length=64, verbose_name="pricing node")),
                (
                    "hub",
                    models.CharField(blank=True, help_text="Where blank, the node map gives the hub.", max_length=64),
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
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="market.coordinator", verbose_name="SC"
                    ),
                ),
            ],
            options={
                "ordering": ("resource_id",),
            },
        ),
        migrations.CreateModel(
            name="Tenure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="from")),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="tenures", to="market.resource"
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
            name="Webhook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("url", models.CharField(max_length=500, verbose_name="URL")),
                (
                    "secret",
                    models.CharField(
                        default=market.models.notifications.new_secret,
                        help_text="The SC checks signatures with it.",
                        max_length=100,
                    ),
                ),
                ("active", models.BooleanField(default=True)),
                ("delivered_through", models.BigIntegerField(default=0, editable=False)),
                ("failures", models.IntegerField(default=0, editable=False)),
                ("last_error", models.TextField(blank=True, editable=False)),
                ("next_attempt_at", models.DateTimeField(editable=False, null=True)),
                (
                    "sc",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, to="market.coordinator", verbose_name="SC"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="WorkFailure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("job", models.CharField(max_length=40)),
                ("key", models.CharField(max_length=100)),
                ("error", models.TextField()),
                ("failed_at", models.DateTimeField()),
            ],
            options={
                "verbose_name": "failed task",
                "constraints": [models.UniqueConstraint(fields=("job", "key"), name="one_failure")],
            },
        ),
        migrations.CreateModel(
            name="NodeHub",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("node", models.CharField(max_length=64)),
                ("starts_at", models.DateTimeField(verbose_name="from")),
                ("ends_at", models.DateTimeField(null=True, verbose_name="until")),
                ("hub", models.CharField(max_length=64)),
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
            ],
            options={
                "verbose_name": "node map entry",
                "verbose_name_plural": "node map",
                "constraints": [models.UniqueConstraint(fields=("node", "starts_at"), name="one_node_hub")],
            },
        ),
        migrations.CreateModel(
            name="Notification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "number",
                    models.BigIntegerField(help_text="Its place in the SC's feed, given after it commits.", null=True),
                ),
                ("kind", models.CharField(max_length=40)),
                ("message", models.TextField()),
                ("items", models.JSONField()),
                ("created_at", models.DateTimeField()),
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
            options={
                "constraints": [models.UniqueConstraint(fields=("sc", "number"), name="one_place_in_feed")],
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("series", models.CharField(choices=[("DAM", "DAM"), ("RTPD", "RTPD"), ("RTD", "RTD")], max_length=32)),
                ("starts_at", models.DateTimeField(verbose_name="interval start")),
                ("node", models.CharField(max_length=64)),
                ("price", market.db.fields.FineField(verbose_name="LMP ($/MWh)")),
                ("hour_starts_at", models.DateTimeField(verbose_name="hour")),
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
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("hour_starts_at", "series", "node", "starts_at"), name="one_price")
                ],
            },
        ),
        migrations.CreateModel(
            name="RampStep",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("configuration", models.CharField(blank=True, max_length=64)),
                ("from_mw", market.db.fields.HundredthsField(verbose_name="from (MW)")),
                ("mw_per_min", market.db.fields.FineField(verbose_name="ramp (MW/min)")),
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
                        related_name="ramp_steps",
                        to="market.resource",
                    ),
                ),
            ],
            options={
                "ordering": ("resource_id", "configuration", "from_mw"),
                "constraints": [
                    models.UniqueConstraint(fields=("resource", "configuration", "from_mw"), name="one_ramp_step")
                ],
            },
        ),
        migrations.CreateModel(
            name="Configuration",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        blank=True,
                        help_text="Blank for the resource's own values.",
                        max_length=64,
                        verbose_name="configuration",
                    ),
                ),
                ("pmin_mw", market.db.fields.HundredthsField(verbose_name="PMin (MW)")),
                ("pmax_mw", market.db.fields.HundredthsField(verbose_name="PMax (MW)")),
                ("ramp_mw_per_min", market.db.fields.FineField(blank=True, null=True, verbose_name="ramp (MW/min)")),
                ("startup_minutes", market.db.fields.HundredthsField(default=0, verbose_name="start-up (min)")),
                (
                    "reg_low_mw",
                    market.db.fields.HundredthsField(blank=True, null=True, verbose_name="regulation low (MW)"),
                ),
                (
                    "reg_high_mw",
                    market.db.fields.HundredthsField(blank=True, null=True, verbose_name="regulation high (MW)"),
                ),
                (
                    "reg_ramp_mw_per_min",
                    market.db.fields.FineField(blank=True, null=True, verbose_name="regulation ramp (MW/min)"),
                ),
                ("certified", models.CharField(blank=True, help_text="Services, separated by spaces.", max_length=100)),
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
                        related_name="configurations",
                        to="market.resource",
                    ),
                ),
            ],
            options={
                "ordering": ("resource_id", "name"),
                "constraints": [models.UniqueConstraint(fields=("resource", "name"), name="one_configuration")],
            },
        ),
        migrations.CreateModel(
            name="Bid",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="hour")),
                ("market", models.CharField(choices=[("DAM", "DAM"), ("RTM", "RTM")], max_length=32)),
                ("configuration", models.CharField(blank=True, max_length=64)),
                ("bid_mw", market.db.fields.HundredthsField(verbose_name="bid (MW)")),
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
                    models.UniqueConstraint(fields=("starts_at", "market", "resource", "configuration"), name="one_bid")
                ],
            },
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="hour")),
                ("market", models.CharField(choices=[("DAM", "DAM"), ("RTM", "RTM")], max_length=32)),
                ("interval", models.SmallIntegerField(help_text="A quarter from 1 to 4, or 0 for the whole hour.")),
                ("schedule_mw", market.db.fields.HundredthsField(verbose_name="schedule (MW)")),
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
                    models.UniqueConstraint(fields=("starts_at", "market", "resource", "interval"), name="one_schedule")
                ],
            },
        ),
        migrations.CreateModel(
            name="UserRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(verbose_name="hour")),
                (
                    "product",
                    models.CharField(
                        choices=[("RUT", "RUT"), ("RDT", "RDT"), ("SPT", "SPT"), ("NST", "NST"), ("UCT", "UCT")],
                        max_length=32,
                    ),
                ),
                ("rate", market.db.fields.FineField(verbose_name="rate ($/MW)")),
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
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("starts_at", "product"), name="one_user_rate")],
            },
        ),
    ]
