from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0004_causes"),
    ]

    operations = [
        migrations.AddField(
            model_name="trade",
            name="proposal",
            field=models.JSONField(help_text="S6: the one that awaits an answer.", null=True),
        ),
        migrations.AlterField(
            model_name="rejectedsubmission",
            name="reason",
            field=models.CharField(
                choices=[
                    ("bad_field", "bad_field"),
                    ("unknown_hour", "unknown_hour"),
                    ("unknown_sc", "unknown_sc"),
                    ("same_sc", "same_sc"),
                    ("not_a_party", "not_a_party"),
                    ("wrong_market", "wrong_market"),
                    ("window_not_open", "window_not_open"),
                    ("window_closed", "window_closed"),
                    ("bad_quantity", "bad_quantity"),
                    ("bad_location", "bad_location"),
                    ("exceeds_pmax", "exceeds_pmax"),
                    ("not_unit_owner", "not_unit_owner"),
                    ("name_in_use", "name_in_use"),
                    ("nothing_to_cancel", "nothing_to_cancel"),
                    ("stale_version", "stale_version"),
                    ("nothing_to_amend", "nothing_to_amend"),
                ],
                max_length=32,
            ),
        ),
        migrations.AlterField(
            model_name="trade",
            name="awaited_sc",
            field=models.CharField(
                blank=True, help_text="The party that has a lone side, or a proposal, to answer.", max_length=64
            ),
        ),
        migrations.AlterField(
            model_name="trade",
            name="version",
            field=models.IntegerField(help_text="Rises with each change of a side or of the proposal."),
        ),
    ]
