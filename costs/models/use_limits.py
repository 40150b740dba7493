"""U1 to U3, U5: use limits, and what SCs ask of staff about them."""

from datetime import date, datetime
from typing import Any, Self

from django.db import models

from costs.rules import use_plans as rules
from costs.rules.use_plans import PlanRow
from market.db import narrowing
from market.db.fields import HundredthsField, id_field, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Evidence, Loaded, Resource
from market.models.requests import ScRequest
from market.rules.amounts import brief
from market.rules.requests import APPROVED


class UseLimitRegistration(ScRequest):
    """It has the id of its first row, so that an SC that registers one limit needs only one id."""

    resource_ids = models.JSONField()
    basis = word_field(rules.BASES)
    explanation = models.TextField()
    evidence = models.ForeignKey(Evidence, models.PROTECT, related_name="+")
    is_such_a_limit = models.BooleanField("is it a limit of design, environment or contract?", null=True)
    market_is_blind = models.BooleanField("is the market blind to it?", null=True)
    can_choose_hours = models.BooleanField("can the resource choose its hours?", null=True)
    holds_from = models.DateField(null=True)

    notification_kind = "use_limit_registration"

    @property
    def subject(self) -> str:
        first, *others = self.resource_ids
        return f"{first} and {len(others):,} more" if others else str(first)

    @property
    def title(self) -> str:
        return f"registration of use limits for {self.subject}"

    def notification_fields(self) -> dict[str, Any]:
        return {"resource_ids": self.resource_ids, "holds_from": self.holds_from and self.holds_from.isoformat()}


class UseLimitQuerySet(models.QuerySet):
    def approved(self) -> Self:
        return self.filter(holds_from__isnull=False, withdrawn=False)

    def in_force(self, trade_date: date) -> Self:
        return self.approved().filter(start_date__lte=trade_date, holds_from__lte=trade_date, end_date__gte=trade_date)

    def with_status(self, status: str) -> Self:
        if status == APPROVED:
            return self.approved()
        return self.filter(withdrawn=True) if status == rules.WITHDRAWN else self.filter(registration__status=status)


class UseLimit(Loaded):
    """One row of a plan. It comes from a registration, a staff file or an attestation."""

    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    configuration = id_field(blank=True)
    limit_type = word_field(rules.LIMIT_TYPES, verbose_name="type")
    granularity = word_field(rules.GRANULARITIES)
    start_date = models.DateField()
    end_date = models.DateField()
    limitation = HundredthsField()
    dynamic = models.BooleanField()
    document = models.CharField(max_length=rules.LONGEST_DOCUMENT)

    registration = models.ForeignKey(UseLimitRegistration, models.PROTECT, null=True, related_name="limits")
    renews = models.ForeignKey("self", models.PROTECT, null=True, related_name="renewals")
    holds_from = models.DateField(null=True, help_text="Set once it is approved.")
    approved_at = models.DateTimeField(null=True)
    withdrawn = models.BooleanField(default=False)
    remind_at = models.DateTimeField(null=True, db_index=True)

    objects = UseLimitQuerySet.as_manager()
    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.row.subject}, {self.start_date} to {self.end_date}"

    @property
    def row(self) -> PlanRow:
        return PlanRow._make(getattr(self, name) for name in PlanRow._fields)

    @property
    def status(self) -> str:
        if self.withdrawn:
            return rules.WITHDRAWN
        return self.registration.status if self.registration and not self.holds_from else APPROVED

    @property
    def is_counted(self) -> bool:
        return self.status == APPROVED and self.limit_type != rules.OTHER

    def approve_from(self, holds_from: date, now: datetime) -> None:
        self.holds_from = max(holds_from, self.start_date)
        self.approved_at = now
        self.remind_at = rules.reminder_time(self.row)


class UseLimitChange(History):
    """An update, attestation, correction or withdrawal of an approved row."""

    limit = models.ForeignKey(UseLimit, models.PROTECT, related_name="changes")
    actor = models.CharField(max_length=200)
    recorded_at = models.DateTimeField()
    limitation_before = HundredthsField()
    end_date_before = models.DateField(null=True)
    dynamic_before = models.BooleanField(null=True)
    document_before = models.CharField(max_length=rules.LONGEST_DOCUMENT, blank=True, default="")
    description = models.TextField()
    reason = models.TextField(blank=True)

    preview_rows = narrowing.all_rows


class UseOverride(ScRequest):
    """U5: an SC's own count. It holds for each of the unit's limits of that type that is longer than a day."""

    limit = models.ForeignKey(UseLimit, models.PROTECT, related_name="overrides")
    month = models.DateField(help_text="Its first day.")
    used = HundredthsField("the SC's count")
    reason = models.TextField()

    notification_kind = "use_override"

    @property
    def title(self) -> str:
        row = self.limit.row
        return f"count of {brief(self.used)} {row.measure} for {row.unit} in {self.month:%B %Y}"

    def notification_fields(self) -> dict[str, Any]:
        return {"limit_id": str(self.limit_id), "month": self.month.isoformat()}


class UseWarning(History):
    """U6: that an SC has been told, so that it is told once for each limitation."""

    limit = models.ForeignKey(UseLimit, models.PROTECT, related_name="warnings")
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    period_end = models.DateField()
    percent = models.SmallIntegerField()
    limitation = HundredthsField(null=True)
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["limit", "sc", "period_end", "percent", "limitation"], name="one_use_warning"
            ),
        )
