from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, id_field, word_field
from market.db.history import History
from market.models.tokens import LABEL_LENGTH
from market.rules.calendar import MARKETS
from trades.rules.terms import PRODUCTS


class Deal(models.Model):
    """What an SC knows by one `external_id`. Its id is random, so it tells nothing of other deals."""

    id = models.BigAutoField(primary_key=True)
    sc_id = id_field("SC")
    external_id = models.CharField(max_length=100)
    latest = models.ForeignKey("DealVersion", related_name="+", **UNCHECKED)

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["sc_id", "external_id"], name="one_deal"),)

    def __str__(self) -> str:
        return f"{self.sc_id}'s deal {self.external_id}"


class DealVersion(models.Model):
    """A deal as it was sent once (D2). Only `replaced_at` changes, and `number` if an earlier one comes late."""

    id = models.BigAutoField(primary_key=True)
    deal = models.ForeignKey(Deal, related_name="versions", **UNCHECKED)
    number = models.IntegerField("version")
    sc_id = id_field("SC")
    external_id = models.CharField(max_length=100)
    pair = models.ForeignKey("DealPair", related_name="+", **UNCHECKED)

    market = word_field(MARKETS)
    product = word_field(PRODUCTS)
    from_sc = id_field("from SC")
    to_sc = id_field("to SC")
    location = id_field(blank=True)
    name = id_field(blank=True)
    depends_on = id_field(blank=True)
    rows = models.JSONField(help_text="Each is a `DealRow`.")
    from_date = models.DateField()
    to_date = models.DateField()
    cancelled = models.BooleanField(help_text="A cancellation keeps the terms and rows that it ended.")

    received_at = models.DateTimeField()
    row = models.IntegerField(help_text="Its first in the request or file.")
    replaced_at = models.DateTimeField(null=True, help_text="When the next version was received.")
    actor = models.CharField(max_length=200)
    token_label = models.CharField(max_length=LABEL_LENGTH, blank=True)
    message = models.TextField(help_text="What it changed.")

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["deal", "number"], name="one_deal_version"),)
        indexes = (
            models.Index(fields=["sc_id", "to_date"], name="deal_by_sc"),
            models.Index(fields=["pair", "to_date"], name="deal_by_pair"),
        )


class DealPair(models.Model):
    """Two SCs, in alphabetical order, of which either has had a deal with the other: the unit of openings (D4).

    Whoever changes their deals, or submits their sides, locks this row first.
    """

    id = models.BigAutoField(primary_key=True)
    first_sc = id_field()
    second_sc = id_field(db_index=True)
    opened_at = models.DateTimeField(help_text="Every window that had opened by then has its sides.")
    due_at = models.DateTimeField(null=True, db_index=True, help_text="The next opening that may have sides.")

    preview_rows = narrowing.all_rows

    class Meta:
        constraints = (models.UniqueConstraint(fields=["first_sc", "second_sc"], name="one_deal_pair"),)

    def __str__(self) -> str:
        return f"{self.first_sc} and {self.second_sc}"


class UntoldRefusal(models.Model):
    """Sides that failed S1 in one transaction of an opening. They wait here for the rest of their SC's (D4)."""

    id = models.BigAutoField(primary_key=True)
    sc_id = id_field("SC")
    due_at = models.DateTimeField(db_index=True, help_text="The instant of the opening.")
    items = models.JSONField(help_text="For the notification.")

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return f"Sides of {self.sc_id} that failed"


class DealResult(History):
    """The answer to one deal that was sent, accepted or not (D1)."""

    submitter = id_field()
    actor = models.CharField(max_length=200)
    received_at = models.DateTimeField()
    source = models.TextField()
    row = models.IntegerField()
    external_id = models.CharField(max_length=100, blank=True)
    reason = models.CharField(max_length=32, blank=True, help_text="Blank if it was accepted.")
    message = models.TextField()

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (models.Index(fields=["submitter", "received_at"], name="deal_result_by_sc"),)
