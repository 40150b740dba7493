from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0011_gaps_as_spans"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="gapspan",
            index=models.Index(condition=models.Q(("replaced_in", None)), fields=["hour"], name="current_gaps_by_time"),
        ),
    ]
