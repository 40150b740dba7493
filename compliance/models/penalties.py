"""R9: WECC penalties."""

from django.db import models

from market.db import narrowing
from market.db.fields import HundredthsField, random_id
from market.db.history import History
from market.models import Coordinator


class Penalty(History):
    reference = models.CharField(max_length=100, help_text="Of those that are not void, no two have the same.")
    incurred_date = models.DateField()
    amount = HundredthsField("amount ($)")
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "WECC penalty"
        verbose_name_plural = "WECC penalties"

    def __str__(self) -> str:
        return self.reference


class PenaltyShare(History):
    """A negative share takes back some of an earlier one."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    penalty = models.ForeignKey(Penalty, models.PROTECT, related_name="shares")
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    amount = HundredthsField("amount ($)")
    reason = models.TextField()
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows


class PenaltyVoid(History):
    """The penalty was entered by mistake. Negative shares have taken back all that SCs bore of it."""

    penalty = models.OneToOneField(Penalty, models.PROTECT, related_name="void")
    reason = models.TextField()
    actor = models.CharField(max_length=200)
    recorded_at = models.DateTimeField()

    preview_rows = narrowing.all_rows
