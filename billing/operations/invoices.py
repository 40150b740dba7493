"""L6: each month's invoices."""

from datetime import datetime

from django.db import transaction

from billing.models import Invoice, InvoiceItem
from billing.rules import timetable
from market.models import Coordinator
from market.operations.feed.notifications import Notice, notify
from market.rules.amounts import CENTS, dollars, fixed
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
    invoice = Invoice.objects.create(
        sc=sc,
        sc_name=sc.name,
        number=f"{sc.sc_id}-{earlier.count() + 1:04}",
        invoice_date=timetable.month_of(now),
        issued_at=now,
        amount=sum(item.statement.net for item in items),
    )
    claimed.update(invoice=invoice, due_at=None)
    message = f"{invoice} is issued: {dollars(invoice.amount)}, for {plural(len(items), 'statement')}."
    item = {"id": str(invoice.id), "number": invoice.number, "amount": fixed(invoice.amount, CENTS), "message": message}
    notify([Notice(sc.sc_id, "invoice", message, [item])], now)
