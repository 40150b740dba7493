from datetime import datetime, timedelta
from typing import Any

from django.db import migrations


def carry_standing_over(apps: Any, schema_editor: Any) -> None:
    """C5: a pass that lifted a suspension still does, whatever its MW. C4: note the accuracy warnings in force."""
    certifications = apps.get_model("compliance", "Certification").objects
    tests = apps.get_model("compliance", "Verification").objects.filter(kind="TEST")
    steps = apps.get_model("compliance", "CertificationStep").objects.filter(withdrawn_at=None).order_by("at", "id")

    for step in steps.filter(cause="passed", message__contains="suspension").select_related("certification"):
        row = step.certification
        of_service = tests.filter(resource=row.resource_id, configuration=row.configuration, service=row.service)
        of_service.filter(issued_at=step.at).update(lifts_at_any_mw=True)

    due: dict[int, datetime] = {}
    for step in steps:
        earlier = due.get(step.certification_id)
        if step.cause == "accuracy_notice" and not (earlier and earlier > step.at):
            due[step.certification_id] = step.at + timedelta(days=90)
        elif step.message.startswith(("Staff certified", "Staff decertified", "Staff reinstated")) or (
            step.cause == "passed" and "accuracy" in step.message
        ):
            due.pop(step.certification_id, None)
    for certification_id, at in due.items():
        # One that has run out is no longer among the changes to come.
        certifications.filter(id=certification_id, due_at__lte=at).update(accuracy_due_at=at)


class Migration(migrations.Migration):
    dependencies = [("compliance", "0006_targets_and_limits_of_audits")]

    operations = [migrations.RunPython(carry_standing_over, migrations.RunPython.noop)]
