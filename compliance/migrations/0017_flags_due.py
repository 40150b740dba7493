from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0016_index_values_out_of_range"),
    ]

    operations = [
        migrations.AddField(
            model_name="resourceday",
            name="flags_due",
            field=models.BooleanField(default=True, help_text="Whether its awards must be flagged again (C14)."),
        ),
    ]
