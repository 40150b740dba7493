from django.db import models

from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, word_field
from trades.models.narrowing import by_gate
from trades.models.trades import Trade
from trades.rules import identity
from trades.rules.settlement import Line
from trades.rules.terms import CPT, PRODUCTS


class SettlementLine(models.Model):
    """A line as it stands. Its earlier amounts are in its trade's history."""

    id = models.BigAutoField(primary_key=True)
    trade = models.ForeignKey(Trade, related_name="+", **UNCHECKED)
    product = word_field((*PRODUCTS, CPT))
    location = id_field("priced at", blank=True)
    payer = id_field()
    payee = id_field()
    mw = HundredthsField("MW")
    basis = models.CharField(max_length=10)
    price = FineField("price ($/MWh)", null=True)
    amount = HundredthsField("amount ($)", null=True)
    lost_price = models.BooleanField(db_default=False, help_text="A change of price series has left it unpriced.")

    preview_rows = by_gate(identity.line_ids)

    class Meta:
        indexes = (
            models.Index(fields=["payer", "id"], name="line_by_payer"),
            models.Index(fields=["payee", "id"], name="line_by_payee"),
        )

    def __str__(self) -> str:
        return f"{self.product}, {self.payer} pays {self.payee}"

    @property
    def line(self) -> Line:
        return Line(**{name: getattr(self, name) for name in Line._fields})
