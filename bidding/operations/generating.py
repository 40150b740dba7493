"""B14, B15: the bids that a close generates, and the support that they give before it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime

from django.db import transaction

from bidding.models import Bid, BidGate
from bidding.operations import gates
from bidding.operations.inputs import Inputs, read_inputs
from bidding.operations.journal import support_of
from bidding.rules.terms import ACTIVE, GENERATED
from bidding.rules.windows import Window, window_of
from market.db.locks import retried
from market.operations.support import set_support, with_support
from market.rules.calendar import hours_of
from market.rules.terms import SYSTEM
from market.rules.versions import Touched
from market.signals import UnitHour

_CAUSE = "The bids that would be generated have changed."


def generated_bids(resource_ids: Iterable[str], window: Window, inputs: Inputs) -> Iterator[Bid]:
    """An empty bid for each, processed, if that gives it energy. They are not stored."""
    for resource_id in resource_ids:
        bid = Bid(
            sc_id=inputs.resources[resource_id].sc_id,
            market=window.market,
            trade_date=window.trade_date,
            hour=window.hour,
            resource_id=resource_id,
            gate_id=window.id,
            origin=GENERATED,
            received_at=window.closes_at,
        )
        inputs.process(bid)
        if bid.processed.support():
            yield bid


def support_without_bid(
    window: Window, with_bid: Collection[str], resource_ids: Collection[str] | None = None
) -> dict[UnitHour, int | None]:
    """What takes away the support that was stored for a gate's units that have no bid."""
    starts = [hours_of(window.trade_date)[hour] for hour in window.hours]
    stored = with_support(window.market, starts, resource_ids)
    return dict.fromkeys(each for each in stored if each.resource_id not in with_bid)


def _store_support(windows: Sequence[Window], resource_ids: Collection[str] | None, now: datetime) -> None:
    """For these resources, or for all. The caller holds the gates."""
    generation = gates.Generation()
    if not generation.was_ever_set:
        return
    active = Bid.objects.filter(gate__any=[window.id for window in windows], status__in=ACTIVE)
    if resource_ids is not None:
        active = active.filter(resource_id__any=resource_ids)
    with_bid: dict[int | None, set[str]] = {window.id: set() for window in windows}
    for gate_id, resource_id in active.values_list("gate_id", "resource_id"):
        with_bid[gate_id].add(resource_id)
    support: dict[UnitHour, int | None] = {}
    by_day: dict[tuple[str, date], Inputs] = {}
    for window in windows:
        support |= support_without_bid(window, with_bid[window.id], resource_ids)
        if generation.applies_to(window):
            day = (window.market, window.trade_date)
            if day not in by_day:
                by_day[day] = read_inputs(resource_ids, *day, hours_of(window.trade_date), now)
            inputs = by_day[day]
            others = [each for each in inputs.must_run(window) if each not in with_bid[window.id]]
            support |= support_of(generated_bids(others, window, inputs))
    if support:
        set_support(support, _CAUSE, SYSTEM, now)


@retried()
@transaction.atomic
def refresh_support(gate_ids: Sequence[int], now: datetime) -> None:
    """B15: before its close, a unit without a bid has the support of the bid that would be generated."""
    gates.hold_gates(gate_ids)
    marked = BidGate.objects.filter(id__any=gate_ids, generation_outdated=True)
    # Cleared before the inputs are read, so that a load which comes meanwhile waits, and then marks them again.
    open_ids = list(marked.filter(closed_at=None).order_by("id").values_list("id", flat=True))
    marked.update(generation_outdated=False)
    _store_support([window_of(gate_id) for gate_id in open_ids], None, now)


def follow_master_file(touched: Sequence[Touched], now: datetime) -> None:
    """The same for the resources of a Master File change, in its transaction, which holds all bids."""
    worked_out = BidGate.objects.filter(due_at__isnull=False, generation_outdated=False)
    windows = [
        window
        for window in map(window_of, worked_out.order_by("id").values_list("id", flat=True))
        if any(span.first_date <= window.trade_date < span.end_date for span in touched)
    ]
    if windows:
        _store_support(windows, {span.resource_id for span in touched}, now)
