"""L6: each month's invoices."""

from datetime import date, datetime

from django.db import transaction

from billing.models import Dispute, Invoice, InvoiceItem
from billing.operations.disputed_lines import dates_of
from billing.rules import timetable
from billing.rules.disputes import OPEN
from market.models import Coordinator
from market.operations.feed.notifications import Notice, notify
from market.operations.settings import Settings
from market.rules.amounts import CENTS, dollars, fixed
from market.rules.business_days import business_day_after
from market.rules.calendar import trade_date_of
from market.rules.terms import plural


def issue_invoices(now: datetime) -> None:
    """Invoice every statement that is due. Each SC's invoice is made whole or not at all."""
    due = InvoiceItem.objects.filter(due_at__lte=now)
    for sc in Coordinator.objects.filter(sc_id__in=due.values("statement__sc")):
        _issue(sc, now)


@transaction.atomic
def _issue(sc: Coordinator, now: datetime) -> None:
    due = InvoiceItem.objects.filter(due_at__lte=now, statement__sc=sc).select_related("statement")
    items = list(due.order_by("id").select_for_update(of=("self",)))
    if not items:  # Another worker has just invoiced them.
        return
    claimed = InvoiceItem.objects.filter(id__any=[item.id for item in items])
    earlier = Invoice.objects.filter(sc=sc)
    if earlier.filter(invoice_date=timetable.month_of(now)).exists():  # Their run finished after the month's invoice.
        claimed.update(due_at=timetable.next_invoice_time(now))
        return
    settings, today = Settings(), trade_date_of(now)
    due_date = business_day_after(today, settings.whole_number("payment_days", today))
    invoice = Invoice.objects.create(
        sc=sc,
        sc_name=sc.name,
        number=f"{sc.sc_id}-{earlier.count() + 1:04}",
        invoice_date=timetable.month_of(now),
        issued_at=now,
        amount=sum(item.statement.net for item in items),
        issuer=settings.word("issuer", today),
        due_date=due_date,
    )
    claimed.update(invoice=invoice, due_at=None, in_dispute=False)
    claimed.filter(id__any=_in_dispute(sc, items)).update(in_dispute=True)
    message = f"{invoice} is issued: {dollars(invoice.amount)}, for {plural(len(items), 'statement')}."
    message += f" {invoice.summary}"
    item = {
        "id": str(invoice.id),
        "number": invoice.number,
        "amount": fixed(invoice.amount, CENTS),
        "due_date": due_date.isoformat(),
        "message": message,
    }
    notify([Notice(sc.sc_id, "invoice", message, [item])], now)


def _in_dispute(sc: Coordinator, items: list[InvoiceItem]) -> list[int]:
    """The ids of those on whose date some of the SC's money is disputed. A line is the same in every version."""
    disputed: set[date] = set()
    for dispute in Dispute.objects.filter(sc=sc, status=OPEN, verification=None):
        disputed |= dates_of(dispute)
    return [item.id for item in items if item.statement.trade_date in disputed]
