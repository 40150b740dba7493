from billing.models.days import BillingDay, Change
from billing.models.disputes import Adjustment, Attachment, Decision, Dispute
from billing.models.invoices import Invoice, InvoiceItem
from billing.models.obligations import BaseObligation
from billing.models.statements import Charge, Run, Statement, StoredLines

__all__ = [
    "Adjustment",
    "Attachment",
    "BaseObligation",
    "BillingDay",
    "Change",
    "Charge",
    "Decision",
    "Dispute",
    "Invoice",
    "InvoiceItem",
    "Run",
    "Statement",
    "StoredLines",
]
