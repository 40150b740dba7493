"""Tests and audits."""

from django.db import models

from compliance.models.causes import Reworked, cause_field
from compliance.rules.terms import ALL_VERDICTS, ANNOUNCED, KINDS, PLANNED, STANDINGS, STATES, VOID, ServiceKey
from market.db import narrowing
from market.db.fields import HundredthsField, id_field, random_id, word_field
from market.db.history import History
from market.models import Coordinator, Loaded, Resource
from market.rules.ranges import CAPACITY, MW
from market.rules.terms import SERVICES

# C6, C15: the tests that an SC has been told of. A plan has no SC either, so that it never rests on one guard.
TOLD = models.Q(state__in=(*ANNOUNCED, VOID), sc__isnull=False)


_INSTRUCTION_RANGES = {"mw": MW, "target_mw": MW, "accepted_mw": CAPACITY}


class Instruction(Loaded):
    """An instruction as it was loaded or issued. Those within a minute make one `Verification` (C9)."""

    kind = word_field(KINDS)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    configuration = id_field(blank=True)
    service = word_field(SERVICES)
    mw = HundredthsField("instructed (MW)", null=True)
    target_mw = HundredthsField("target (MW)", null=True)
    accepted_mw = HundredthsField("accepted (MW)", null=True)
    offline_since = models.DateTimeField("off line since", null=True)
    issued_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    line = models.IntegerField("row of its file", default=0)
    sequence = models.BigIntegerField(default=0, help_text="Higher for one that was recorded or corrected later.")

    ranges = _INSTRUCTION_RANGES
    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name_plural = "tests and audits"
        constraints = (
            models.UniqueConstraint(
                fields=["resource", "configuration", "service", "issued_at"], name="one_given_instruction"
            ),
        )

    @property
    def key(self) -> ServiceKey:
        return ServiceKey(self.resource_id, self.configuration, self.service)


class Verification(Loaded, Reworked):
    """A test or audit: one that is planned, or one event (C9) with its verdict."""

    # Random, or a gap in an SC's ids would give a planned test away (C6).
    id = models.BigIntegerField(primary_key=True, default=random_id)
    kind = word_field(KINDS)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    configuration = id_field(blank=True)
    service = word_field(SERVICES)
    mw = HundredthsField("instructed (MW)", null=True, help_text="A target has none until it has a baseline.")
    target_mw = HundredthsField("target (MW)", null=True)
    accepted_mw = HundredthsField("accepted (MW)", null=True)
    offline_since = models.DateTimeField("off line since", null=True)
    issued_at = models.DateTimeField(db_index=True)
    ends_at = models.DateTimeField()

    state = word_field(STATES, default=PLANNED)
    sc = models.ForeignKey(
        Coordinator, models.PROTECT, verbose_name="SC", null=True, related_name="+", help_text="Set when it is issued."
    )
    verdict = word_field(ALL_VERDICTS, blank=True)
    reason = models.CharField(max_length=32, blank=True)
    overruled = models.BooleanField(default=False)
    standing = word_field(STANDINGS, blank=True, verbose_name="standing after")

    response_mw = HundredthsField("response (MW)", null=True)
    baseline_mw = HundredthsField("baseline (MW)", null=True)
    bad_samples = models.IntegerField(db_default=0, default=0, help_text="Those that the verdict passed over (C8).")
    deadline_at = models.DateTimeField(null=True)
    ideal_deadline_at = models.DateTimeField(
        null=True, help_text="Where forbidden regions or cooling moved the deadline: as it would be without them."
    )
    sold_mw = HundredthsField("sold (MW)", null=True, help_text="Where an audit asks for this instead (C11).")
    lifts_at_any_mw = models.BooleanField(
        db_default=False, default=False, help_text="An earlier release let it lift a suspension, which stands (C5)."
    )
    explanation = models.TextField(blank=True)
    findings = models.JSONField(default=list)
    due_at = models.DateTimeField(null=True, db_index=True)

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "test or audit"
        verbose_name_plural = "tests and audits"
        indexes = (models.Index(fields=["sc", "changed_at"], name="verification_by_sc_change"),)
        constraints = (
            models.UniqueConstraint(
                fields=["resource", "configuration", "service", "issued_at"], name="one_instruction"
            ),
        )

    def __str__(self) -> str:
        return " ".join(filter(None, (self.resource_id, self.configuration, self.service, self.kind.lower())))

    @property
    def key(self) -> ServiceKey:
        return ServiceKey(self.resource_id, self.configuration, self.service)


class Judgement(History):
    """C2: each verdict that telemetry gave, and each overruling, voiding and restoring."""

    verification = models.ForeignKey(Verification, models.PROTECT, related_name="judgements")
    verdict = word_field(ALL_VERDICTS)
    reason = models.CharField(max_length=32, blank=True)
    response_mw = HundredthsField("response (MW)", null=True)
    explanation = models.TextField()
    cause = cause_field()
    by_staff = models.BooleanField()
    actor = models.CharField(max_length=200)
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("id",)
