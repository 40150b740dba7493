from django.db import migrations

import market.db.packed


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0021_switches"),
    ]

    # The column stays as it is, and SQLite would copy the whole table.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model_name="notification",
                    name="items",
                    field=market.db.packed.PackedListField(),
                ),
            ]
        )
    ]
