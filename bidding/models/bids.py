"""Bids, the gates that they are for, and what has happened to each."""

from copy import copy

from django.db import models
from django.db.models import Q

from bidding.models.fields import BasisField, ChangesField, ContentField, FaultsField, WarningsField
from bidding.rules import series
from bidding.rules.causes import Basis
from bidding.rules.changes import Change
from bidding.rules.content import Content
from bidding.rules.differences import hours_text
from bidding.rules.faults import Fault, summary_of
from bidding.rules.processing import Processed
from bidding.rules.terms import CHANGE_RULES, IN_FORCE, MODIFIED, ORIGINS, REASONS, STATUSES, VALID
from bidding.rules.warnings import BidWarning
from bidding.rules.windows import Window, find_window, gate_label, window_of
from costs.models import KeptCosts
from market.db import narrowing
from market.db.fields import UNCHECKED, UNCHECKED_INDEXED, id_field, random_id, word_field
from market.db.history import History
from market.rules.calendar import MARKETS, hours_of
from market.rules.terms import plural


class BidGate(models.Model):
    """A gate has a row once it has had a bid, or is to get generated ones."""

    id = models.IntegerField(primary_key=True)
    market = word_field(MARKETS)
    trade_date = models.DateField()
    hour = models.SmallIntegerField(null=True)
    closes_at = models.DateTimeField("closes")
    closed_at = models.DateTimeField("closed", null=True)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Its close, until that has run.")
    outdated = models.BooleanField(default=False, help_text="Inputs have changed since its bids were processed.")
    generation_outdated = models.BooleanField(
        default=True, help_text="B15: the support of the bids that it would generate must be worked out."
    )

    preview_rows = narrowing.by_trade_date

    class Meta:
        verbose_name = "bid gate"
        indexes = (
            models.Index(fields=["id"], condition=Q(outdated=True), name="outdated_bid_gates"),
            models.Index(fields=["id"], condition=Q(generation_outdated=True), name="bid_gates_to_generate"),
        )

    def __str__(self) -> str:
        return str(self.window)

    @property
    def window(self) -> Window:
        return window_of(self.id)


class BidReminder(models.Model):
    """A gate whose reminders have gone out. Its id is the gate's, which need not have a row."""

    id = models.IntegerField(primary_key=True)
    sent_at = models.DateTimeField()

    preview_rows = narrowing.no_rows

    def __str__(self) -> str:
        return f"Reminders for {window_of(self.id)}"


