"""The route for net obligations."""

from typing import Unpack

from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from billing import obligation_reports
from billing.models import BaseObligation
from market.api import fields
from market.api.audiences import Serves
from market.api.base import ListView, TradeDateFilters
from market.api.inputs import Dates, on_asked_dates
from market.api.paging import Source, from_querysets
from market.files import words
from market.rules.terms import OBLIGATIONS


class ObligationFilters(TradeDateFilters):
    product = fields.word(OBLIGATIONS, words.obligation, required=False)
    sc_id = fields.identifier(required=False, help_text="For staff.")


class NetFigures(serializers.Serializer):
    base_mw = fields.decimal(allow_null=True, help_text="Of an obligation product, from staff's file.")
    taken_mw = fields.decimal(allow_null=True, help_text="By trades that are matched or, after close, valid.")
    passed_mw = fields.decimal(allow_null=True)
    provided_mw = fields.decimal(allow_null=True, help_text="My resources' mean self-provision in the hour.")
    lost_mw = fields.decimal(allow_null=True, help_text="The part of that which was rescinded.")
    net_mw = fields.decimal(allow_null=True, help_text="Base + taken - passed - provided + lost. Null without a base.")
    amount = fields.decimal(allow_null=True, help_text="Net times the user rate. It is a report, and no charge.")
    rate = fields.decimal(allow_null=True)


class Obligation(NetFigures):
    trade_date = fields.day()
    hour = fields.hour()
    sc_id = fields.text()
    product = fields.word(OBLIGATIONS)
    explanation = fields.text()


@extend_schema(summary="List my net obligations")
class Obligations(ListView):
    """V6: each base obligation that staff loaded for me, after my trades and self-provision."""

    serves = Serves.OWN_ROWS
    filters = ObligationFilters
    shape = Obligation
    columns = obligation_reports.COLUMNS
    records = staticmethod(obligation_reports.obligation_records)

    def source(self, sc_id: str = "", product: str = "", **dates: Unpack[Dates]) -> Source:
        rows = self.caller.own(BaseObligation.objects.filter(on_asked_dates("starts_at", dates)))
        rows = rows.filter(sc=sc_id) if sc_id else rows
        rows = rows.filter(product=product) if product else rows
        return from_querysets([rows], *obligation_reports.ORDER)
