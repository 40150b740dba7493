"""P8: which of an SC's PHYs its bids leave short."""

from collections import defaultdict
from collections.abc import Iterable

from bidding.operations.journal import support_of
from bidding.operations.submission import Outcome
from bidding.rules.terms import OBSOLETE
from market.signals import UnitHour
from trades.operations.outlooks import Outlook, cuts

# By the id of the bid.
Cuts = dict[int, list[Outlook]]


def find_cuts(sc_id: str, outcomes: Iterable[Outcome]) -> Cuts:
    """The SC's PHYs that these bids leave short. The bids need not be stored, so a dry run gets the same answer."""
    support: dict[UnitHour, int | None] = {}
    bid_ids: dict[UnitHour, int] = {}
    for outcome in outcomes:
        if outcome.accepted and outcome.bid.status != OBSOLETE:
            unit_hours = support_of([outcome.stand_in or outcome.bid])
            support |= unit_hours
            bid_ids |= dict.fromkeys(unit_hours, outcome.bid.id)
    found: Cuts = defaultdict(list)
    for cut in cuts(sc_id, support):
        if bid_id := bid_ids.get(cut.unit_hour):
            found[bid_id].append(cut)
    return found
