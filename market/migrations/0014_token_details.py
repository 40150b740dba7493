import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("knox", "0009_extend_authtoken_field"),
        ("market", "0013_date_audit_entries"),
    ]

    operations = [
        migrations.CreateModel(
            name="TokenDetails",
            fields=[
                (
                    "token",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="details",
                        serialize=False,
                        to="knox.authtoken",
                    ),
                ),
                ("label", models.CharField(blank=True, max_length=60)),
                ("read_only", models.BooleanField(default=False)),
                ("issued_by", models.CharField(blank=True, max_length=200)),
                ("last_used_at", models.DateTimeField(help_text="Wall-clock time, to about a minute.", null=True)),
            ],
            options={
                "verbose_name_plural": "token details",
            },
        ),
    ]
