"""The record of what staff did."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from market.models import AuditEntry
from market.rules.calendar import trade_date_of
from market.rules.errors import RuleError

_Dates = tuple[date, date]


def _dates_of(subject: Any) -> _Dates | None:
    """The trade dates of a gate, a test or a period. Of anything else, those that its text names."""
    if trade_date := getattr(subject, "trade_date", None):
        return trade_date, trade_date
    starts_at = getattr(subject, "issued_at", None) or getattr(subject, "starts_at", None)
    if starts_at and (ends_at := getattr(subject, "ends_at", None)):
        return trade_date_of(starts_at), trade_date_of(max(starts_at, ends_at - timedelta.resolution))
    named = []
    for text in re.findall(r"\b[0-9]{4}-[0-9]{2}-[0-9]{2}\b", str(subject)):
        with suppress(ValueError):
            named.append(date.fromisoformat(text))
    return (min(named), max(named)) if named else None


def record(
    actor: str, action: str, subject: object, now: datetime, reason: str = "", dates: _Dates | None = None
) -> None:
    """Add an entry to the audit trail.

    `dates` are the first and the last trade date concerned, where the subject does not tell.
    """
    first_date, last_date = dates or _dates_of(subject) or (None, None)
    AuditEntry.objects.create(
        recorded_at=now,
        actor=actor,
        action=action,
        subject=str(subject),
        reason=reason,
        first_date=first_date,
        last_date=last_date,
    )


def record_with_reason(
    actor: str, action: str, subject: object, now: datetime, reason: str, dates: _Dates | None = None
) -> None:
    """Add an audit entry that must have a reason, for whatever changes money or standing."""
    if not reason.strip():
        raise RuleError("Give a reason.")
    record(actor, action, subject, now, reason, dates)
