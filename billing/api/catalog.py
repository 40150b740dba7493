"""The group of routes and the kinds of notification for statements and invoices."""

from rest_framework import serializers

from billing.rules import disputes
from billing.rules.charges import CHARGES
from market.api import fields
from market.api.catalogs import Group, Item, Kind


class PublishedStatementItem(Item):
    id = fields.row_id()
    trade_date = fields.day()
    version = serializers.IntegerField()
    complete = serializers.BooleanField()
    previous = fields.decimal()
    current = fields.decimal()
    net = fields.decimal()
    last_dispute_date = fields.day()


class IssuedInvoiceItem(Item):
    id = fields.row_id()
    number = fields.text()
    amount = fields.decimal()
    due_date = fields.day(required=False)


class StatementDisputeItem(Item):
    id = fields.row_id()
    statement_id = fields.row_id()
    trade_date = fields.day()
    charge = fields.word(CHARGES)
    status = fields.word(disputes.STATUSES)
    amount = fields.decimal()
    awarded = fields.decimal()
    exempted_lines = serializers.IntegerField(required=False)
    exempted_amount = fields.decimal()


GROUPS = (
    Group(11, "positions", "What I have sold and bought, and what is not yet agreed."),
    Group(11, "obligations", "What I owe of each ancillary service, after trades and self-provision."),
    Group(21, "daily-totals", "Their live totals for each day."),
    Group(88, "statements", "The earlier name of `daily-totals`."),
    Group(22, "billing", "Published statements, invoices, and disputes."),
)
NOTIFICATIONS = {
    "statement": Kind(PublishedStatementItem, "A statement is published."),
    "invoice": Kind(IssuedInvoiceItem, "An invoice is issued."),
    "statement_dispute": Kind(StatementDisputeItem, "Staff answer a dispute of a statement."),
}
