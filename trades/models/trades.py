from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from django.db import models

from market.db import narrowing
from market.db.fields import UNCHECKED, UNCHECKED_INDEXED, FineField, HundredthsField, id_field, word_field
from market.db.history import History
from market.models.tokens import LABEL_LENGTH
from trades.models.gates import Gate
from trades.models.narrowing import by_gate
from trades.rules import identity
from trades.rules.state import Proposal, Side, TradeState
from trades.rules.terms import PRODUCTS, STATUSES
from trades.rules.validation import REASONS
from trades.rules.windows import Window, window_of

STATE_FIELDS = tuple(field.name for field in fields(TradeState))


def stored_state(values: Iterable[Any]) -> TradeState:
    """A trade, from the stored values of its `STATE_FIELDS`."""
    state = TradeState(*values)
    state.sides = tuple([Side(*side) for side in state.sides])
    state.proposal = Proposal(*state.proposal) if state.proposal else None
    return state


def _token_label_field() -> "models.CharField[Any, Any]":
    """Only the actor's own SC and staff may see it."""
    return models.CharField(max_length=LABEL_LENGTH, null=True)


class Trade(models.Model):
    """A trade as it stands. `trades.rules.identity` makes its id and keys."""

    id = models.BigAutoField(primary_key=True)
    gate = models.ForeignKey(Gate, related_name="+", **UNCHECKED)
    key = models.TextField()
    name_key = models.TextField(null=True)  # noqa: DJ001 - null keeps other products out of the index
    hint_key = models.TextField(null=True)  # noqa: DJ001
    # The pair in alphabetical order. Unlike the direction it never changes, so its indexes stay still.
    first_sc = id_field()
    second_sc = id_field()
    product = word_field(PRODUCTS)
    name = id_field(blank=True)

    from_sc = id_field("from SC")
    to_sc = id_field("to SC")
    location = id_field(blank=True)
    depends_on = id_field(blank=True)
    mw = HundredthsField("traded (MW)")
    sides = models.JSONField()
    awaited_sc = id_field(blank=True, help_text="The party that has a lone side, or a proposal, to answer.")
    proposal = models.JSONField(null=True, help_text="S6: the one that awaits an answer.")

    # Copies from the sides, so that they can be found. Null keeps a blank one out of its index.
    first_external_id = models.TextField(null=True)  # noqa: DJ001
    second_external_id = models.TextField(null=True)  # noqa: DJ001

    status = word_field(STATUSES)
    reason = models.CharField(max_length=32, blank=True)
    version = models.IntegerField(help_text="Rises with each change of a side or of the proposal.")
    ever_matched = models.BooleanField()
    adjusted_mw = HundredthsField("adjusted (MW)", null=True)
    phy_mw = HundredthsField("PHY (MW)", null=True)
    cpt_mw = HundredthsField("CPT (MW)", null=True)
    workings = models.JSONField(null=True, help_text="If the latest run cut it: how (P8).")

    preview_rows = by_gate(identity.trade_ids)
    up_to_date: bool | None = None
    """X2. It is known only for a row that was read through `trades.queries.with_up_to_date`."""

    class Meta:
        constraints = (models.UniqueConstraint(fields=["key"], name="one_trade"),)
        indexes = (
            models.Index(fields=["name_key"], name="trade_by_name", condition=models.Q(name_key__isnull=False)),
            models.Index(fields=["gate", "location"], name="phy_by_unit", condition=models.Q(name_key__isnull=False)),
            models.Index(fields=["hint_key"], name="trade_by_hint", condition=models.Q(hint_key__isnull=False)),
            models.Index(fields=["first_sc", "id"], name="trade_by_first_sc"),
            models.Index(fields=["second_sc", "id"], name="trade_by_second_sc"),
            models.Index(
                fields=["first_external_id"],
                name="trade_by_first_external_id",
                condition=models.Q(first_external_id__isnull=False),
            ),
            models.Index(
                fields=["second_external_id"],
                name="trade_by_second_external_id",
                condition=models.Q(second_external_id__isnull=False),
            ),
        )

    def __str__(self) -> str:
        return f"{self.product} {self.name or self.location}".strip() + f", {self.from_sc} to {self.to_sc}"

    @property
    def window(self) -> Window:
        return window_of(self.gate_id)

    @property
    def state(self) -> TradeState:
        return stored_state(getattr(self, name) for name in STATE_FIELDS)


class TradeEvent(History):
    """One change to a trade or to one of its lines, with the values after it.

    A submission's event holds the terms that were submitted, and a line's event that line's product and MW.
    """

    trade = models.ForeignKey(Trade, related_name="events", **UNCHECKED_INDEXED)
    recorded_at = models.DateTimeField()
    actor = models.CharField(max_length=200)
    kind = models.CharField(max_length=20)
    rule = models.CharField(max_length=4)
    message = models.TextField()
    version = models.IntegerField()
    status = models.CharField(max_length=32)
    reason = models.CharField(max_length=32, blank=True)
    mw = HundredthsField("MW")
    side = models.JSONField(null=True)
    adjusted_mw = HundredthsField("adjusted (MW)", null=True)
    phy_mw = HundredthsField("PHY (MW)", null=True)
    cpt_mw = HundredthsField("CPT (MW)", null=True)
    price = FineField(null=True)
    amount = HundredthsField(null=True)
    workings = models.JSONField(null=True)
    token_label = _token_label_field()
    stored_at = models.DateTimeField(
        null=True, help_text="On the first of some events written together: when that was."
    )

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (
            models.Index(fields=["stored_at"], name="event_by_time", condition=models.Q(stored_at__isnull=False)),
        )


class RejectedSubmission(History):
    submitter = id_field(db_index=True)
    actor = models.CharField(max_length=200)
    token_label = _token_label_field()
    received_at = models.DateTimeField()
    source = models.TextField()
    row = models.IntegerField()
    reason = word_field(REASONS)
    rule = models.CharField(max_length=4)
    message = models.TextField()
    submitted = models.JSONField()
    missed_key = models.TextField(null=True, help_text="The trade that a cancellation found no side of.")  # noqa: DJ001

    preview_rows = narrowing.no_rows

    class Meta:
        indexes = (
            models.Index(
                fields=["submitter", "received_at"],
                name="missed_cancellations",
                condition=models.Q(missed_key__isnull=False),
            ),
        )
