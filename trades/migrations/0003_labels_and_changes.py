from typing import Any

from django.db import migrations, models

_AT_ONCE = 5000
# A side is stored as an array.
_SC_ID = 0
_EXTERNAL_ID = 6


def _fill(apps: Any, schema_editor: Any) -> None:
    apps.get_model("trades", "TradeEvent").objects.update(stored_at=models.F("recorded_at"))
    trades = (
        apps.get_model("trades", "Trade").objects.order_by("id").values_list("id", "first_sc", "second_sc", "sides")
    )
    statement = "UPDATE trades_trade SET first_external_id = %s, second_external_id = %s WHERE id = %s"
    last_id = -1
    while page := list(trades.filter(id__gt=last_id)[:_AT_ONCE]):
        changes = []
        for trade_id, first_sc, second_sc, sides in page:
            external_ids = {side[_SC_ID]: side[_EXTERNAL_ID] for side in sides if side[_EXTERNAL_ID]}
            if external_ids:
                changes.append((external_ids.get(first_sc), external_ids.get(second_sc), trade_id))
            last_id = trade_id
        with schema_editor.connection.cursor() as cursor:
            cursor.executemany(statement, changes)


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0002_receipts_and_workings"),
    ]

    operations = [
        migrations.AddField(
            model_name="rejectedsubmission",
            name="token_label",
            field=models.CharField(max_length=60, null=True),
        ),
        migrations.AddField(
            model_name="trade",
            name="first_external_id",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="trade",
            name="second_external_id",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="tradeevent",
            name="stored_at",
            field=models.DateTimeField(
                help_text="On the first of some events written together: when that was.", null=True
            ),
        ),
        migrations.AddField(
            model_name="tradeevent",
            name="token_label",
            field=models.CharField(max_length=60, null=True),
        ),
        migrations.RunPython(_fill, migrations.RunPython.noop),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("first_external_id__isnull", False)),
                fields=["first_external_id"],
                name="trade_by_first_external_id",
            ),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("second_external_id__isnull", False)),
                fields=["second_external_id"],
                name="trade_by_second_external_id",
            ),
        ),
        migrations.AddIndex(
            model_name="tradeevent",
            index=models.Index(
                condition=models.Q(("stored_at__isnull", False)), fields=["stored_at"], name="event_by_time"
            ),
        ),
    ]
