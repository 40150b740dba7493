"""D4: telling an SC of its deals' sides that did not pass S1, once for each request or opening."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import transaction

from market.db import bulk
from market.db.locks import hold, retried
from market.operations.feed.notifications import Notice, notify
from market.rules.terms import plural
from trades.models import UntoldRefusal
from trades.operations.outcomes import Outcome

_Items = list[dict[str, Any]]


def is_refused(outcome: Outcome) -> bool:
    return outcome.trade is None


def _item(outcome: Outcome) -> dict[str, Any]:
    item = outcome.submission
    return {
        "market": item.market,
        "trade_date": item.trade_date.isoformat(),
        "hour": item.hour,
        "product": item.product,
        "location": item.location,
        "name": item.name,
        "counterparty": item.to_sc if item.submitter == item.from_sc else item.from_sc,
        "external_id": item.external_id,
        "mw": str(item.mw),
        "reason": outcome.reason,
        "message": outcome.message,
    }


def _by_sc(outcomes: Iterable[Outcome]) -> list[tuple[str, _Items]]:
    by_sc = defaultdict(list)
    for outcome in filter(is_refused, outcomes):
        by_sc[outcome.submission.submitter].append(_item(outcome))
    return sorted(by_sc.items())


def _notice(sc_id: str, items: _Items) -> Notice:
    headline = f"Your deals could not submit {plural(len(items), 'side')}. Any earlier side stays as it was (D4)."
    return Notice(sc_id, "deal_sides_rejected", headline, items)


def tell(outcomes: Iterable[Outcome], now: datetime) -> None:
    notify((_notice(sc_id, items) for sc_id, items in _by_sc(outcomes)), now)


def keep(outcomes: Iterable[Outcome], opened_at: datetime) -> None:
    """For `tell_kept`, since an SC's opening may take several transactions."""
    rows = [(sc_id, opened_at, items) for sc_id, items in _by_sc(outcomes)]
    bulk.insert(UntoldRefusal, ("sc_id", "due_at", "items"), rows)


@retried()
@transaction.atomic
def tell_kept(sc_id: str, opened_at: datetime) -> None:
    """Call it once all of the SC's pairs have had this opening."""
    hold([f"refusals {sc_id}"])
    kept = UntoldRefusal.objects.filter(sc_id=sc_id, due_at=opened_at)
    if items := [item for each in kept.order_by("id") for item in each.items]:
        notify([_notice(sc_id, items)], opened_at)
        kept.delete()
