"""The state of the running service."""

from django.db import models

from market.db import narrowing


class Clock(models.Model):
    """One row: the sandbox's offset, and the heartbeat."""

    offset = models.DurationField(null=True)
    last_tick_at = models.DateTimeField(null=True, help_text="Wall-clock time.")
    self_served_at = models.DateTimeField(null=True, help_text="Wall-clock time at which config.wsgi was in use.")
    trial_writes = models.BigIntegerField(db_default=0, help_text="How often health checks have written this.")

    preview_rows = narrowing.all_rows


class ReceiptHolder(models.Model):
    """On PostgreSQL, a process that holds receipts (T4). A `ReceiptStore` reads and writes it."""

    id = models.BigIntegerField(primary_key=True)
    position = models.JSONField()
    seen_at = models.DateTimeField(help_text="By the database's clock.")

    preview_rows = narrowing.all_rows


class QueuedWork(models.Model):
    """Due work that the cluster has been given, so that it is not given again."""

    job = models.CharField(max_length=40)
    key = models.BigIntegerField()
    is_close = models.BooleanField()
    queued_at = models.DateTimeField(null=True, help_text="Wall-clock time. Blank while it rests between tries.")
    first_queued_at = models.DateTimeField(null=True, help_text="Wall-clock time.")
    tries = models.IntegerField(default=0, help_text="How often it has run and stayed due.")
    rests_until = models.DateTimeField(null=True, help_text="Wall-clock time.")

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["job", "key"], name="queued_once"),)


class Confirmation(models.Model):
    """A confirmation page that has been used, so that a double click or a reload does not act twice."""

    ticket = models.UUIDField(primary_key=True)

    preview_rows = narrowing.all_rows


class KeptReply(models.Model):
    """T4: what an SC's POST was answered, stored with its effect so that it acts once. It holds no secret."""

    id = models.UUIDField(primary_key=True, help_text="From the front, or a digest of the SC and its key.")
    fingerprint = models.CharField(max_length=32, blank=True, help_text="Of the request, if it came with a key.")
    status = models.SmallIntegerField()
    content = models.BinaryField(help_text="JSON, compressed with zlib.")
    kept_until = models.DateTimeField(db_index=True, help_text="Wall-clock time.")

    preview_rows = narrowing.no_rows


class WorkFailure(models.Model):
    """Due work that raised an error. It is tried at every tick, and this row goes when it succeeds."""

    job = models.CharField(max_length=40)
    key = models.CharField(max_length=100)
    error = models.TextField()
    failed_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "failed task"
        constraints = (models.UniqueConstraint(fields=["job", "key"], name="one_failure"),)

    def __str__(self) -> str:
        return f"{self.job} {self.key}"
