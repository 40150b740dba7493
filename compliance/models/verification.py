"""Tests and audits."""

from django.db import models

from compliance.rules.terms import KINDS, PLANNED, STANDINGS, STATES, VERDICTS
from market.db.fields import HundredthsField, id_field, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Loaded, Resource
from market.rules.terms import SERVICES


class Verification(Loaded):
    # Random, or a gap in an SC's ids would give a planned test away (C6).
    id = models.BigIntegerField(primary_key=True, default=random_id)
    kind = word_field(KINDS)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    configuration = id_field(blank=True)
    service = word_field(SERVICES)
    mw = HundredthsField("instructed (MW)")
    issued_at = models.DateTimeField(db_index=True)
    ends_at = models.DateTimeField()

    state = word_field(STATES, default=PLANNED)
    sc = models.ForeignKey(
        Coordinator, models.PROTECT, verbose_name="SC", null=True, related_name="+", help_text="Set when it is issued."
    )
    verdict = word_field(VERDICTS, blank=True)
    reason = models.CharField(max_length=32, blank=True)
    overruled = models.BooleanField(default=False)
    standing = word_field(STANDINGS, blank=True, verbose_name="standing after")

    response_mw = HundredthsField("response (MW)", null=True)
    baseline_mw = HundredthsField("baseline (MW)", null=True)
    deadline_at = models.DateTimeField(null=True)
    explanation = models.TextField(blank=True)
    findings = models.JSONField(default=list)
    due_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        verbose_name = "test or audit"
        verbose_name_plural = "tests and audits"
        constraints = (
            models.UniqueConstraint(
                fields=["resource", "configuration", "service", "issued_at"], name="one_instruction"
            ),
        )

    def __str__(self) -> str:
        return " ".join(filter(None, (self.resource_id, self.configuration, self.service, self.kind.lower())))


class Judgement(History):
    """C2: each verdict that telemetry gave, and each overruling."""

    verification = models.ForeignKey(Verification, models.PROTECT, related_name="judgements")
    verdict = word_field(VERDICTS)
    reason = models.CharField(max_length=32, blank=True)
    response_mw = HundredthsField("response (MW)", null=True)
    explanation = models.TextField()
    by_staff = models.BooleanField()
    actor = models.CharField(max_length=200)
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ("id",)
