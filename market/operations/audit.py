"""The record of what staff did."""

from datetime import datetime

from market.models import AuditEntry
from market.rules.errors import RuleError


def record(actor: str, action: str, subject: object, now: datetime, reason: str = "") -> None:
    AuditEntry.objects.create(recorded_at=now, actor=actor, action=action, subject=str(subject), reason=reason)


def record_with_reason(actor: str, action: str, subject: object, now: datetime, reason: str) -> None:
    """For whatever changes money or standing."""
    if not reason.strip():
        raise RuleError("Give a reason.")
    record(actor, action, subject, now, reason)
