"""D4, D5: the sides that change at once when deals do, which are those in open gates."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from market.files.faults import Fault, TooLargeError
from market.rules.calendar import trade_date_of
from trades.operations import store as trade_store
from trades.operations.deals import store
from trades.operations.outcomes import target_of
from trades.rules.deals.netting import Net, Part, nets
from trades.rules.deals.shapes import by_hour
from trades.rules.deals.state import DealState, Pair, last_opened, windows_of
from trades.rules.state import TradeState
from trades.rules.validation import Submission

# An SC and a trade's key.
SideKey = tuple[str, str]


class Revision(NamedTuple):
    """A deal that was accepted. If its rows were identical, both are the same version."""

    earlier: DealState | None
    later: DealState

    @property
    def versions(self) -> list[DealState]:
        return [self.earlier, self.later] if self.earlier and self.changes else [self.later]

    @property
    def changes(self) -> bool:
        return self.earlier is not self.later


def open_sides(revision: Revision, at: datetime, opened_at: Mapping[Pair, datetime]) -> dict[SideKey, Net]:
    """The sides in open gates that either version covers, each as a net of 0."""
    found = {}
    until = revision.later.replaced_at  # T4: only one that is handled late has been replaced already.
    for deal in revision.versions:
        last = last_opened(deal.terms.market, until or opened_at[deal.terms.pair])
        nothing = [Part(deal, 0)]
        for day, blocks in sorted(deal.days_closing(at, until, last).items()):
            covered = by_hour(blocks)
            for window in windows_of(deal.terms.market, day).values():
                if window.hour in covered:
                    found[deal.sc_id, deal.terms.trade_key(window.id)] = Net(window, nothing)
    return found


def too_many_sides(source: str, most: int) -> TooLargeError:
    return TooLargeError(Fault(source, f"has more than the limit of {most:,} trade-hours in open gates; split it"))


def _netted_with(changed: Sequence[Revision], at: datetime, last: date) -> Iterable[DealState]:
    """The new versions, and the stored ones that make the same trades."""
    versions = [deal for revision in changed for deal in revision.versions]
    concerned = {(deal.sc_id, deal.terms.trades) for deal in versions}
    replaced = {revision.later.deal_id for revision in changed}
    pairs, sc_ids = {deal.terms.pair for deal in versions}, {deal.sc_id for deal in versions}
    for deal in store.counting_in(pairs, sc_ids, trade_date_of(at), last):
        if deal.deal_id not in replaced and (deal.sc_id, deal.terms.trades) in concerned:
            yield deal
    yield from (revision.later for revision in changed)


def submissions_for(changed: Sequence[Revision], sides: Mapping[SideKey, Net], at: datetime) -> list[Submission]:
    """D3: what sets each of these sides to its new net."""
    if not sides:
        return []
    dates = {net.window.trade_date for net in sides.values()}
    found = nets(_netted_with(changed, at, max(dates)), min(dates), max(dates))
    by_side = {(net.sc_id, net.key): net for net in found}
    # A window may have opened, and had its sides, while this request waited.
    submissions = [by_side.get(key, net).as_submission(max(at, net.window.opens_at)) for key, net in sides.items()]
    return sorted(submissions, key=lambda item: not item.cancel)  # A PHY's name is given up before it is taken again.


def key_of(item: Submission) -> SideKey:
    """For one that `submissions_for` made, which has its hub's full name."""
    window = windows_of(item.market, item.trade_date)[item.hour]
    return item.submitter, target_of(item, window, full_names={}).key


def held_among(sides: Collection[SideKey]) -> dict[SideKey, TradeState]:
    """D5."""
    trades = trade_store.find("key", {key for _, key in sides})
    return {(side.sc_id, key): trade for key, trade in trades for side in trade.sides if side.is_held}
