from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0007_gather_disputes"),
    ]

    operations = [
        migrations.AddField(
            model_name="invoice",
            name="due_date",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="invoice",
            name="issuer",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="invoiceitem",
            name="in_dispute",
            field=models.BooleanField(
                help_text="Whether its date had an open dispute when it was invoiced.", null=True
            ),
        ),
    ]
