from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0017_schedules_set_aside"),
    ]

    operations = [
        migrations.AddField(
            model_name="notification",
            name="group",
            field=models.CharField(
                help_text="Those of one kind and group can be read as one event.", max_length=40, null=True
            ),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                condition=models.Q(("group__isnull", False)), fields=["sc", "group"], name="notification_by_group"
            ),
        ),
    ]
