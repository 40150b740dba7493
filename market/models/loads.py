"""When we learned each fact, from whom, and what it replaced."""

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, id_field
from market.db.history import History
from market.rules.calendar import show_time


class Load(History):
    file = models.TextField()
    kind = models.CharField(max_length=200)
    actor = models.CharField(max_length=200)
    loaded_at = models.DateTimeField()
    reason = models.TextField(blank=True, default="")
    stored_at = models.DateTimeField(null=True, help_text="When it had been read, which for a large file is later.")

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.file} (load {self.pk})"

    @property
    def cause(self) -> str:
        """The sentence that explains whatever this load changed."""
        why = f": {self.reason.strip().rstrip('.')}" if self.reason.strip() else ""
        return f"{self.actor} loaded {self} at {show_time(self.loaded_at)}{why}."


class Loaded(models.Model):
    """A row that comes from a staff file."""

    load = models.ForeignKey(Load, null=True, editable=False, related_name="+", **UNCHECKED)

    class Meta:
        abstract = True


class Correction(History):
    """A row that a later load changed or withdrew. Values are in their stored units."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="corrections")
    earlier_load = models.ForeignKey(Load, null=True, related_name="+", **UNCHECKED)
    table = models.CharField(max_length=100)
    key = models.JSONField()
    before = models.JSONField()
    after = models.JSONField(null=True)
    # L10: copies from the key, by which the rows of an earlier time are found.
    about_at = models.DateTimeField(null=True)
    resource_id = id_field(null=True)

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (
            models.Index(fields=["table", "about_at"], name="correction_by_time"),
            models.Index(fields=["table", "resource_id", "about_at"], name="correction_by_resource"),
        )

    def __str__(self) -> str:
        return f"Correction {self.pk}"


class LoadedFile(History):
    """X5: a file's rows as a whole, when they first came and whenever they changed something again."""

    fingerprint = models.CharField(max_length=32, db_index=True)
    file = models.TextField()
    loaded_at = models.DateTimeField()
    load = models.ForeignKey(Load, null=True, related_name="+", **UNCHECKED)

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"{self.file} (load {self.load_id})" if self.load_id else self.file


class LoadExtent(History):
    """L10: the latest time of which a load gave a table any row."""

    table = models.CharField(max_length=100)
    loaded_at = models.DateTimeField()
    last_at = models.DateTimeField()

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (models.Index(fields=["table", "last_at", "loaded_at"], name="extent_by_time"),)


class LoadedSubmission(History):
    """Something that a staff file submitted for an SC. `market.operations.loads.resends` makes its digests."""

    load = models.ForeignKey(Load, related_name="+", **UNCHECKED)
    trade_date = models.DateField()
    key = models.CharField(max_length=32, db_index=True)
    terms = models.CharField(max_length=32)
    file = models.CharField(max_length=32)

    preview_rows = narrowing.by_trade_date


class UploadPiece(models.Model):
    """Part of a file that waits on the desk between its preview and its load."""

    ticket = models.CharField(max_length=32, db_index=True)
    kept_at = models.DateTimeField(db_index=True)
    data = models.BinaryField()

    preview_rows = narrowing.all_rows


class AuditEntry(History):
    """Something that staff did."""

    recorded_at = models.DateTimeField()
    actor = models.CharField(max_length=200)
    action = models.CharField(max_length=100)
    subject = models.TextField()
    reason = models.TextField(blank=True)
    first_date = models.DateField("from trade date", null=True)
    last_date = models.DateField("to trade date", null=True)

    preview_rows = narrowing.no_rows

    class Meta:
        verbose_name_plural = "audit entries"
        permissions = (
            ("read_desk", "Can read the desk and its reports"),
            ("operate_market", "Can run the trade market"),
            ("analyse_compliance", "Can run compliance"),
        )

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"
