"""An SC's request, from receipt to decision. Call these inside a transaction."""

from datetime import datetime
from typing import TypeVar

from django.db import transaction

from market.models import Evidence
from market.models.requests import ScRequest
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.rules.errors import ConflictError
from market.rules.evidence import Document
from market.rules.requests import APPROVED, DECLINED, PENDING, RECALLED

_Request = TypeVar("_Request", bound=ScRequest)


def keep_evidence(sc_id: str, document: Document) -> Evidence:
    return Evidence.objects.create(
        sc_id=sc_id, name=document.name, size=len(document.content), content=document.content
    )


def tell(request: ScRequest, news: str, now: datetime) -> None:
    message = f"Your {request.title} {news}"
    item = {
        "id": str(request.id),
        "status": request.status,
        **request.notification_fields(),
        "decision_reason": request.decision_reason,
        "message": message,
    }
    notify([Notice(request.sc_id, request.notification_kind, message, [item])], now)


def receive(request: ScRequest) -> None:
    request.save(force_insert=True)
    tell(request, "has been received, and waits for market staff.", request.received_at)


def lock_pending(model: type[_Request], request_id: int) -> _Request:
    """Of two decisions, or of a decision and a recall, only the first then succeeds."""
    request = model._default_manager.select_for_update().get(pk=request_id)
    if request.status != PENDING:
        raise ConflictError(f"The request is already {request.status.lower()}.")
    return request


def _close(request: ScRequest, status: str, reason: str, actor: str, now: datetime) -> None:
    request.status = status
    request.decision_reason = reason.strip()
    request.decided_by = actor
    request.decided_at = now
    request.save()


def _decide(request: ScRequest, status: str, effect: str, reason: str, actor: str, now: datetime) -> None:
    record_with_reason(actor, f"{status.lower()} a {request._meta.verbose_name}", request, now, reason)
    _close(request, status, reason, actor, now)
    tell(request, f"has been {status.lower()}{effect}: {request.decision_reason}", now)


def approve(request: ScRequest, reason: str, actor: str, now: datetime, effect: str = "") -> None:
    """Save a request from `lock_pending` as approved. `effect` tells the SC more, as in "holds from 2026-08-03"."""
    _decide(request, APPROVED, effect and f", and {effect}", reason, actor, now)


@transaction.atomic
def decline(model: type[_Request], request_id: int, reason: str, actor: str, now: datetime) -> _Request:
    request = lock_pending(model, request_id)
    _decide(request, DECLINED, "", reason, actor, now)
    return request


@transaction.atomic
def recall(model: type[_Request], request_id: int, actor: str, now: datetime) -> _Request:
    request = lock_pending(model, request_id)
    _close(request, RECALLED, "", actor, now)
    tell(request, "has been recalled.", now)
    return request
