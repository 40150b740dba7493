"""D4, T4: submitting deals' sides as of the instant at which their windows open, however late this runs.

A pair of SCs has a `due_at` for its next opening, which moves on in the transaction that submits the sides. Whatever
must come after an opening runs it first: a submission, a change of a deal, a gate's run, a change of what S1 reads.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from market.db import reading
from market.db.locks import retried
from market.db.spanning import apart
from market.rules.calendar import MARKETS, RTM
from trades.models import DealPair, UntoldRefusal
from trades.operations.batch import submit_batch
from trades.operations.deals import refusals, store
from trades.rules.deals.netting import Net, in_order_of_receipt, nets
from trades.rules.deals.state import DealState, Pair, last_opened, next_opening
from trades.rules.terms import PHY
from trades.rules.validation import Submission
from trades.rules.windows import find_window, window_of

SOURCE = "deals"
# One transaction takes no more pairs than this, and no further pair once it has this many sides.
PAIRS_AT_ONCE = 50
_SIDES_AT_ONCE = 4000

_WAITING = DealPair.objects.filter(due_at__isnull=False)
_BETWEEN = reading.Prepared(lambda scs: _WAITING.filter(first_sc__any=scs, second_sc__any=scs), "id", "due_at")
_WITH_ANYONE = reading.Prepared(
    lambda scs: _WAITING.filter(Q(first_sc__any=scs) | Q(second_sc__any=scs)), "id", "due_at"
)


def _sides_at(deals: Sequence[DealState], at: datetime) -> list[Net]:
    found: list[Net] = []
    for market in MARKETS:
        day = last_opened(market, at)
        found += nets((deal for deal in deals if deal.terms.market == market), day, day)
    return found


@retried()
@transaction.atomic
def _open(pair_ids: Collection[int], at: datetime) -> None:
    """One opening, for the first of these pairs and as many more as keep it short. Others may have done some."""
    pairs = list(DealPair.objects.filter(id__any=pair_ids, due_at=at).order_by("id").select_for_update(no_key=True))
    in_force = store.IN_FORCE.filter(pair__any=[pair.id for pair in pairs], to_date__gte=last_opened(RTM, at))
    by_pair: dict[Pair, list[DealState]] = defaultdict(list)
    for deal in store.read(in_force):
        by_pair[deal.terms.pair].append(deal)
    sides: list[Net] = []
    done: dict[datetime | None, list[int]] = defaultdict(list)
    for pair in pairs:
        deals = by_pair[pair.first_sc, pair.second_sc]
        sides += _sides_at(deals, at)
        due_at = min(filter(None, (next_opening(deal, at) for deal in deals)), default=None)
        done[due_at].append(pair.id)
        if len(sides) >= _SIDES_AT_ONCE:
            break
    sides.sort(key=lambda net: in_order_of_receipt(net.last_deal))
    submissions = [item for net in sides if not (item := net.as_submission(at)).cancel]
    refusals.keep(submit_batch(submissions, SOURCE, in_order=True), at)
    for due_at, ids in done.items():
        DealPair.objects.filter(id__any=ids).update(opened_at=at, due_at=due_at)


def _open_until(pairs: QuerySet[DealPair], until: datetime) -> None:
    overdue = pairs.filter(due_at__lte=until).order_by("due_at", "id").values_list("id", "due_at")
    while found := list(overdue[:PAIRS_AT_ONCE]):
        _, earliest = found[0]
        assert earliest is not None
        with apart():
            _open([pair_id for pair_id, due_at in found if due_at == earliest], earliest)


def open_pairs(pair_ids: Collection[int], now: datetime) -> None:
    """Run these pairs' openings that are due, oldest first."""
    if pair_ids:
        _open_until(DealPair.objects.filter(id__any=pair_ids), now)


def open_all(now: datetime) -> None:
    _open_until(DealPair.objects.all(), now)


def open_for_gates(gate_ids: Collection[int], now: datetime) -> None:
    """Before these gates' runs: every deal has its sides in them, if their windows have opened."""
    if gate_ids:
        open_all(min(now, max(window_of(gate_id).opens_at for gate_id in gate_ids)))


def open_for_scs(sc_ids: Collection[str], now: datetime) -> None:
    open_pairs([pair_id for pair_id, due_at in _WITH_ANYONE(sc_ids) if due_at <= now], now)


def finish_and_tell(refusal_ids: Collection[int], now: datetime) -> None:
    """D4: an SC hears once of the sides that failed at an opening, so the rest of its pairs go first."""
    untold = UntoldRefusal.objects.filter(id__any=refusal_ids).values_list("due_at", "sc_id")
    for opened_at, sc_id in sorted(set(untold)):
        open_for_scs([sc_id], opened_at)
        refusals.tell_kept(sc_id, opened_at)


def open_for_submissions(submissions: Sequence[Submission]) -> None:
    """Before rows by hand: the openings that bear on them, and no others, so that they wait as little as they can."""
    readable = [item for item in submissions if not item.fault]
    with_phys = {item.submitter for item in readable if item.product == PHY}  # A name spans pairs.
    others = (item for item in readable if item.submitter not in with_phys)
    waiting = _WITH_ANYONE(with_phys) + _BETWEEN({sc_id for item in others for sc_id in (item.from_sc, item.to_sc)})
    if not waiting:
        return
    windows = ((find_window(item.market, item.trade_date, item.hour), item.received_at) for item in readable)
    if until := max((window.opens_at for window, at in windows if window and window.opens_at <= at), default=None):
        open_pairs([pair_id for pair_id, due_at in waiting if due_at <= until], until)
