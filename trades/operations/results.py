"""P6: staff take back results that were loaded into a gate by mistake."""

from datetime import datetime

from django.db import transaction

from market.db.locks import lock_inputs, retried
from market.models import Load
from market.operations.audit import record_with_reason
from market.operations.loads.schedules import stored_schedules, withdraw_schedules
from market.operations.masterfile.reference import cause_of
from market.rules.errors import RuleError
from trades.models import Gate
from trades.operations.corrections import announce
from trades.operations.gates import blank_gate


@retried()
@transaction.atomic
def withdraw_results(gate_id: int, reason: str, actor: str, now: datetime) -> int:
    """Take back all of a gate's schedules, so that it stands as if none had come. Returns for how many units."""
    lock_inputs()
    gate = blank_gate(gate_id)
    rows = stored_schedules(gate.market, gate.starts_at)
    units = rows.values("resource").distinct().count()
    if not units:
        raise RuleError(f"{gate} has no results to withdraw.")
    record_with_reason(actor, "withdrew results", gate, now, reason)
    load = Load.objects.create(
        file=f"Withdrawal of the results of {gate}", kind="schedules", actor=actor, loaded_at=now, reason=reason
    )
    withdraw_schedules(rows, load, cause_of(actor, f"withdrew the results of {gate}", reason, now))
    announce(Gate.objects.get(id=gate_id), "results_withdrawn", "The results were withdrawn", reason, actor, now)
    return units
