"""R9: WECC penalties and their shares."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Sum

from compliance.models import Penalty, PenaltyShare, PenaltyVoid
from market.db.locks import hold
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
    hold(["penalty references"])
    for recorded in Penalty.objects.filter(void=None).values_list("reference", flat=True):
        if recorded.casefold().split() == reference.casefold().split():
            raise RuleError(f"The penalty {recorded} is already recorded.")
    penalty = Penalty.objects.create(
        reference=reference, incurred_date=incurred_date, amount=amount, reason=reason, recorded_at=now
    )
    subject = f"{reference}: {dollars(amount)}"
    record_with_reason(actor, "recorded a WECC penalty", subject, now, reason, dates=(incurred_date, incurred_date))
    return penalty


def _lock_in_force(penalty_id: int) -> Penalty:
    penalty = Penalty.objects.select_for_update(no_key=True).get(pk=penalty_id)
    if PenaltyVoid.objects.filter(penalty=penalty).exists():
        raise RuleError(f"The penalty {penalty} is void.")
    return penalty


@transaction.atomic
def assign_share(penalty_id: int, sc_id: str, amount: int, reason: str, actor: str, now: datetime) -> PenaltyShare:
    """R9: charge an SC part of a penalty. A negative amount takes back some of the SC's share."""
    penalty = _lock_in_force(penalty_id)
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
    notify([_notice(share, borne + amount)], now)
    cause = cause_of(actor, f"assigned a share of the WECC penalty {penalty}", reason, now)
    money_changed.send(PenaltyShare, trade_dates={penalty.incurred_date}, now=now, actor=actor, cause=cause)
    return share


@transaction.atomic
def void_penalty(penalty_id: int, reason: str, actor: str, now: datetime) -> None:
    """R9: take back every SC's share of a penalty that was entered by mistake. It stays on record."""
    penalty = _lock_in_force(penalty_id)
    PenaltyVoid.objects.create(penalty=penalty, reason=reason, actor=actor, recorded_at=now)
    dates = penalty.incurred_date, penalty.incurred_date
    record_with_reason(actor, "voided a WECC penalty", f"{penalty}: {dollars(penalty.amount)}", now, reason, dates)
    why = f"The penalty is void. {reason}"
    taken_back = [
        PenaltyShare(penalty=penalty, sc_id=sc_id, amount=-borne, reason=why, recorded_at=now)
        for sc_id, borne in penalty.shares.values_list("sc_id").annotate(Sum("amount")).order_by("sc_id")
        if borne
    ]
    if taken_back:
        PenaltyShare.objects.bulk_create(taken_back)
        notify([_notice(share, total_amount=0) for share in taken_back], now)
        cause = cause_of(actor, f"voided the WECC penalty {penalty}", reason, now)
        money_changed.send(PenaltyShare, trade_dates={penalty.incurred_date}, now=now, actor=actor, cause=cause)


def _notice(share: PenaltyShare, total_amount: int) -> Notice:
    penalty = share.penalty
    how = "assigned to you" if share.amount > 0 else "taken back from your share"
    message = f"{dollars(abs(share.amount))} of the WECC penalty {penalty} is {how}. {share.reason}"
    item = {
        "id": str(share.id),
        "reference": penalty.reference,
        "incurred_date": penalty.incurred_date.isoformat(),
        "amount": fixed(share.amount, CENTS),
        "total_amount": fixed(total_amount, CENTS),
        "message": message,
    }
    return Notice(share.sc_id, "penalty", message, [item])
