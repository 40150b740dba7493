"""K18 to K20: manual requests for higher reference levels, same-day updates, and audits of automated requests."""

from typing import Any

from django.db import models

from costs.models.fields import BillionthsField
from costs.rules import audits
from costs.rules.exact import from_stored, price_text
from costs.rules.fuel import ApprovedFuel
from market.db import narrowing
from market.db.fields import id_field, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Evidence, Resource
from market.models.requests import ScRequest
from market.rules.calendar import MARKETS
from market.rules.requests import RECALLED


class ReferenceRequest(ScRequest):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    market = word_field(MARKETS)
    trade_date = models.DateField()
    fuel_region = id_field(blank=True, help_text="Blank unless the unit was gas-fired when it was sent.")
    fuel_price = BillionthsField(help_text="$/MMBtu for gas, and $/MWh for other fuel.")
    mmbtu = BillionthsField("MMBtu bought", null=True)
    explanation = models.TextField(blank=True)
    evidence = models.ForeignKey(Evidence, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64, help_text="Of all that was sent, so that a retry is known again.")

    notification_kind = "reference_request"

    class Meta:
        verbose_name = "reference level request"
        constraints = (
            models.UniqueConstraint(fields=["digest"], condition=~models.Q(status=RECALLED), name="one_fuel_request"),
        )
        indexes = (models.Index(fields=["trade_date", "market"], name="fuel_requests_by_date"),)

    @property
    def title(self) -> str:
        return f"request to revise the reference levels of {self.resource_id} for {self.market} {self.trade_date}"

    @property
    def fuel(self) -> ApprovedFuel:
        """What the rules take of it."""
        mmbtu = None if self.mmbtu is None else from_stored(self.mmbtu)
        return ApprovedFuel(self.sc_id, from_stored(self.fuel_price), self.fuel_region, mmbtu)

    def notification_fields(self) -> dict[str, Any]:
        return {
            "resource_id": self.resource_id,
            "market": self.market,
            "trade_date": self.trade_date.isoformat(),
            "fuel_price": price_text(self.fuel.fuel_price),
        }


class SameDayUpdate(History):
    """K19: what a region's SCs were told. Figures never read it: they work the update out afresh."""

    trade_date = models.DateField(db_index=True)
    fuel_region = id_field()
    value = BillionthsField("updated index ($/MMBtu)", null=True, help_text="Blank once an update has ended.")
    source = models.CharField(max_length=100, blank=True)
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "same-day update"


class ReferenceAudit(models.Model):
    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    from_date = models.DateField("first trade date audited")
    to_date = models.DateField("last trade date audited")
    question = models.TextField()
    opened_at = models.DateTimeField()
    answer_due_at = models.DateTimeField("answer due before")
    due_at = models.DateTimeField(null=True, db_index=True, help_text="When it fails, while it has no answer.")
    status = word_field(audits.STATUSES, default=audits.OPEN)
    answered_at = models.DateTimeField(null=True)
    explanation = models.TextField("SC's explanation", blank=True)
    evidence = models.ForeignKey(Evidence, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    decision_reason = models.TextField("reason for the decision", blank=True)
    barred_from = models.DateField(null=True, help_text="Blank after a failure until staff give it.")
    barred_through = models.DateField(null=True)
    barred_at = models.DateTimeField(null=True, help_text="When staff gave the first date of its bar.")
    lifted_at = models.DateTimeField("bar lifted", null=True)
    lift_reason = models.TextField("reason for lifting it", blank=True)

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "request audit"

    def __str__(self) -> str:
        return f"Audit of {self.sc_id}'s automated requests for {self.from_date} to {self.to_date}"

    @property
    def awaits_bar_date(self) -> bool:
        return self.status == audits.FAILED and self.barred_from is None and self.lifted_at is None
