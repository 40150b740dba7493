from django.db import migrations, models

import market.db.fields


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0005_outages"),
    ]

    operations = [
        migrations.AddField(
            model_name="certification",
            name="accuracy_due_at",
            field=models.DateTimeField(null=True, verbose_name="accuracy warning: a test must pass by"),
        ),
        migrations.AddField(
            model_name="instruction",
            name="accepted_mw",
            field=market.db.fields.HundredthsField(null=True, verbose_name="accepted (MW)"),
        ),
        migrations.AddField(
            model_name="instruction",
            name="offline_since",
            field=models.DateTimeField(null=True, verbose_name="off line since"),
        ),
        migrations.AddField(
            model_name="instruction",
            name="target_mw",
            field=market.db.fields.HundredthsField(null=True, verbose_name="target (MW)"),
        ),
        migrations.AddField(
            model_name="regulationquarter",
            name="owed_mw",
            field=market.db.fields.HundredthsField(
                help_text="Where it was audited within its award (C13).", null=True, verbose_name="owed (MW)"
            ),
        ),
        migrations.AddField(
            model_name="retestrequest",
            name="not_before",
            field=models.DateTimeField(null=True, verbose_name="ready from"),
        ),
        migrations.AddField(
            model_name="verification",
            name="accepted_mw",
            field=market.db.fields.HundredthsField(null=True, verbose_name="accepted (MW)"),
        ),
        migrations.AddField(
            model_name="verification",
            name="ideal_deadline_at",
            field=models.DateTimeField(
                help_text="Where forbidden regions or cooling moved the deadline: as it would be without them.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="verification",
            name="lifts_at_any_mw",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="An earlier release let it lift a suspension, which stands (C5).",
            ),
        ),
        migrations.AddField(
            model_name="verification",
            name="offline_since",
            field=models.DateTimeField(null=True, verbose_name="off line since"),
        ),
        migrations.AddField(
            model_name="verification",
            name="sold_mw",
            field=market.db.fields.HundredthsField(
                help_text="Where an audit asks for this instead (C11).", null=True, verbose_name="sold (MW)"
            ),
        ),
        migrations.AddField(
            model_name="verification",
            name="target_mw",
            field=market.db.fields.HundredthsField(null=True, verbose_name="target (MW)"),
        ),
        migrations.AlterField(
            model_name="instruction",
            name="mw",
            field=market.db.fields.HundredthsField(null=True, verbose_name="instructed (MW)"),
        ),
        migrations.AlterField(
            model_name="verification",
            name="mw",
            field=market.db.fields.HundredthsField(
                help_text="A target has none until it has a baseline.", null=True, verbose_name="instructed (MW)"
            ),
        ),
    ]
