from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0003_labels_and_changes"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="gate",
            name="reprice_cause",
        ),
        migrations.AddField(
            model_name="gate",
            name="causes",
            field=models.JSONField(db_default=[], default=list, help_text="Why its lines are about to change (L4)."),
        ),
        migrations.AddField(
            model_name="gate",
            name="times_flagged",
            field=models.IntegerField(db_default=0, default=0, help_text="Rises with each such correction."),
        ),
    ]
