from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0016_stated_values"),
    ]

    operations = [
        migrations.AddField(
            model_name="schedule",
            name="set_aside",
            field=models.BooleanField(
                db_default=False, default=False, help_text="By a HASP failure, until it is loaded again (P6)."
            ),
        ),
    ]
