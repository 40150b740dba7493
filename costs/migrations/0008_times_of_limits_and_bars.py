from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("costs", "0007_index_values_out_of_range"),
    ]

    operations = [
        migrations.AddField(
            model_name="referenceaudit",
            name="barred_at",
            field=models.DateTimeField(help_text="When staff gave the first date of its bar.", null=True),
        ),
        migrations.AddField(
            model_name="uselimit",
            name="approved_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="uselimitchange",
            name="end_date_before",
            field=models.DateField(null=True),
        ),
    ]
