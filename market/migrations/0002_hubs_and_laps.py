from typing import Any

from django.db import migrations


def install(apps: Any, schema_editor: Any) -> None:
    location = apps.get_model("market", "Location")
    for zone in ("NP15", "SP15", "ZP26"):
        location.objects.create(name=f"TH_{zone}_GEN-APND", kind="HUB", short_name=zone)
    for utility in ("PGAE", "SCE", "SDGE", "VEA"):
        location.objects.create(name=f"DLAP_{utility}-APND", kind="LAP")


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial")]
    operations = [migrations.RunPython(install, migrations.RunPython.noop)]
