from billing.models.days import BillingDay, Change
from billing.models.disputes import Adjustment, Dispute
from billing.models.invoices import Invoice, InvoiceItem
from billing.models.obligations import BaseObligation
from billing.models.statements import Charge, Run, Statement, StoredLines

__all__ = [
    "Adjustment",
    "BaseObligation",
    "BillingDay",
    "Change",
    "Charge",
    "Dispute",
    "Invoice",
    "InvoiceItem",
    "Run",
    "Statement",
    "StoredLines",
]
