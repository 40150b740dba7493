"""What the deal routes take and give."""

from rest_framework import serializers

from market.api import fields
from market.api.base import PeriodFilters
from trades.api.shapes import InGate, trade_reason
from trades.deal_reports import DEAL_STATUSES
from trades.imports import read_product
from trades.rules import terms
from trades.rules.deals.validation import DEAL_REASONS
from trades.rules.validation import REASONS


class DealFilters(PeriodFilters):
    external_id = serializers.CharField(required=False, max_length=100, help_text="The id that I gave it, exactly.")
    market = fields.market(required=False)
    product = fields.word(terms.PRODUCTS, read_product, required=False)
    location = fields.identifier(required=False)
    name = fields.identifier(required=False, help_text="A PHY's.")
    counterparty = fields.identifier(required=False)
    status = fields.word(DEAL_STATUSES, required=False)


class SentDealRow(serializers.Serializer):
    """Rows with one `external_id` are one deal. A cancellation needs only that and `action`."""

    # It only describes the body, which `trades.imports.deal_rows` reads.
    takes_unknown_fields = True

    external_id = serializers.CharField(max_length=100)
    market = fields.market(required=False)
    from_date = fields.day(required=False)
    to_date = fields.day(required=False)
    days = serializers.CharField(required=False, help_text="Such as `MON-FRI` or `SAT,SUN`. Leave it out for all.")
    hours = serializers.CharField(required=False, help_text="`ALL`, `PEAK`, `OFFPEAK`, or such as `1-6,23`.")
    product = fields.word(terms.PRODUCTS, required=False)
    from_sc = fields.identifier(required=False)
    to_sc = fields.identifier(required=False)
    location = fields.identifier(required=False)
    mw = fields.quantity(required=False)
    name = fields.identifier(required=False)
    depends_on = fields.identifier(required=False)
    action = fields.word(("SUBMIT", "CANCEL", "NONE"), required=False)
    if_version = serializers.IntegerField(
        min_value=0, required=False, help_text="The version that the deal must have; 0 for no deal (D2)."
    )


class DealFile(serializers.Serializer):
    file = serializers.FileField()


class DealRow(serializers.Serializer):
    from_date = fields.day()
    to_date = fields.day()
    days = fields.text()
    hours = fields.text()
    mw = fields.decimal()


class _Terms(serializers.Serializer):
    product = fields.word(terms.PRODUCTS)
    from_sc = fields.text()
    to_sc = fields.text()
    location = fields.text()
    name = fields.text()


class _Version(_Terms):
    market = fields.market()
    depends_on = fields.text()
    from_date = fields.day()
    to_date = fields.day()
    rows = DealRow(many=True)
    version = serializers.IntegerField()
    received_at = fields.instant()


class DealVersion(_Version):
    action = fields.word(("SUBMIT", "CANCEL"))
    actor = fields.text()
    token_label = fields.text()
    message = fields.text(help_text="What it changed.")


class Deal(_Version):
    id = fields.row_id()
    sc_id = fields.text()
    external_id = fields.text()
    counterparty = fields.text()
    status = fields.word(DEAL_STATUSES, help_text="`ENDED` once all of its gates have closed.")
    action = fields.word(("SUBMIT", "NONE"), help_text="What it does if it is sent back.")


class DealWithVersions(Deal):
    versions = DealVersion(many=True)


class HeldSide(InGate):
    trade_id = fields.row_id()


class RejectedSide(InGate):
    reason = fields.word(REASONS)
    message = fields.text()


class DealResult(serializers.Serializer):
    row = serializers.IntegerField(help_text="The deal's first.")
    external_id = fields.text()
    outcome = fields.word(("accepted", "rejected"))
    id = fields.row_id(allow_null=True, help_text="Null if it was rejected, or would be new in a dry run.")
    version = serializers.IntegerField(allow_null=True)
    reason = fields.word(("", *DEAL_REASONS))
    message = fields.text()
    added = serializers.IntegerField(help_text="Like the next two, hours in gates that are still to close.")
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    closed = serializers.IntegerField(help_text="Its hours whose gates have closed, and so do not change.")
    held = HeldSide(many=True, help_text="Sides that it leaves alone (D5).")
    rejected_sides = RejectedSide(many=True, help_text="Sides in open gates that did not pass S1 (D4).")


class DealResults(serializers.Serializer):
    accepted = serializers.IntegerField()
    rejected = serializers.IntegerField()
    dry_run = serializers.BooleanField()
    notices = serializers.ListField(child=fields.text())
    results = DealResult(many=True)


class DealLine(serializers.Serializer):
    product = fields.word((*terms.PRODUCTS, terms.CPT))
    payer = fields.text()
    payee = fields.text()
    mw = fields.decimal()
    price = fields.decimal(allow_null=True)
    amount = fields.decimal(allow_null=True)


class DealHour(InGate, _Terms):
    external_id = fields.text()
    version = serializers.IntegerField(help_text="The deal's that counts in this gate.")
    mw = fields.decimal(help_text="The deal's own.")
    net_mw = fields.decimal(help_text="What all my deals come to in this trade (D3).")
    net_from_sc = fields.text()
    net_to_sc = fields.text()
    held = serializers.BooleanField(help_text="Whether deals leave the side alone (D5).")
    side_mw = fields.decimal(allow_null=True, help_text="My live side's.")
    trade_id = fields.row_id(allow_null=True)
    status = fields.word(("", *terms.STATUSES), help_text="The trade's. Blank if there is none.")
    reason = trade_reason()
    price = fields.decimal(allow_null=True, help_text="Null for a PHY: see `lines`.")
    amount = fields.decimal(allow_null=True, help_text="The deal's share. Above 0, I pay. Null until it is priced.")
    lines = DealLine(many=True, help_text="The whole trade's.")
    message = fields.text()
