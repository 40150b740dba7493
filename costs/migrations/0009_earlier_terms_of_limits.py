from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("costs", "0008_times_of_limits_and_bars"),
    ]

    operations = [
        migrations.AddField(
            model_name="uselimitchange",
            name="document_before",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
        migrations.AddField(
            model_name="uselimitchange",
            name="dynamic_before",
            field=models.BooleanField(null=True),
        ),
    ]
