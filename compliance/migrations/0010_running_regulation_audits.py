import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0009_void_penalties"),
        ("market", "0019_regions_and_second_ranges"),
    ]

    operations = [
        migrations.CreateModel(
            name="RegulationCheckpoint",
            fields=[
                (
                    "resource",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="market.resource",
                    ),
                ),
                ("sample_at", models.DateTimeField()),
                ("move", models.BigIntegerField(help_text="What was due at that sample, exactly.")),
            ],
        ),
        migrations.AddField(
            model_name="regulationmonth",
            name="weighted_accuracy",
            field=models.BigIntegerField(help_text="The sum of its quarters' accuracy times mileage.", null=True),
        ),
    ]
