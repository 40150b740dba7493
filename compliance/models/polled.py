"""X4: results that can be read as changes."""

from typing import Any

from django.db import models

from market.operations import clock


class Polled(models.Model):
    """Whatever writes one must set `changed_at`, inside its transaction. `save`, `save_fields` and `mark_due` do."""

    changed_at = models.DateTimeField(null=True, db_index=True, editable=False)

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        self.changed_at = clock.now_again()
        super().save(*args, **options)
