"""R9: WECC penalties and their shares."""

from datetime import date, datetime

from django.db import transaction

from compliance.models import Penalty, PenaltyShare
from market.operations.audit import record_with_reason
from market.operations.feed.notifications import Notice, notify
from market.operations.masterfile.reference import cause_of
from market.rules.amounts import CENTS, dollars, fixed
from market.rules.calendar import trade_date_of
from market.rules.errors import RuleError
from market.signals import money_changed


@transaction.atomic
def record_penalty(reference: str, incurred_date: date, amount: int, reason: str, actor: str, now: datetime) -> Penalty:
    if amount <= 0:
        raise RuleError("A penalty must be above $0.")
    if incurred_date > trade_date_of(now):
        raise RuleError(f"{incurred_date} is still to come.")
    values = {"incurred_date": incurred_date, "amount": amount, "reason": reason, "recorded_at": now}
    penalty, created = Penalty.objects.get_or_create(reference=reference, defaults=values)
    if not created:
        raise RuleError(f"The penalty {reference} is already recorded.")
    subject = f"{reference}: {dollars(amount)}"
    record_with_reason(actor, "recorded a WECC penalty", subject, now, reason, dates=(incurred_date, incurred_date))
    return penalty


@transaction.atomic
def assign_share(penalty_id: int, sc_id: str, amount: int, reason: str, actor: str, now: datetime) -> PenaltyShare:
    """R9: charge an SC part of a penalty. A negative amount takes back some of the SC's share."""
    penalty = Penalty.objects.select_for_update(no_key=True).get(pk=penalty_id)
    shares = list(penalty.shares.all())
    left = penalty.amount - sum(share.amount for share in shares)
    borne = sum(share.amount for share in shares if share.sc_id == sc_id)
    if amount > left:
        raise RuleError(f"The shares would exceed the penalty (R9): {dollars(left)} is left to assign.")
    if amount == 0 or borne + amount < 0:
        raise RuleError(f"Give an amount above $0, or take back at most the {dollars(borne)} that {sc_id} bears.")
    subject = f"{penalty}: {dollars(amount)} to {sc_id}"
    dates = penalty.incurred_date, penalty.incurred_date
    record_with_reason(actor, "assigned a penalty share", subject, now, reason, dates)
    share = PenaltyShare.objects.create(penalty=penalty, sc_id=sc_id, amount=amount, reason=reason, recorded_at=now)

    how = "assigned to you" if amount > 0 else "taken back from your share"
    message = f"{dollars(abs(amount))} of the WECC penalty {penalty} is {how}. {reason}"
    item = {
        "id": str(share.id),
        "reference": penalty.reference,
        "incurred_date": penalty.incurred_date.isoformat(),
        "amount": fixed(amount, CENTS),
        "total_amount": fixed(borne + amount, CENTS),
        "message": message,
    }
    notify([Notice(sc_id, "penalty", message, [item])], now)
    cause = cause_of(actor, f"assigned a share of the WECC penalty {penalty}", reason, now)
    money_changed.send(PenaltyShare, trade_dates={penalty.incurred_date}, now=now, actor=actor, cause=cause)
    return share
