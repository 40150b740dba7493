"""B14: staff enter bids that were sent in time and lost with their server, into gates that have closed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from bidding.models import Bid
from bidding.operations import gates
from bidding.operations.at_close import read_at_close
from bidding.operations.inputs import Inputs
from bidding.operations.journal import Journal
from bidding.operations.overdue import close_overdue
from bidding.rules import validation
from bidding.rules.submission import Submission, assemble
from bidding.rules.terms import CLEAN, OBSOLETE, SUBMITTED
from bidding.rules.windows import Window, find_window
from costs.operations.keeping import keep
from market.db.locks import lock_inputs, retried
from market.operations.audit import record_with_reason
from market.operations.masterfile.tenures import Owners
from market.rules.calendar import pacific
from market.rules.errors import RuleError
from market.rules.master_file import MasterFile
from market.rules.terms import plural

_MOST_FAULTS = 50
# F4: a generated bid moves to its date's new SC, which must not learn of the seller's bid.
_WITHDRAWN = "After a correction by staff, this generated bid no longer stands, and supports no PHY."


class ReenteredBid(NamedTuple):
    bid: Bid
    replaced: Bid | None


def _refusal(causes: Sequence[str]) -> RuleError:
    return RuleError("\n".join([*causes[:_MOST_FAULTS], "Nothing was re-entered."]))


def _closed_window(submission: Submission, now: datetime) -> Window:
    key = submission.key
    window = find_window(key.market, key.trade_date, key.hour) if key.market and key.trade_date else None
    _, faults = assemble(submission)
    faults += validation.check_hours(submission)
    if faults or window is None:
        raise _refusal([fault.in_words for fault in validation.as_reported(faults, submission.rows)])
    if now < window.closes_at:
        raise _refusal([f"Bids for {window} have not closed. Their SCs can send them again themselves."])
    if submission.cancels:
        raise _refusal([f"{key.resource_id}, {window}: a cancellation is no bid, and cannot be re-entered."])
    return window


def _processed(submission: Submission, window: Window, master_file: MasterFile, inputs: Inputs, now: datetime) -> Bid:
    resource_id = submission.key.resource_id
    content, _ = assemble(submission)
    registered = master_file.unit(resource_id, window.trade_date)
    not_its_own = validation.check_resource(resource_id, registered, submission.submitter, window)
    if faults := [not_its_own] if not_its_own else inputs.check(content, resource_id, window):
        reported = validation.as_reported(faults, submission.rows)
        raise _refusal([f"{resource_id}, {window}: {fault.in_words}" for fault in reported])
    bid = Bid(
        **submission.key._asdict(),
        gate_id=window.id,
        sc_id=submission.submitter,
        origin=SUBMITTED,
        received_at=now,
        latest_receipt_at=now,
        source=submission.source,
        submitted=content,
    )
    inputs.process(bid)
    bid.status = CLEAN
    return bid


def _reenter_in(window: Window, submissions: Sequence[Submission], now: datetime) -> list[ReenteredBid]:
    """Not yet stored. A bid that is clean already is left out."""
    resource_ids = {each.key.resource_id for each in submissions}
    if len(resource_ids) < len(submissions):
        raise _refusal([f"A resource has two bids for {window}. Give only the one that was sent last."])
    master_file, inputs = read_at_close(resource_ids, window, now)
    clean = Bid.objects.filter(gate=window.id, resource_id__any=resource_ids, status=CLEAN)
    earlier = {bid.resource_id: bid for bid in clean}
    found = []
    for submission in submissions:
        bid = _processed(submission, window, master_file, inputs, now)
        replaced = earlier.get(bid.resource_id)
        if replaced is None or replaced.submitted != bid.submitted:
            found.append(ReenteredBid(bid, replaced))
    kept = keep((inputs.costs[bid.resource_id] for bid, _ in found), window.trade_date, window.market, now)
    for bid, _ in found:
        bid.kept_costs_id = kept.get(bid.resource_id)
    return found


@retried()
@transaction.atomic
def reenter_bids(submissions: Sequence[Submission], reason: str, actor: str, now: datetime) -> list[ReenteredBid]:
    """All of them or none. Each is checked as any bid is, but for its window, and on the inputs at its close."""
    if not submissions:
        raise RuleError("There are no bids to re-enter.")
    by_window: dict[Window, list[Submission]] = defaultdict(list)
    for submission in submissions:
        by_window[_closed_window(submission, now)].append(submission)
    lock_inputs()
    generation = gates.Generation()
    if off := [window for window in by_window if not generation.takes_clean_bids(window)]:
        raise _refusal([f"{window}: {validation.bidding_off(window).in_words}" for window in off])
    gates.open_gates(by_window.keys())
    close_overdue(now)
    gates.hold_gates(window.id for window in by_window)
    if len(gates.closed_among([window.id for window in by_window])) < len(by_window):
        raise _refusal(["A gate's close has failed. Mend that first: the desk shows its error."])
    done = [each for window, some in by_window.items() for each in _reenter_in(window, some, now)]
    trade_dates = [window.trade_date for window in by_window]
    subject = f"{plural(len(done), 'bid')} from {submissions[0].source}"
    record_with_reason(actor, "re-entered bids", subject, now, reason, dates=(min(trade_dates), max(trade_dates)))
    owners = Owners({bid.resource_id for bid, _ in done})
    journal = Journal(actor)
    to_buyers = Journal(actor)
    for bid, replaced in done:
        if replaced:
            journal.move(replaced, OBSOLETE)
        if replaced and replaced.sc_id != bid.sc_id:
            journal.record(replaced, "B14", _WITHDRAWN, now)
            to_buyers.tell(replaced, _WITHDRAWN)
        elif replaced:
            journal.record(replaced, "B14", "A bid that staff re-entered after the close replaced it.", now)
        message = f"Staff re-entered it after the close: {reason.strip().rstrip('.')}. It is clean. {bid.summary}"
        # F4: its date may have gone to another SC since the close.
        journal.add(bid, supports=owners.at(bid.resource_id, pacific(bid.window.trade_date)) == bid.sc_id)
        journal.record(bid, "B14", message, now)
        journal.tell(bid, message)
    journal.save("Staff re-entered a bid after its close.", now)
    journal.notify("bid_reentered", "Staff re-entered {bids} of yours after the close.", now)
    to_buyers.notify("bid_failed", "After a correction by staff, {bids} of yours can no longer stand.", now)
    return done
