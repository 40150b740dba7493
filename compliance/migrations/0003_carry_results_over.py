"""Fill in the new columns and tables, so that every stored result, and who may see it, reads as before.

Nothing is made due: the corrected rules apply to a stored day only when something reworks it.
"""

from datetime import UTC, datetime
from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Q, Subquery

AT_ONCE = datetime(2000, 1, 1, tzinfo=UTC)
TERMS = ("kind", "resource_id", "configuration", "service", "mw", "issued_at", "ends_at", "load_id")


def carry_over(apps: Any, schema_editor: Any) -> None:
    # F4: each version is its day's SC's, since no day has ever moved.
    days = apps.get_model("compliance", "ResourceDay").objects.filter(pk=OuterRef("day_id"))
    apps.get_model("compliance", "DayVersion").objects.update(sc_id=Subquery(days.values("sc_id")))

    # F7: the first version has the list as it last stood. Earlier changes to it are on record as decisions.
    apps.get_model("compliance", "Certification").objects.update(listed_at_first=F("registered"))

    # R8: work that is already waiting will name a cause too.
    for model in ("ResourceDay", "Verification"):
        waiting = apps.get_model("compliance", model).objects.filter(due_at=AT_ONCE)
        waiting.update(due_causes="An input changed before causes were kept.\n")

    # C9: each test or audit that was given stays an event of its own, with one instruction.
    instruction = apps.get_model("compliance", "Instruction")
    tests = apps.get_model("compliance", "Verification").objects
    given = tests.filter(Q(state__in=("ISSUED", "JUDGED")) | Q(load__isnull=False))
    instruction.objects.bulk_create((instruction(**terms) for terms in given.values(*TERMS)), batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("compliance", "0002_causes_events_and_chosen_lines")]

    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
