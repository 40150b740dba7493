"""K18: an SC's manual request for higher reference levels, and staff's approval."""

from datetime import date, datetime
from hashlib import sha256
from typing import NamedTuple

from django.db import transaction

from costs.models import ReferenceRequest
from costs.queries.data import cost_data
from costs.queries.prices import prices_for
from costs.rules import reference_requests as rules
from costs.rules.data import CostData
from costs.rules.figures import Figure
from costs.rules.resources import work_out_with
from costs.signals import IndexDate
from market.db.locks import hold, lock_inputs, retried
from market.operations import requests
from market.rules.errors import RuleError
from market.rules.evidence import Document
from market.rules.requests import APPROVED, BAD_FIELD, NOT_RESOURCE_SC, RECALLED, RejectedRequestError
from market.signals import InputsEvent, inputs_changed, inputs_changing


class Asked(NamedTuple):
    """What an SC sends. Numbers are in billionths."""

    sc_id: str
    resource_id: str
    market: str
    trade_date: date
    fuel_price: int
    mmbtu: int | None = None
    explanation: str = ""


def _own_data(request: ReferenceRequest) -> CostData:
    found = cost_data(request.trade_date, [request.resource_id])
    if not found or found[0].sc_id != request.sc_id:
        cause = f"{request.resource_id} is not a resource of {request.sc_id} on {request.trade_date}."
        raise RejectedRequestError(NOT_RESOURCE_SC, cause)
    return found[0]


def revised_figures(request: ReferenceRequest) -> list[Figure]:
    """The figures that approval would revise, on the inputs as they stand. Raises RejectedRequestError if none."""
    data = _own_data(request)
    costs = work_out_with(data, prices_for([data], request.trade_date, request.market), request.fuel)
    if revised := [figure for figure in costs.figures if figure.revised_bid is not None]:
        return revised
    lacks = "; ".join(dict.fromkeys(name for figure in costs.figures for name in figure.lacks))
    cause = f"{request.resource_id} has no figure that this fuel price would revise"
    raise RejectedRequestError(rules.BAD_REQUEST, f"{cause}, for want of {lacks}." if lacks else f"{cause}.")


def warnings_of(request: ReferenceRequest, revised: list[Figure]) -> list[str]:
    """What approval would lower or displace."""
    warnings = []
    if lower := sum((figure.revised_bid or 0) < (figure.default_bid or 0) for figure in revised):
        warnings.append(
            f"{lower} of {len(revised)} revised bids would be below their default bids, "
            "because a revised bid has no 1.25 or 1.1 in it."
        )
    others = ReferenceRequest.objects.exclude(pk=request.pk).filter(
        sc=request.sc_id,
        resource=request.resource_id,
        market=request.market,
        trade_date=request.trade_date,
        status=APPROVED,
    )
    if others.filter(received_at__gt=request.received_at).exists():
        warnings.append("A later request for this unit, market and date has been approved, and that one holds.")
    elif others.exists():
        warnings.append("Once approved, it takes the place of an earlier request for this unit, market and date.")
    return warnings


def draft_request(asked: Asked, received_at: datetime) -> ReferenceRequest:
    """The request, unsaved. Raises RejectedRequestError with K18's reason."""
    overdue_at = rules.overdue_at(asked.market, asked.trade_date)
    request = ReferenceRequest(**asked._asdict(), received_at=received_at, overdue_at=overdue_at)
    data = _own_data(request)
    rules.check_in_time(asked.market, asked.trade_date, received_at)
    request.fuel_region = rules.gas_region(data)
    if request.fuel_region and asked.mmbtu is None:
        raise RejectedRequestError(BAD_FIELD, "mmbtu: Give the gas bought, or an estimate of it.")
    rules.check_rise(request.fuel.fuel_price, data, prices_for([data], asked.trade_date, asked.market))
    return request


@retried()
@transaction.atomic
def submit_request(asked: Asked, evidence: Document, received_at: datetime) -> tuple[ReferenceRequest, bool]:
    """The stored request, and whether it is new. A retry gets the first one, even after the deadline."""
    digest = sha256(repr((tuple(asked), evidence.name)).encode() + evidence.content).hexdigest()
    hold([f"reference request {digest}"])
    if earlier := ReferenceRequest.objects.filter(digest=digest).exclude(status=RECALLED).first():
        _own_data(earlier)
        return earlier, False
    request = draft_request(asked, received_at)
    revised_figures(request)
    request.digest = digest
    request.evidence = requests.keep_evidence(asked.sc_id, evidence)
    requests.receive(request)
    return request, True


@retried()
@transaction.atomic
def approve_request(request_id: int, reason: str, actor: str, now: datetime) -> ReferenceRequest:
    lock_inputs()
    request = requests.lock_pending(ReferenceRequest, request_id)
    try:
        revised_figures(request)
    except RejectedRequestError as error:
        raise RuleError(f"It cannot be approved now. {error}") from None
    # K19: the cause reaches other SCs' bids, so it must not say whose request this is, or that there was one.
    event = InputsEvent(
        now=now,
        actor=actor,
        cause=f"The reference levels for {request.market} {request.trade_date} changed.",
        touched={IndexDate(request.market, request.trade_date)},
    )
    inputs_changing.send(ReferenceRequest, **event)
    requests.approve(request, reason, actor, now, effect="holds for that date's bids that are still open")
    inputs_changed.send(ReferenceRequest, **event)
    return request
