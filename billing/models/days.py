"""L2: where each trade date stands in its timetable."""

from django.db import models

from market.db import narrowing


class BillingDay(models.Model):
    """The unit of locking and of due work."""

    trade_date = models.DateField(unique=True)
    known_at = models.DateTimeField(help_text="When its first data came.")
    changed_at = models.DateTimeField(null=True, help_text="When its lines first changed after the last run.")
    outdated = models.IntegerField(default=0, help_text="The SCs to which a run would now give a statement.")
    revision = models.IntegerField(
        default=0, help_text="Rises with each run or review, so that a slower one gives way."
    )
    due_at = models.DateTimeField(null=True, db_index=True)

    preview_rows = narrowing.by_trade_date

    def __str__(self) -> str:
        return str(self.trade_date)


class Change(models.Model):
    """Something that happened to a date's money since its last run, which deletes the changes that it saw.

    Writers only add rows, so gates that close together never wait for each other here.
    """

    trade_date = models.DateField(db_index=True)
    recorded_at = models.DateTimeField()
    cause = models.TextField(blank=True)
    subjects = models.JSONField(null=True, help_text="The ids of the lines or user rates that changed, if kept.")
    urgent = models.BooleanField(default=False, help_text="A dispute was answered, so a run is due at once (L7).")
    reviewed = models.BooleanField(default=False)

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (models.Index(fields=["trade_date"], name="change_to_review", condition=models.Q(reviewed=False)),)
