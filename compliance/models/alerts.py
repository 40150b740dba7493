"""What staff have looked at, so that it leaves the desk's alerts."""

from django.db import models

from market.db import narrowing
from market.db.history import History


class Acknowledgement(History):
    alert = models.CharField(max_length=32)
    row_id = models.BigIntegerField()
    state = models.CharField(
        max_length=32, blank=True, help_text="As it was seen. Another state raises the alert again."
    )
    actor = models.CharField(max_length=200)
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        indexes = (models.Index(fields=["alert", "row_id"], name="acknowledgement_by_row"),)
