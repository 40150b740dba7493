"""What the billing routes take and give."""

from rest_framework import serializers

from billing.rules import completeness, invoices
from billing.rules.charges import CHARGES
from market.api import fields
from market.api.base import Paging


class StatementCharge(serializers.Serializer):
    charge = fields.word(CHARGES)
    description = fields.text()
    code = serializers.IntegerField(allow_null=True, help_text="CAISO's charge code, where we know one.")
    previous = fields.decimal()
    current = fields.decimal()
    net = fields.decimal()


class PendingMatter(serializers.Serializer):
    kind = fields.word(completeness.KINDS)
    subject = fields.text(help_text="The gate or resource.")
    count = serializers.IntegerField()
    message = fields.text()


class PublishedStatement(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    trade_date = fields.day()
    version = serializers.IntegerField()
    published_at = fields.instant()
    complete = serializers.BooleanField()
    previous = fields.decimal(help_text="The total of the version before.")
    current = fields.decimal(help_text="Positive where the SC pays.")
    net = fields.decimal(help_text="What goes on the invoice.")
    line_count = serializers.IntegerField()
    changed_count = serializers.IntegerField(help_text="Lines that changed since the version before.")
    charges = StatementCharge(many=True)
    pending = PendingMatter(many=True)
    last_dispute_date = fields.day(help_text="It can be disputed until the end of this day (L7).")


class _AboutALine(serializers.Serializer):
    id = fields.text(help_text="The same in every version of the statement.")
    charge = fields.word(CHARGES)
    hour = fields.hour(allow_null=True)
    starts_at = fields.instant(allow_null=True)
    product = fields.text()
    name = fields.text()
    location = fields.text()
    payer = fields.text()
    payee = fields.text()
    resource_id = fields.text()
    service = fields.text()
    trade_id = fields.row_id(allow_null=True, help_text="Null unless the line is a trade's.")
    external_id = fields.text(help_text="The id that the statement's SC gave that trade.")


class StatementLine(_AboutALine):
    mw = fields.decimal(allow_null=True)
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True, help_text="Positive where the SC pays. Null if unpriced or without data.")
    explanation = fields.text()


class ChangedLine(_AboutALine):
    old_mw = fields.decimal(allow_null=True)
    new_mw = fields.decimal(allow_null=True)
    old_price = fields.decimal(allow_null=True)
    new_price = fields.decimal(allow_null=True)
    old_amount = fields.decimal(allow_null=True, help_text="Null if the line is new, or had no amount.")
    new_amount = fields.decimal(allow_null=True, help_text="Null if the line is withdrawn, or has no amount.")
    net = fields.decimal()
    cause = fields.text(help_text="The load, rerun, version, setting or decision, with its time and reason.")
    old_explanation = fields.text()
    new_explanation = fields.text()


class InvoiceItem(serializers.Serializer):
    statement_id = fields.row_id()
    trade_date = fields.day()
    version = serializers.IntegerField()
    published_at = fields.instant()
    previous = fields.decimal()
    current = fields.decimal()
    net = fields.decimal()
    complete = serializers.BooleanField()
    in_dispute = serializers.BooleanField(
        allow_null=True, help_text="Whether its date had an open dispute at the invoice's issue. Null from release 2."
    )


class InvoiceCharge(serializers.Serializer):
    charge = fields.word(CHARGES)
    description = fields.text()
    code = serializers.IntegerField(allow_null=True, help_text="CAISO's charge code, where we know one.")
    net = fields.decimal()


class Invoice(serializers.Serializer):
    id = fields.row_id()
    sc_id = fields.text()
    number = fields.text()
    invoice_date = fields.day()
    issued_at = fields.instant()
    amount = fields.decimal(help_text="Positive where the SC pays.")
    statements = serializers.ListField(child=fields.row_id(), help_text="Their ids.")
    items = InvoiceItem(many=True)
    kind = fields.word(invoices.KINDS)
    summary = fields.text(allow_null=True, help_text="Who pays whom, and by when. Null from release 2.")
    issuer = fields.text(allow_null=True)
    period_start = fields.day(help_text="The first trade date of its statements.")
    period_end = fields.day(help_text="The last.")
    due_date = fields.day(allow_null=True)
    charges = InvoiceCharge(many=True, help_text="They add up to `amount`.")


class _DatedFilters(Paging):
    sc_id = fields.identifier(required=False, help_text="For staff.")
    from_date = fields.day(required=False)
    to_date = fields.day(required=False)


class StatementFilters(_DatedFilters):
    trade_date = fields.day(required=False)
    version = serializers.IntegerField(min_value=1, max_value=10**6, required=False)
    latest = fields.switch(required=False, help_text="Only the latest version of each date.")


class LineFilters(Paging):
    charge = fields.word(CHARGES, required=False)


class ChangeFilters(LineFilters):
    since_version = serializers.IntegerField(min_value=1, required=False, help_text="By default, the one before.")


class InvoiceFilters(_DatedFilters):
    """Dates are those of the invoices."""


class DocumentFormat(serializers.Serializer):
    format = fields.word(("json", "csv", "xlsx", "html"), default="json", help_text="`html` is a page for printing.")
