"""The state of the running service."""

from django.db import models


class Clock(models.Model):
    """One row: the sandbox's offset, and the heartbeat."""

    offset = models.DurationField(null=True)
    last_tick_at = models.DateTimeField(null=True, help_text="Wall-clock time.")


class Confirmation(models.Model):
    """A confirmation page that has been used, so that a double click or a reload does not act twice."""

    ticket = models.UUIDField(primary_key=True)


class WorkFailure(models.Model):
    """Due work that raised an error. It is tried at every tick, and this row goes when it succeeds."""

    job = models.CharField(max_length=40)
    key = models.CharField(max_length=100)
    error = models.TextField()
    failed_at = models.DateTimeField()

    class Meta:
        verbose_name = "failed task"
        constraints = (models.UniqueConstraint(fields=["job", "key"], name="one_failure"),)

    def __str__(self) -> str:
        return f"{self.job} {self.key}"
