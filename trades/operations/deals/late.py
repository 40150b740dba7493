"""T4: a version of a deal that is handled after one that was received later.

The later one stands from its own receipt on. The late one decides the gates that closed between the two receipts.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from market.db import bulk
from market.operations import clock
from trades.models import DealResult, DealVersion
from trades.operations.deals import store
from trades.rules.deals.state import DealState

# An SC and its external id.
Name = tuple[str, str]


class Overtaking(NamedTuple):
    """The next request that was received under a deal's id, and the versions that are stored on both sides of ours."""

    request: DealResult
    earlier: DealState | None
    earlier_id: int | None
    later: list[DealVersion]

    @property
    def deal_id(self) -> int | None:
        return self.earlier.deal_id if self.earlier else next((each.deal_id for each in self.later), None)

    def is_repeated_by(self, late: DealState) -> bool:
        """D2: every version is kept, but a retry is not a version."""
        neighbours = [self.earlier, *map(store.state_of, self.later[:1])]
        return any(late.says_the_same_as(each) for each in neighbours if each)

    def missing_version(self, late: DealState) -> DealState | None:
        """What the request comes to after `late`, if it stored no version because it found nothing to change."""
        at = self.request.received_at
        if self.later and self.later[0].received_at <= at:
            return None
        found_nothing_to_cancel = bool(self.request.reason)
        standing = self.earlier if self.earlier and not found_nothing_to_cancel else replace(late, cancelled=True)
        replaced_at = self.later[0].received_at if self.later else None
        return replace(standing, number=late.number + 1, received_at=at, row=self.request.row, replaced_at=replaced_at)


def find_overtaking(names: Collection[Name], at: datetime) -> dict[Name, Overtaking]:
    """For those of these deals, received at `at`, under whose ids a later request has been handled."""
    results = DealResult.objects.filter(
        submitter__any={sc_id for sc_id, _ in names},
        reason__in=("", "nothing_to_cancel"),
        received_at__gt=at,
        received_at__lte=clock.now(),  # A receipt from the future was made before a sandbox's clock was set back.
    )
    next_requests = {(each.submitter, each.external_id): each for each in results.order_by("-received_at", "id")}
    overtaken = next_requests.keys() & names
    if not overtaken:
        return {}
    histories = defaultdict(list)
    for version in DealVersion.objects.filter(deal__in=store.deals_named(overtaken)).order_by("number"):
        histories[version.sc_id, version.external_id].append(version)
    return {name: _overtaking(next_requests[name], histories[name], at) for name in overtaken}


def _overtaking(request: DealResult, history: list[DealVersion], at: datetime) -> Overtaking:
    before = [version for version in history if version.received_at <= at]
    if not before:
        return Overtaking(request, earlier=None, earlier_id=None, later=history)
    last = before[-1]
    later = [version for version in history if version.number > last.number]
    return Overtaking(request, store.state_of(last), last.id, later)


def make_room(versions: Collection[tuple[Overtaking, DealState]]) -> list[tuple[DealResult, DealState]]:
    """Give late versions their places in their deals' histories. Returns the versions that must be added after them."""
    missing = []
    numbers = []
    for overtaking, late in versions:
        count = 1
        if version := overtaking.missing_version(late):
            missing.append((overtaking.request, version))
            count += 1
        numbers += [(each.number + count, each.id) for each in overtaking.later]
    ended = [(late.received_at, overtaking.earlier_id) for overtaking, late in versions if overtaking.earlier_id]
    bulk.update(DealVersion, ("replaced_at",), ended)
    # By way of negative numbers, since no two versions may share one even for a moment.
    bulk.update(DealVersion, ("number",), [(-number, version_id) for number, version_id in numbers])
    bulk.update(DealVersion, ("number",), numbers)
    return missing
