"""C5: standing by resource, configuration and service."""

from django.db import models

from compliance.models.polled import Polled
from compliance.rules.terms import DECISIONS, STANDINGS, ServiceKey
from market.db import narrowing
from market.db.fields import id_field, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Resource
from market.rules.terms import SERVICES


class Certification(Polled):
    """A service with no row has never been certified, tested or audited."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    configuration = id_field(blank=True)
    service = word_field(SERVICES)
    certified_at_first = models.BooleanField()
    listed_at_first = models.BooleanField(
        db_default=False,
        default=False,
        help_text="Whether the first version listed the service, when last seen. A correction of that starts it anew.",
    )
    registered = models.BooleanField(help_text="Whether the resource's registration last listed the service.")
    standing = word_field(STANDINGS)
    due_at = models.DateTimeField("next change", null=True, db_index=True)
    accuracy_due_at = models.DateTimeField("accuracy warning: a test must pass by", null=True)

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["resource", "configuration", "service"], name="one_certification"),
        )

    def __str__(self) -> str:
        return " ".join(filter(None, (self.resource_id, self.configuration, self.service)))

    @property
    def key(self) -> ServiceKey:
        return ServiceKey(self.resource_id, self.configuration, self.service)


class StaffDecision(History):
    certification = models.ForeignKey(Certification, models.PROTECT, related_name="decisions")
    decision = word_field(DECISIONS)
    until = models.DateTimeField(null=True)
    reason = models.TextField()
    actor = models.CharField(max_length=200)
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows


class CertificationStep(models.Model):
    """A step on the ladder. One that a corrected verdict undoes is marked, never deleted."""

    certification = models.ForeignKey(Certification, models.PROTECT, related_name="steps")
    sc_id = id_field("SC")
    at = models.DateTimeField()
    cause = models.CharField(max_length=32)
    standing = word_field(STANDINGS)
    message = models.TextField()
    recorded_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("at", "id")


class RetestRequest(models.Model):
    id = models.BigIntegerField(primary_key=True, default=random_id)
    certification = models.ForeignKey(Certification, models.PROTECT, related_name="retests")
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    reason = models.TextField(blank=True)
    recorded_at = models.DateTimeField()
    not_before = models.DateTimeField("ready from", null=True)
    tested_at = models.DateTimeField(null=True, help_text="When a test was issued; planning one leaves it open (C6).")

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"Retest of {self.certification}"
