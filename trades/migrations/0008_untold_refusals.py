from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0007_deals"),
    ]

    operations = [
        migrations.CreateModel(
            name="UntoldRefusal",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("sc_id", models.CharField(max_length=64, verbose_name="SC")),
                ("due_at", models.DateTimeField(db_index=True, help_text="The instant of the opening.")),
                ("items", models.JSONField(help_text="For the notification.")),
            ],
        ),
    ]
