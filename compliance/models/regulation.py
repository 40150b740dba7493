"""C4: regulation accuracy."""

from django.db import models

from compliance.rules.terms import REGULATION
from market.db import narrowing
from market.db.fields import UNCHECKED, FineField, HundredthsField, id_field, word_field
from market.models import Coordinator, Resource
from market.rules.calendar import add_months, pacific


class RegulationQuarter(models.Model):
    resource = models.ForeignKey(Resource, related_name="+", **UNCHECKED)
    sc_id = id_field("SC")
    starts_at = models.DateTimeField("quarter")
    service = word_field(REGULATION)
    asked_mw = HundredthsField("asked (sum of MW)")
    error_mw = HundredthsField("error (sum of MW)")
    mileage_mw = HundredthsField("mileage (MW)")
    accuracy = FineField()
    owed_mw = HundredthsField("owed (MW)", null=True, help_text="Where it was audited within its award (C13).")

    preview_rows = narrowing.by_time("starts_at")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["resource", "starts_at", "service"], name="one_quarter"),)


class RegulationCheckpoint(models.Model):
    """C13: how far a resource's audit has come, so that the next file's need not start at midnight."""

    resource = models.OneToOneField(Resource, models.PROTECT, primary_key=True, related_name="+", db_constraint=False)
    sample_at = models.DateTimeField()
    move = models.BigIntegerField(help_text="What was due at that sample, exactly.")

    preview_rows = narrowing.all_rows


class RegulationMonth(models.Model):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField()
    service = word_field(REGULATION)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    mileage_mw = HundredthsField("mileage (MW)", default=0)
    accuracy = FineField(null=True)
    weighted_accuracy = models.BigIntegerField(null=True, help_text="The sum of its quarters' accuracy times mileage.")
    noticed_at = models.DateTimeField("warning given", null=True)
    due_at = models.DateTimeField(null=True, db_index=True)

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "month of regulation"
        verbose_name_plural = "regulation accuracy"
        constraints = (models.UniqueConstraint(fields=["resource", "month", "service", "sc"], name="one_month"),)

    def __str__(self) -> str:
        return f"{self.resource_id} {self.service}, {self.month:%B %Y}"

    @property
    def quarters(self) -> "models.QuerySet[RegulationQuarter]":
        start = pacific(self.month)
        of_sc = RegulationQuarter.objects.filter(resource=self.resource_id, service=self.service, sc_id=self.sc_id)
        return of_sc.filter(starts_at__gte=start, starts_at__lt=add_months(start, 1))
