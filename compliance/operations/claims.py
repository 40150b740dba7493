"""R8, L8: SCs' disputes of rescission lines."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction

from compliance.models import Dispute, Rescission
from compliance.operations.exemptions import exempt_lines
from compliance.operations.registry import lock_resources
from compliance.operations.rescission import charged_for
from compliance.queries import rescinded_under
from compliance.rules import terms
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import CENTS, fixed
from market.rules.errors import RuleError


@transaction.atomic
def open_dispute(
    resource_id: str, service: str, starts_at: datetime, ends_at: datetime, reason: str, sc_id: str, now: datetime
) -> Dispute:
    """R8: dispute a period's lines. Sending the same dispute again, while it is open, returns the first."""
    if ends_at <= starts_at:
        raise RuleError("ends_at must be after starts_at.")
    lock_resources([resource_id])
    about = {"resource_id": resource_id, "service": service, "starts_at": starts_at, "ends_at": ends_at, "sc_id": sc_id}
    dispute = Dispute(reason=reason, recorded_at=now, **about)
    if not rescinded_under(dispute).exists():
        raise RuleError("You have no rescinded line for that resource, service and period.")
    if earlier := Dispute.objects.filter(status=terms.OPEN, reason=reason, **about).first():
        return earlier
    dispute.save(force_insert=True)
    return dispute


@transaction.atomic
def decide_dispute(
    dispute: Dispute, uphold: bool, reason: str, actor: str, now: datetime, line_ids: Collection[int] | None = None
) -> None:
    """L8: upholding exempts the lines that staff chose, by default those rescinded now, and none found later."""
    lock_resources([dispute.resource_id])
    status = terms.UPHELD if uphold else terms.DENIED
    still_open = Dispute.objects.filter(pk=dispute.pk, status=terms.OPEN)
    if not still_open.update(status=status, decision=reason, decided_at=now):
        raise RuleError("This dispute has already been decided.")
    record_with_reason(actor, f"{status.lower()} a dispute", dispute, now, reason)
    lines = _chosen_lines(dispute, line_ids) if uphold else []
    message = f"Your dispute of {dispute} is {status.lower()}. {reason}"
    item = {
        "id": str(dispute.id),
        "status": status,
        "exempted_lines": len(lines),
        "exempted_amount": fixed(charged_for(lines), CENTS),
        "message": message,
    }
    notify([Notice(dispute.sc_id, "dispute", message, [item])], now)
    exempt_lines([line.key for line in lines], dispute.sc_id, reason, actor, now)


def _chosen_lines(dispute: Dispute, line_ids: Collection[int] | None) -> list[Rescission]:
    rescinded = rescinded_under(dispute)
    if line_ids is None:
        return list(rescinded)
    lines = list(rescinded.filter(id__any=line_ids))
    if len(lines) != len(set(line_ids)):  # A line that has changed has a new id.
        raise RuleError("Some of those lines have changed since you saw them. Look at them again (L8).")
    if not lines and rescinded.exists():
        raise RuleError("Choose at least one line, or deny the dispute.")
    return lines
