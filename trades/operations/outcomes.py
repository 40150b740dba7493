"""What a batch of submissions came to, for its reply and for the history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from market.db.history import has_readers
from trades.operations import store
from trades.rules import identity, validation
from trades.rules.book import Step
from trades.rules.displacement import Row, displacements, explain_displacement
from trades.rules.state import Side, TradeState
from trades.rules.terms import APN, PHY
from trades.rules.validation import Rejection, Submission
from trades.rules.windows import Window

_AUDITED = (
    "market",
    "trade_date",
    "hour",
    "product",
    "from_sc",
    "to_sc",
    "location",
    "mw",
    "name",
    "depends_on",
    "external_id",
    "cancel",
    "propose",
    "resume",
)


@dataclass(slots=True)
class Outcome:
    """What became of one submission, as things stood just after it."""

    submission: Submission
    trade: TradeState | None
    """None if it was rejected."""
    status: str
    reason: str
    message: str
    version: int = 0
    changed: bool = False
    displaced_by: int | None = None
    """S2: a later row of the same request or file that gave this side other terms."""
    replaced: Side | None = None
    """S5: the submitter's side that it replaced, relabelled or cancelled."""
    held: bool = False
    """D5: it came from a deal, and was passed over since the side is held."""
    repeated: TradeState | None = None
    """S5: it was rejected as late, but this trade already has the side that it gives."""


class Target(NamedTuple):
    """The trade that a submission names."""

    window: Window
    key: str
    location: str


def target_of(item: Submission, window: Window, full_names: Mapping[str, str]) -> Target:
    """S2. `full_names` gives the hubs and LAPs that a submission may call by a short name."""
    location = full_names.get(item.location, item.location) if item.product == APN else item.location
    name = item.name if item.product == PHY else ""
    key = identity.trade_key(window.id, item.product, item.from_sc, item.to_sc, location, name)
    return Target(window, key, location)


class Change(NamedTuple):
    """A step, with its trade's values just after it."""

    trade: TradeState
    step: Step
    received_at: datetime
    side: Side
    version: int
    status: str
    reason: str


# Each field of a history event but its actor, and where a `Change` has it.
_EVENT = {
    "trade_id": "trade.id",
    "recorded_at": "received_at",
    "kind": "step.kind",
    "rule": "step.rule",
    "message": "step.message",
    "version": "version",
    "status": "status",
    "reason": "reason",
    "mw": "side.mw",
    "side": "side",
}


class _Rejected(NamedTuple):
    submitter: str
    actor: str
    token_label: str | None
    received_at: datetime
    source: str
    row: int
    reason: str
    rule: str
    message: str
    submitted: dict[str, str]
    missed_key: str | None


def point_out_displaced(outcomes: Sequence[Outcome], targets: Sequence[Target | Rejection]) -> None:
    rows = [
        Row(position, outcome.submission, target.key, target.location)
        for position, (outcome, target) in enumerate(zip(outcomes, targets, strict=True))
        if outcome.trade and isinstance(target, Target) and not outcome.held
    ]
    for earlier, later in displacements(rows):
        outcomes[earlier.position].displaced_by = later.submission.row
        outcomes[earlier.position].message = explain_displacement(earlier.submission, later.submission)


def write_history(changes: Sequence[Change], actor: str, token_label: str) -> None:
    if not has_readers():
        return
    values_of = attrgetter(*_EVENT.values())
    rows = [(actor or change.side.sc_id, *values_of(change)) for change in changes]
    store.insert_events(("actor", *_EVENT), rows, token_label)


def rejected_row(outcome: Outcome, found: Target | Rejection, source: str, actor: str, token_label: str) -> _Rejected:
    item = outcome.submission
    return _Rejected(
        submitter=item.submitter,
        actor=actor or item.submitter,
        token_label=token_label or None,
        received_at=item.received_at,
        source=item.file or source,
        row=item.row,
        reason=outcome.reason,
        rule=validation.RULE_OF_REASON.get(outcome.reason, "S1"),
        message=outcome.message,
        submitted={name: str(value)[:200] for name in _AUDITED if (value := getattr(item, name))},
        missed_key=found.key if isinstance(found, Target) and outcome.reason == "nothing_to_cancel" else None,
    )
