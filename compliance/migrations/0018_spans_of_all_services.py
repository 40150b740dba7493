from typing import Any

from django.db import migrations, models

import market.db.fields

_SERVICES = ("REG_UP", "REG_DOWN", "SPIN", "NON_SPIN", "RUC")


def _mw_by_service(apps: Any, schema_editor: Any) -> None:
    """Each span keeps its one service, and so its lines' ids."""
    for number, service in enumerate(_SERVICES):
        spans = apps.get_model("compliance", "GapSpan").objects.filter(service=service)
        spans.update(first_service=number, **{f"{service.lower()}_mw": models.F("obligation_mw")})
    # Such a day reads its inputs again when it is due.
    apps.get_model("compliance", "ResourceDay").objects.exclude(coming_gaps__isnull=True).update(coming_gaps=None)


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0017_flags_due"),
    ]

    operations = [
        migrations.AddField(
            model_name="gapspan",
            name="first_service",
            field=models.SmallIntegerField(default=0, help_text="The number of its first service in `SERVICES`."),
            preserve_default=False,
        ),
        *(
            migrations.AddField(
                model_name="gapspan", name=f"{service.lower()}_mw", field=market.db.fields.HundredthsField(null=True)
            )
            for service in _SERVICES
        ),
        migrations.RunPython(_mw_by_service, migrations.RunPython.noop),
        migrations.RemoveField(model_name="gapspan", name="service"),
        migrations.RemoveField(model_name="gapspan", name="obligation_mw"),
    ]
