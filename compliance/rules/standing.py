"""C4, C5: a certification's standing, worked out from everything that has happened to it.

It is always worked out from the start, so late or corrected verdicts fall into their place.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from compliance.rules import terms
from market.rules.amounts import brief
from market.rules.calendar import DAY, add_months, show_time

WARNING_MONTHS = 6
ACCURACY_GRACE = 90 * DAY
LOW_ACCURACY = "LOW_ACCURACY"
# F7: the Master File's `certified` gains or loses the service.
LISTED = "LISTED"
UNLISTED = "UNLISTED"
# The first release recorded those as staff decisions, with this reason.
_REGISTRATION_CHANGED = "its registration changed."
_DECIDED = {terms.CERTIFY: "certified", terms.DECERTIFY: "decertified", terms.REINSTATE: "reinstated"}


class Event(NamedTuple):
    at: datetime
    what: str
    """A verdict, a staff decision, LOW_ACCURACY, LISTED or UNLISTED."""
    kind: str = ""
    """For a verdict: TEST or AUDIT."""
    until: datetime | None = None
    note: str = ""
    key: int = 0
    mw: int | None = None
    """For a verdict: the move instructed."""
    certified_mw: int | None = None
    """For a verdict: the least move whose pass lifts a suspension. None where any does."""


class Step(NamedTuple):
    at: datetime
    cause: str
    standing: str
    message: str


class Ladder:
    def __init__(self, certified: bool) -> None:
        self.certified = certified
        self.suspended = False
        self.timers: dict[str, datetime] = {}
        self.steps: list[Step] = []
        self.after: dict[int, str] = {}
        """The standing just after each verification, by its key."""
        self._decertified_by_staff = False
        self._next_listing_at: datetime | None = None

    @property
    def under_suspension(self) -> bool:
        return self.suspended or "staff" in self.timers

    @property
    def standing(self) -> str:
        if not self.certified:
            return terms.UNCERTIFIED
        if self.under_suspension:
            return terms.SUSPENDED
        return terms.WARNED if "warning" in self.timers else terms.CERTIFIED

    @property
    def next_change(self) -> datetime | None:
        return min(filter(None, [*self.timers.values(), self._next_listing_at]), default=None)

    @property
    def accuracy_due_at(self) -> datetime | None:
        """C4: under an accuracy warning, when a test must have passed."""
        return self.timers.get("accuracy")

    def foresee(self, listing_at: datetime | None) -> None:
        """Note when the Master File will next list or drop the service."""
        self._next_listing_at = listing_at

    def _step(self, at: datetime, cause: str, message: str) -> None:
        self.steps.append(Step(at, cause, self.standing, message))

    def _suspend(self, at: datetime, cause: str, why: str) -> None:
        self.suspended = True
        self.timers.pop("warning", None)
        self._step(at, cause, f"Suspended: {why}. Only a passed test lifts it; the SC can ask for a retest.")

    def pass_time(self, to: datetime) -> None:
        while (at := min(self.timers.values(), default=None)) and at <= to:
            timer = min(name for name, when in self.timers.items() if when == at)
            del self.timers[timer]
            if timer == "warning":
                self._step(at, "warning_expired", f"The warning expired after {WARNING_MONTHS} months.")
            elif timer == "staff":
                self._step(at, "suspension_ended", "The suspension by staff ended.")
            elif not self.suspended:
                self._suspend(
                    at, "low_accuracy", f"no test passed within {ACCURACY_GRACE.days} days of the accuracy warning"
                )

    def _failed(self, event: Event) -> None:
        if "warning" in self.timers:
            self._suspend(event.at, "failed_again", f"a failed {event.kind.lower()} while under a warning")
        elif not self.suspended:
            until = self.timers["warning"] = add_months(event.at, WARNING_MONTHS)
            self._step(
                event.at, "failed", f"Warned for a failed {event.kind.lower()}, until it passes or {show_time(until)}."
            )

    def _passed(self, event: Event) -> None:
        lifted = ["warning"] if self.timers.pop("warning", None) else []
        is_test = event.kind == terms.TEST
        is_in_full = event.certified_mw is None or (event.mw is not None and event.mw >= event.certified_mw)
        if is_test and is_in_full and self.suspended:
            lifted.append("suspension")
            self.suspended = False
        if is_test and "accuracy" in self.timers:
            del self.timers["accuracy"]
            lifted.append("accuracy warning")
        if lifted:
            self._step(event.at, "passed", f"A passed {event.kind.lower()} lifted the {' and the '.join(lifted)}.")
        if is_test and self.suspended and event.certified_mw is not None:
            size = "an unknown move" if event.mw is None else f"{brief(event.mw)} MW"
            needed = f"that takes one of at least the certified {brief(event.certified_mw)} MW"
            self._step(event.at, "passed_in_part", f"A passed test of {size} does not lift the suspension: {needed}.")

    def _decided(self, event: Event, note: str) -> None:
        """Staff certify, decertify or reinstate with a clean slate."""
        if event.what != terms.REINSTATE:
            self.certified = event.what == terms.CERTIFY
            self._decertified_by_staff = not self.certified and event.note != _REGISTRATION_CHANGED
        self.suspended = False
        self.timers = {}
        self._step(event.at, _DECIDED[event.what], f"Staff {_DECIDED[event.what]} it{note}")

    def _relisted(self, event: Event) -> None:
        """F7: unlike a decision, a change to the list lifts no sanction."""
        listed = event.what == LISTED
        if listed == self.certified or self._decertified_by_staff:
            return
        self.certified = listed
        if listed:
            self._step(event.at, "certified", "The Master File now lists it as certified.")
        else:
            self._step(event.at, "decertified", "The Master File no longer lists it as certified.")

    def take(self, event: Event) -> None:
        self.pass_time(event.at)
        note = f": {event.note}" if event.note else "."
        if event.what in _DECIDED:
            self._decided(event, note)
        elif event.what in (LISTED, UNLISTED):
            self._relisted(event)
        elif not self.certified:
            pass
        elif event.what == terms.SUSPEND and event.until:
            self.timers["staff"] = event.until
            self._step(event.at, "suspended_by_staff", f"Staff suspended it until {show_time(event.until)}{note}")
        elif event.what == LOW_ACCURACY:
            until = self.timers.setdefault("accuracy", event.at + ACCURACY_GRACE)
            self._step(event.at, "accuracy_notice", f"{event.note} A test must pass by {show_time(until)}.")
        elif event.what == terms.FAILED:
            self._failed(event)
        elif event.what == terms.PASSED:
            self._passed(event)
        if event.key:
            self.after[event.key] = self.standing


def standing_at(certified_at_first: bool, steps: Iterable[Step], at: datetime) -> str:
    """The standing at a time, by steps that are in time order."""
    standing = terms.CERTIFIED if certified_at_first else terms.UNCERTIFIED
    for step in steps:
        if step.at <= at:
            standing = step.standing
    return standing


def climb(certified: bool, events: Iterable[Event], now: datetime) -> Ladder:
    """
    >>> from datetime import UTC
    >>> failures = [Event(datetime(2026, month, 1, tzinfo=UTC), "FAILED", "TEST") for month in (1, 3)]
    >>> [step.standing for step in climb(True, failures, datetime(2027, 1, 1, tzinfo=UTC)).steps]
    ['WARNED', 'SUSPENDED']
    """
    in_order = sorted(events, key=lambda event: event.at)
    # Only the Master File speaks of the future. Any other event has happened, whatever a sandbox's clock says.
    present = max([now, *(event.at for event in in_order if event.what not in (LISTED, UNLISTED))])
    ladder = Ladder(certified)
    for event in in_order:
        if event.at > present:
            ladder.foresee(event.at)
            break
        ladder.take(event)
    ladder.pass_time(now)
    return ladder
