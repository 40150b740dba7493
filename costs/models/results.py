"""Figures are worked out whenever they are read. Only those that a clean bid used are stored."""

from functools import cached_property

from django.db import models

from costs.rules.copies import explained_figures
from market.db import narrowing
from market.db.fields import UNCHECKED, word_field
from market.db.history import History
from market.files.exports import Record
from market.models import Resource
from market.rules.calendar import MARKETS


class KeptCosts(History):
    """A resource's figures and what they were made from, as they stood when a bid became clean."""

    id = models.BigIntegerField(primary_key=True)
    trade_date = models.DateField()
    market = word_field(MARKETS)
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    kept_at = models.DateTimeField()
    digest = models.CharField(max_length=32, help_text="Later closes use this copy again while it is the same.")
    # See `costs.rules.copies`.
    copy = models.JSONField()

    preview_rows = narrowing.by_trade_date

    class Meta:
        verbose_name = "kept reference costs"
        verbose_name_plural = "kept reference costs"
        indexes = (models.Index(fields=["trade_date", "market", "resource"], name="kept_costs_by_date"),)

    def __str__(self) -> str:
        return f"Reference costs of {self.resource_id} kept for {self.market} {self.trade_date}"

    @cached_property
    def figures(self) -> list[Record]:
        """With their arithmetic."""
        return explained_figures(self.copy, self.trade_date, self.market)


class InputChange(History):
    """Something that figures rest on has changed. Whatever was worked out before the latest row may be stale."""

    recorded_at = models.DateTimeField()
    cause = models.TextField()

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "change to the inputs of costs"
        verbose_name_plural = "changes to the inputs of costs"
