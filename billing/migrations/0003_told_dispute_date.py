from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_billing_from"),
    ]

    operations = [
        migrations.AddField(
            model_name="statement",
            name="told_dispute_date",
            field=models.DateField(help_text="The last day to dispute it, as its SC was told (L7).", null=True),
        ),
    ]
