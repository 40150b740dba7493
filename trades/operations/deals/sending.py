"""D1, D2: taking deals and their cancellations, in a fixed number of queries."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from django.db import IntegrityError, transaction
from django.db.models import Count

from market.db import bulk
from market.db.fields import random_id
from market.db.locks import hold, retried
from market.operations.feed.notifications import notify
from market.rules.calendar import show_time, trade_date_of
from market.rules.terms import plural
from trades.models import DealPair, DealResult
from trades.operations.batch import submit_batch
from trades.operations.deals import late, openings, refusals, sides, store
from trades.operations.deals.forewarning import forewarnings
from trades.operations.deals.sides import Revision, SideKey
from trades.operations.outcomes import Outcome
from trades.operations.reference import References
from trades.rules import resaving
from trades.rules.deals import changes, shapes, validation
from trades.rules.deals.changes import Difference, HourCounts
from trades.rules.deals.netting import Net
from trades.rules.deals.state import DealState, Pair, next_opening
from trades.rules.deals.validation import MOST_DEALS_IN_FORCE, SentDeal
from trades.rules.state import TradeState
from trades.rules.terms import PHY
from trades.rules.validation import Rejection, Submission


@dataclass(eq=False)
class DealOutcome:
    """What became of one deal that was sent."""

    sent: SentDeal
    reason: str = ""
    """Blank if it was accepted."""
    message: str = ""
    revision: Revision | None = None
    counts: HourCounts = field(default_factory=HourCounts)
    differences: list[Difference] = field(default_factory=list)
    held: list[TradeState] = field(default_factory=list)
    """D5: the trades in its open hours whose sides it left alone."""
    refused: list[Outcome] = field(default_factory=list)
    """D4: its sides in open gates that did not pass S1."""

    @property
    def changed(self) -> bool:
        return self.revision is not None and self.revision.changes


class _Result(NamedTuple):
    submitter: str
    actor: str
    received_at: datetime
    source: str
    row: int
    external_id: str
    reason: str
    message: str


def _name(sent: SentDeal) -> tuple[str, str]:
    return sent[0].submitter, sent[0].external_id


def _checked(deals: Sequence[SentDeal]) -> list[DealState | Rejection | None]:
    """D1 as far as it needs no lock. None is a cancellation whose fields are sound."""
    references = References([sent[0].as_submission() for sent in deals if not (sent[0].fault or sent[0].cancel)])
    faults = [validation.check_fields(sent, references.undated.locations) for sent in deals]
    return [
        fault if fault or sent[0].cancel else validation.check_deal(sent, references.on)
        for sent, fault in zip(deals, faults, strict=True)
    ]


class _Sending:
    """Deals that were received at one instant. `decide` on them, `find_pairs`, and then `submit_sides` and `save`."""

    def __init__(self, deals: Sequence[SentDeal]) -> None:
        self.at = deals[0][0].received_at
        self.sc_ids = {sent[0].submitter for sent in deals}
        self.outcomes = [DealOutcome(sent) for sent in deals]
        self._checked = _checked(deals)

    def decide(self) -> None:
        self._stored = store.latest_versions([_name(each.sent) for each in self.outcomes])
        not_past = store.not_past(self.sc_ids, self.at)
        self._in_force = Counter(dict(not_past.values_list("sc_id").annotate(Count("id"))))
        names = {deal.terms.name for deal in self._checked if isinstance(deal, DealState) and deal.terms.name}
        self._phys: dict[tuple[str, str], dict[str, DealState]] = defaultdict(dict)
        for deal in store.read(not_past.filter(name__any=names)) if names else ():
            self._phys[deal.sc_id, deal.terms.name][deal.external_id] = deal
        self._ids: dict[str, resaving.Originals] = defaultdict(resaving.Originals)
        if any(resaving.may_be_resaved(each.sent[0].external_id) for each in self.outcomes):
            for sc_id, external_id in not_past.values_list("sc_id", "external_id"):
                self._ids[sc_id].add(external_id)
        self._overtaking = late.find_overtaking({_name(each.sent) for each in self.outcomes}, self.at)
        for outcome, checked in zip(self.outcomes, self._checked, strict=True):
            if rejection := checked if isinstance(checked, Rejection) else self._take(outcome, checked):
                outcome.reason, outcome.message = rejection

    def _take(self, outcome: DealOutcome, deal: DealState | None) -> Rejection | None:
        first = outcome.sent[0]
        earlier = self._stored.get(_name(outcome.sent))
        overtaking = self._overtaking.get(_name(outcome.sent))
        at_receipt = overtaking.earlier if overtaking else earlier
        is_repeat = deal is not None and at_receipt is not None and deal.says_the_same_as(at_receipt)
        if not is_repeat and (rejection := validation.check_version(outcome.sent, at_receipt)):
            return rejection
        if overtaking:
            return self._take_late(outcome, deal, overtaking)
        if deal is None:
            if rejection := validation.check_cancellation(outcome.sent, earlier):
                return rejection
            assert earlier is not None
            deal = replace(earlier, cancelled=True, received_at=self.at, row=first.row)
        elif earlier and deal.says_the_same_as(earlier):
            outcome.revision = Revision(earlier, earlier)
            outcome.counts = HourCounts(closed=changes.closed_hours(earlier, self.at))
            outcome.message = "Its rows are identical, so nothing changed."
            return None
        elif rejection := self._check_among_others(deal, earlier):
            return rejection
        deal = replace(
            deal, deal_id=earlier.deal_id if earlier else random_id(), number=earlier.number + 1 if earlier else 1
        )
        self._put(deal, earlier)
        _describe(outcome, Revision(earlier, deal))
        return None

    def _take_late(self, outcome: DealOutcome, deal: DealState | None, overtaking: late.Overtaking) -> Rejection | None:
        """T4: it counts only in the gates that closed before the next request under its id was received."""
        first, earlier = outcome.sent[0], overtaking.earlier
        stands = f"what {first.submitter} sent later under this id stands (T4)."
        outcome.message = f"It changes nothing: {stands}"
        if latest := self._stored.get(_name(outcome.sent)):
            outcome.revision = Revision(latest, latest)
        if deal is None:
            if earlier is None:
                return None
            deal = replace(earlier, cancelled=True, received_at=self.at, row=first.row)
        deal = replace(
            deal,
            deal_id=overtaking.deal_id or random_id(),
            number=earlier.number + 1 if earlier else 1,
            replaced_at=overtaking.request.received_at,
        )
        decides_a_gate = any(each.dates for each in changes.differences(earlier, deal))
        if not decides_a_gate and overtaking.is_repeated_by(deal):
            return None
        if deal.cancelled:
            rejection = validation.check_cancellation(outcome.sent, earlier)
        else:
            namesakes = (each for each in self._namesakes(deal) if each.received_at <= self.at)
            rejection = validation.check_name(deal, namesakes)
        if rejection:
            outcome.revision = None
            return rejection
        _describe(outcome, Revision(earlier, deal))
        outcome.message += f" In gates that close after {show_time(overtaking.request.received_at)}, {stands}"
        return None

    def _namesakes(self, deal: DealState) -> list[DealState]:
        return [
            each for each in self._phys[deal.sc_id, deal.terms.name].values() if each.external_id != deal.external_id
        ]

    def _counts_to_limit(self, deal: DealState | None) -> bool:
        return deal is not None and not deal.cancelled and deal.to_date >= trade_date_of(self.at)

    def _check_among_others(self, deal: DealState, earlier: DealState | None) -> Rejection | None:
        if rejection := validation.check_resaved(deal, earlier, self._ids[deal.sc_id]):
            return rejection
        if rejection := validation.check_name(deal, self._namesakes(deal)):
            return rejection
        if self._in_force[deal.sc_id] >= MOST_DEALS_IN_FORCE and not self._counts_to_limit(earlier):
            limit = f"{deal.sc_id} has the limit of {MOST_DEALS_IN_FORCE:,} deals that have not ended"
            return Rejection("too_many_deals", f"{limit}. Cancel some, or make several into one.")
        return None

    def _put(self, deal: DealState, earlier: DealState | None) -> None:
        """So that the next deal is checked against this one."""
        self._in_force[deal.sc_id] += self._counts_to_limit(deal) - self._counts_to_limit(earlier)
        if earlier:
            self._phys[earlier.sc_id, earlier.terms.name].pop(earlier.external_id, None)
        if deal.terms.product == PHY and not deal.cancelled:
            self._phys[deal.sc_id, deal.terms.name][deal.external_id] = deal

    def _revisions(self) -> list[Revision]:
        return [outcome.revision for outcome in self.outcomes if outcome.revision]

    def find_pairs(self, lock: bool) -> None:
        wanted = {deal.terms.pair for revision in self._revisions() for deal in revision.versions}
        stored = store.stored_pairs(wanted).order_by("id")
        if lock:
            new = [DealPair(first_sc=first, second_sc=second, opened_at=self.at) for first, second in sorted(wanted)]
            DealPair.objects.bulk_create(new, ignore_conflicts=True)
            # The counterparty may have made an opening due since we looked.
            openings.open_pairs([each.id for each in stored.select_for_update(no_key=True) if each.due_at], self.at)
        self._pairs = {(each.first_sc, each.second_sc): each for each in stored}
        self._opened_at: dict[Pair, datetime] = {
            pair: max(self.at, self._pairs[pair].opened_at) if pair in self._pairs else self.at for pair in wanted
        }

    def side_submissions(self, source: str, most_sides: int | None) -> list[Submission]:
        self._sides: dict[DealOutcome, dict[SideKey, Net]] = {}
        changing: dict[SideKey, Net] = {}
        count = 0
        for outcome in self.outcomes:
            if outcome.revision:
                self._sides[outcome] = sides.open_sides(outcome.revision, self.at, self._opened_at)
            if outcome.changed:
                for key, net in self._sides[outcome].items():
                    changing.pop(key, None)  # D4: as at an opening, a side has the place of its last deal.
                    changing[key] = net
                count += len(self._sides[outcome])
            if most_sides and count > most_sides:
                raise sides.too_many_sides(source, most_sides)
        return sides.submissions_for([each for each in self._revisions() if each.changes], changing, self.at)

    def note_sides(self, submitted: Sequence[Outcome]) -> None:
        """D4, D5: each result names the sides that its deal could not set."""
        held = sides.held_among({key for its_sides in self._sides.values() for key in its_sides})
        refused = {sides.key_of(each.submission): each for each in submitted if refusals.is_refused(each)}
        for outcome, its_sides in self._sides.items():
            outcome.held = [held[key] for key in its_sides if key in held]
            outcome.refused = [refused[key] for key in its_sides if key in refused]
            if outcome.held:
                outcome.message += f" It leaves {plural(len(outcome.held), 'held side')} alone (D5)."
            if outcome.refused:
                count = plural(len(outcome.refused), "side")
                outcome.message += f" {count} did not pass S1 (D4): {outcome.refused[0].message}"

    def _save_versions(self, actor: str, token_label: str) -> list[DealState]:
        """Returns those that are now their deals' latest."""
        new = [
            store.NewVersion(deal, self._pairs[deal.terms.pair].id, each.message, actor, token_label)
            for each in self.outcomes
            if each.revision and each.changed and (deal := each.revision.later)
        ]
        in_time = [each.deal for each in new if each.deal.replaced_at is None]
        overtaken = [each.deal for each in new if each.deal.replaced_at]
        stored_ids = {deal.deal_id for deal in self._stored.values()}
        store.end_versions([deal.deal_id for deal in in_time if deal.deal_id in stored_ids], self.at)
        message = "It follows a version that was received before it, and handled after it (T4)."
        for request, deal in late.make_room(
            [(self._overtaking[each.sc_id, each.external_id], each) for each in overtaken]
        ):
            new.append(store.NewVersion(deal, self._pairs[deal.terms.pair].id, message, request.actor, token_label=""))
        store.add_versions(new, new_deal_ids={each.deal.deal_id for each in new} - stored_ids)
        return in_time

    def save(self, source: str, actor: str, token_label: str) -> None:
        new = self._save_versions(actor, token_label)
        for deal in new:
            pair = self._pairs[deal.terms.pair]
            pair.opened_at = self._opened_at[deal.terms.pair]
            pair.due_at = min(filter(None, (pair.due_at, next_opening(deal, pair.opened_at))), default=None)
        pairs = (self._pairs[pair] for pair in {deal.terms.pair for deal in new})
        bulk.update(DealPair, ("opened_at", "due_at"), [(pair.opened_at, pair.due_at, pair.id) for pair in pairs])
        notify(
            (notice for each in self.outcomes for notice in forewarnings(each.differences, self._opened_at)), self.at
        )
        bulk.insert_named(DealResult, [_result(outcome, source, actor) for outcome in self.outcomes])


