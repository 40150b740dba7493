"""The matters that need staff's attention, and clearing those that call for nothing more."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import CharField, Exists, F, Model, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Coalesce

from compliance.models import (
    Acknowledgement,
    Award,
    Certification,
    CertificationStep,
    Judgement,
    ResourceDay,
    RetestRequest,
    Verification,
)
from compliance.operations import due_tests
from compliance.rules import terms
from market.operations.audit import record_with_reason
from market.rules.calendar import DAY, pacific, trade_date_of
from market.rules.errors import RuleError
from market.rules.terms import plural

RECENT_DAYS = 30


@dataclass(frozen=True)
class Concern:
    name: str
    label: str
    model: type[Model]
    where: Callable[[datetime], Q]
    """The rows that it is about, at a time."""
    state: Any
    """An expression that changes whenever there is something new to see in a row."""

    def unseen(self, now: datetime) -> QuerySet[Any]:
        state = Coalesce(Cast(self.state, CharField()), Value(""))
        rows = self.model._default_manager.filter(self.where(now)).annotate(alert_state=state)
        seen = Acknowledgement.objects.filter(alert=self.name, row_id=OuterRef("pk"), state=OuterRef("alert_state"))
        return rows.exclude(Exists(seen))


def _latest_id(rows: QuerySet[Any]) -> Subquery:
    return Subquery(rows.order_by("-id").values("id")[:1])


_LATEST_VERDICT = _latest_id(Judgement.objects.filter(verification=OuterRef("pk")))
_STEPS = CertificationStep.objects.filter(certification=OuterRef("pk"), withdrawn_at=None)
_LATEST_STEP = _latest_id(_STEPS)

MISSING_DATA = Concern(
    name="gaps",
    label="Resource-days with missing data",
    model=ResourceDay,
    where=lambda now: Q(missing__gt=0),
    state=F("missing"),
)
FAILED = Concern(
    name="failed",
    label=f"Failed tests and audits, last {RECENT_DAYS} days",
    model=Verification,
    where=lambda now: Q(verdict=terms.FAILED, issued_at__gte=now - RECENT_DAYS * DAY),
    state=_LATEST_VERDICT,
)
NO_TELEMETRY = Concern(
    name="telemetry",
    label="Tests and audits that lack telemetry",
    model=Verification,
    where=lambda now: Q(verdict=terms.INCONCLUSIVE, reason="telemetry_gap"),
    state=_LATEST_VERDICT,
)
RETESTS = Concern(
    name="open",
    label="Retests asked for",
    model=RetestRequest,
    where=lambda now: Q(tested_at=None),
    state=Value(""),
)
SUSPENDED = Concern(
    name="suspended",
    label="Suspended certifications",
    model=Certification,
    where=lambda now: Q(standing=terms.SUSPENDED),
    state=_LATEST_STEP,
)
LOW_ACCURACY = Concern(
    name="accuracy",
    label="Certifications under an accuracy warning",
    model=Certification,
    where=lambda now: Q(accuracy_due_at__isnull=False) & ~Q(standing=terms.UNCERTIFIED),
    state=_latest_id(_STEPS.filter(cause="accuracy_notice")),
)
FLAGGED = Concern(
    name="recent",
    label="Flagged awards, since yesterday",
    model=Award,
    where=lambda now: Q(starts_at__gte=pacific(trade_date_of(now) - DAY)) & ~Q(flag=""),
    state=F("flag"),
)
DUE_FOR_A_TEST = Concern(
    name="untested",
    label=f"Due for a test, and awarded in the last {RECENT_DAYS} days",
    model=Certification,
    where=lambda now: due_tests.is_due(trade_date_of(now)) & due_tests.held_an_award(now - RECENT_DAYS * DAY, now),
    state=Subquery(due_tests.LATEST_TESTS.values("id")[:1]),
)
CONCERNS = (MISSING_DATA, FAILED, NO_TELEMETRY, RETESTS, SUSPENDED, FLAGGED)
ALL_CONCERNS = (*CONCERNS, LOW_ACCURACY, DUE_FOR_A_TEST)


@transaction.atomic
def acknowledge(concern: Concern, row_id: int | None, reason: str, actor: str, now: datetime) -> int:
    """Clear one row from an alert, or with None all its rows. No result changes. Returns how many."""
    rows = concern.unseen(now)
    if row_id is not None:
        rows = rows.filter(pk=row_id)
    seen = [
        Acknowledgement(alert=concern.name, row_id=pk, state=state, actor=actor, reason=reason, recorded_at=now)
        for pk, state in rows.values_list("pk", "alert_state")
    ]
    if not seen:
        raise RuleError("There is nothing left to clear.")
    which = plural(len(seen), "row") if row_id is None else rows.get()
    record_with_reason(actor, "cleared an alert", f"{concern.label}: {which}", now, reason)
    Acknowledgement.objects.bulk_create(seen)
    return len(seen)
