"""L6: monthly invoices."""

from django.db import models

from billing.models.statements import Statement
from billing.rules.invoices import in_words
from market.db import narrowing
from market.db.fields import UNCHECKED, HundredthsField, random_id
from market.db.history import History
from market.models import Coordinator
from market.rules.settings import LONGEST_VALUE


class Invoice(History):
    id = models.BigIntegerField(primary_key=True, default=random_id)
    sc = models.ForeignKey(Coordinator, verbose_name="SC", related_name="+", **UNCHECKED)
    sc_name = models.CharField("name", max_length=200)
    number = models.CharField(max_length=80, unique=True)
    invoice_date = models.DateField(help_text="The first day of the month in which it was issued.")
    issued_at = models.DateTimeField("issued")
    amount = HundredthsField("amount ($)")
    # An invoice of release 2 has neither.
    issuer = models.CharField(max_length=LONGEST_VALUE, blank=True)
    due_date = models.DateField(null=True)

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sc", "invoice_date"], name="one_invoice_a_month"),)

    def __str__(self) -> str:
        return f"Invoice {self.number}"

    @property
    def summary(self) -> str | None:
        return in_words(self.amount, self.sc_name or self.sc_id, self.issuer, self.due_date) if self.due_date else None


class InvoiceItem(models.Model):
    """A statement's place on an invoice. It is made with the statement, and is due until it has its invoice."""

    statement = models.OneToOneField(Statement, related_name="item", **UNCHECKED)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="items")
    due_at = models.DateTimeField(null=True, db_index=True)
    in_dispute = models.BooleanField(null=True, help_text="Whether its date had an open dispute when it was invoiced.")

    preview_rows = narrowing.all_rows
