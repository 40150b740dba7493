"""How schedules are kept, and how a gate's are taken back (P6)."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import F, QuerySet
from django.db.models.functions import JSONObject

from market.db import bulk
from market.models import Correction, Load, Schedule
from market.operations.loads.pending import signal_arguments
from market.operations.loads.staging import Facts
from market.signals import UnitHour, inputs_changed, inputs_changing

SCHEDULE_FACTS = Facts(
    Schedule,
    key=("starts_at", "market", "resource", "interval"),
    values=("schedule_mw", "set_aside"),  # P6: so a row that was set aside differs, even with the same MW.
    watch=("starts_at", "market", "resource"),
    touched_as=UnitHour,
    scope=("starts_at", "market", "resource"),
    flags_gates=True,
    tells_given=True,  # P6: a unit that is given again is no longer set aside.
    dated_by="starts_at",
)


def stored_schedules(market: str, starts_at: datetime) -> QuerySet[Schedule]:
    return Schedule.objects.filter(market=market, starts_at=starts_at)


def _as_json(names: Sequence[str]) -> JSONObject:
    return JSONObject(**{field.column: field.attname for field in bulk.fields_of(Schedule, names)})


def withdraw_schedules(rows: QuerySet[Schedule], load: Load, cause: str) -> None:
    """Delete all of a gate's rows, and keep each as a `Correction` of this load. The caller has locked the inputs."""
    event = signal_arguments(load, set(map(UnitHour._make, rows.values_list(*UnitHour._fields))))
    event["cause"] = cause
    event["withdrawn"] = True
    inputs_changing.send(Schedule, **event)
    kept = rows.order_by("id").values(
        "resource_id",
        earlier_load_id=F("load"),
        about_at=F("starts_at"),
        key=_as_json(SCHEDULE_FACTS.key),
        before=_as_json(SCHEDULE_FACTS.values),
    )
    Correction.objects.bulk_create(Correction(load=load, table=Schedule._meta.label_lower, **each) for each in kept)
    rows.delete()
    inputs_changed.send(Schedule, **event)