class Bid(models.Model):
    """Refused bids are kept too, so any part of the key may be blank or unknown."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    sc_id = id_field("SC", blank=True)
    market = word_field(MARKETS, blank=True)
    trade_date = models.DateField(null=True)
    hour = models.IntegerField(null=True, help_text="Blank day-ahead.")
    resource_id = id_field("resource", blank=True)
    gate = models.ForeignKey(BidGate, null=True, related_name="bids", **UNCHECKED)
    origin = word_field(ORIGINS)
    received_at = models.DateTimeField("received", help_text="For a generated bid, the close.")
    source = models.TextField(blank=True, help_text="The file that it came in.")
    is_cancellation = models.BooleanField(default=False, help_text="B7: only one that was refused has a row.")
    submitted: "models.Field[Content, Content]" = ContentField(default=Content)

    status = word_field(STATUSES)
    reason = word_field(REASONS, blank=True)
    faults: "models.Field[list[Fault], list[Fault]]" = FaultsField(default=list)
    processed: "models.Field[Content, Content]" = ContentField(default=Content)
    changes: "models.Field[list[Change], list[Change]]" = ChangesField(default=list)
    codes = models.TextField("changes", blank=True, help_text="The changes' codes, once each and sorted.")
    inputs_digest = models.CharField(max_length=32, blank=True, help_text="Of the inputs that it was processed on.")
    latest_receipt_at = models.DateTimeField(null=True, help_text="T4: when it was last sent, or cancelled.")
    needs_attention = models.BooleanField(default=False, help_text="B4: filled in at 0, which staff have not seen.")
    kept_costs = models.ForeignKey(KeptCosts, null=True, related_name="+", **UNCHECKED)
    warnings: "models.Field[list[BidWarning], list[BidWarning]]" = WarningsField(default=list)
    basis: "models.Field[Basis, Basis]" = BasisField(default=Basis)
    other_hours = models.IntegerField(
        default=0, db_default=0, help_text="Of a refused series: a bit for each further hour that this row stands for."
    )

    preview_rows = narrowing.by_trade_date

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["gate", "resource_id"], condition=Q(status__in=IN_FORCE), name="one_bid_in_force"
            ),
        )
        indexes = (
            models.Index(fields=["gate", "resource_id"], name="bids_by_gate"),
            models.Index(fields=["trade_date", "market", "hour"], name="bids_by_date"),
            models.Index(fields=["resource_id", "trade_date"], name="bids_by_resource"),
            models.Index(fields=["sc_id", "received_at", "id"], name="bids_by_sc"),
            models.Index(fields=["received_at", "id"], name="bids_by_receipt"),
            models.Index(fields=["id"], condition=Q(needs_attention=True), name="bids_needing_attention"),
        )

    def __str__(self) -> str:
        return f"{self.resource_id or 'No resource'}, {self.gate_label}"

    @property
    def gate_label(self) -> str:
        if self.hour and self.other_hours:
            hours = [self.hour, *(window.hour for window in self.other_windows if window.hour)]
            return f"{gate_label(self.market, self.trade_date, None)} hours {hours_text(hours)}"
        return gate_label(self.market, self.trade_date, self.hour) or "no gate"

    @property
    def other_windows(self) -> list[Window]:
        """The gates of the other bids of a refused series, in the order of those bids' ids."""
        if not self.other_hours or self.trade_date is None:
            return []
        hours = [hour for hour in sorted(hours_of(self.trade_date)) if self.other_hours & (1 << hour)]
        return [window for hour in hours if (window := find_window(self.market, self.trade_date, hour))]

    def one_by_one(self, hour: int | None = None) -> list["Bid"]:
        """The bids that this row stands for, in the order of their ids. Of a series, `hour` picks one."""
        if not self.other_hours:
            return [self]
        first = copy(self)
        first.other_hours = 0
        bids = [first] if hour in (None, self.hour) else []
        return bids + [first._moved_to(window) for window in self.other_windows if hour in (None, window.hour)]

    def _moved_to(self, window: Window) -> "Bid":
        assert window.hour
        bid = copy(self)
        bid.id += window.hour
        bid.hour = window.hour
        bid.faults = series.faults_in(self.faults, window)
        if "submitted" in vars(self):  # A list leaves it unread.
            bid.submitted = series.content_in(self.submitted, window.hour)
        return bid

    @property
    def window(self) -> Window:
        """For a bid that has passed."""
        assert self.gate_id
        return window_of(self.gate_id)

    @property
    def is_unpriced(self) -> bool:
        """B4: whether some of it is filled in at 0, for want of a default price."""
        return any(change.no_default for change in self.changes)

    @property
    def changed_under(self) -> str:
        """The ids of the rules that changed it, in their order."""
        codes = self.codes.split()
        return ", ".join(dict.fromkeys(rule for code, rule in CHANGE_RULES.items() if code in codes))

    @property
    def summary(self) -> str:
        """Where it stands, in words."""
        if self.faults:
            return summary_of(self.faults)
        sentences = []
        if self.changes:
            sentences.append(f"We made {plural(len(self.changes), 'change')}, under {self.changed_under}.")
        if self.is_unpriced:
            sentences.append("Some energy is filled in at $0.00, because the unit has no default price (B4).")
        if self.warnings:
            sentences.append(f"It stands with {plural(len(self.warnings), 'warning')}. {self.warnings[0].message}")
        return " ".join(sentences) or "It stands as it was sent."

    def take_result(self, result: Processed) -> None:
        """B7. B4's alert is raised when a bid is first filled in at 0, so one that staff have seen stays quiet."""
        was_unpriced = self.is_unpriced
        self.status = MODIFIED if result.changes else VALID
        self.processed = result.content
        self.changes = result.changes
        self.warnings = result.warnings
        self.codes = " ".join(sorted({change.code for change in result.changes}))
        self.needs_attention = self.is_unpriced and (self.needs_attention or not was_unpriced)

    def take_faults(self, faults: list[Fault]) -> None:
        """B6. The first fault decides."""
        self.take_result(Processed(Content(), []))
        self.status = faults[0].status
        self.reason = faults[0].reason
        self.faults = faults


class BidEvent(History):
    bid = models.ForeignKey(Bid, related_name="events", **UNCHECKED_INDEXED)
    recorded_at = models.DateTimeField()
    actor = models.CharField(max_length=200)
    token_label = models.CharField(max_length=60, blank=True)
    rule = models.CharField(max_length=8)
    status = word_field(STATUSES)
    reason = word_field(REASONS, blank=True)
    message = models.TextField()

    preview_rows = narrowing.no_rows
