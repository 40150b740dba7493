from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0027_date_corrections"),
    ]

    operations = [
        migrations.AlterField(
            model_name="setting",
            name="name",
            field=models.CharField(
                choices=[
                    ("rtm_prices", "rtm_prices"),
                    ("obligation_payer", "obligation_payer"),
                    ("undelivered_tolerance", "undelivered_tolerance"),
                    ("undelivered_basis", "undelivered_basis"),
                    ("pass_threshold", "pass_threshold"),
                    ("max_telemetry_gap", "max_telemetry_gap"),
                    ("ruc_band", "ruc_band"),
                    ("generated_bids", "generated_bids"),
                    ("statement_days", "statement_days"),
                    ("dispute_days", "dispute_days"),
                    ("billing_from", "billing_from"),
                    ("issuer", "issuer"),
                    ("payment_days", "payment_days"),
                    ("sc_bids", "sc_bids"),
                    ("pricing", "pricing"),
                    ("statements", "statements"),
                    ("test_interval_days", "test_interval_days"),
                ],
                max_length=32,
            ),
        ),
        migrations.AlterField(
            model_name="setting",
            name="value",
            field=models.CharField(max_length=200),
        ),
    ]