def _describe(outcome: DealOutcome, revision: Revision) -> None:
    earlier, later = outcome.revision = revision
    outcome.differences = list(changes.differences(earlier, later))
    closed = changes.closed_hours(earlier if earlier and later.cancelled else later, later.received_at)
    outcome.counts = changes.total(each.counts for each in outcome.differences)._replace(closed=closed)
    outcome.message = f"Cancelled: {outcome.counts}" if later.cancelled else str(outcome.counts)
    if not later.cancelled and (long_days := shapes.without_hour_25(later.rows)):
        outcome.message += f" {long_days[0]} also has hour 25, which its hours leave out; name it, or use ALL."


def _result(outcome: DealOutcome, source: str, actor: str) -> _Result:
    first = outcome.sent[0]
    return _Result(
        submitter=first.submitter,
        actor=actor or first.submitter,
        received_at=first.received_at,
        source=first.file or source,
        row=first.row,
        external_id=first.external_id,
        reason=outcome.reason,
        message=outcome.message,
    )


@retried(IntegrityError)  # A random id may be in use.
def _send(
    deals: Sequence[SentDeal], source: str, actor: str, dry_run: bool, token_label: str, most_sides: int | None
) -> list[DealOutcome]:
    sending = _Sending(deals)
    openings.open_for_scs(sending.sc_ids, sending.at)  # An opening must not see a deal that came after it.
    with nullcontext() if dry_run else transaction.atomic():
        if not dry_run:
            hold(f"deals {sc_id}" for sc_id in sending.sc_ids)
        sending.decide()
        sending.find_pairs(lock=not dry_run)
        submissions = sending.side_submissions(source, most_sides)
        submitted = submit_batch(submissions, openings.SOURCE, actor=actor, dry_run=dry_run, token_label=token_label)
        sending.note_sides(submitted)
        if not dry_run:
            sending.save(source, actor, token_label)
            refusals.tell(submitted, sending.at)
    return sending.outcomes


def send_deals(
    deals: Sequence[SentDeal],
    source: str,
    *,
    actor: str = "",
    dry_run: bool = False,
    token_label: str = "",
    most_sides: int | None = None,
) -> list[DealOutcome]:
    """Accept or reject each deal, in order. Those of one instant are stored with their sides, or not at all.

    `actor` names staff who send them on the SCs' behalf. `most_sides` limits the trade-hours in open gates.
    """
    by_instant = groupby(deals, key=lambda sent: sent[0].received_at)
    return [
        outcome
        for _, together in by_instant
        for outcome in _send(list(together), source, actor, dry_run, token_label, most_sides)
    ]
