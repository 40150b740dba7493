"""Reading and writing the versions of deals, as sets."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from market.db import bulk, reading
from market.db.fields import random_id
from market.rules.calendar import DAY, pacific, trade_date_of
from trades.models import Deal, DealPair, DealVersion
from trades.rules.deals.netting import Net, nets
from trades.rules.deals.shapes import DealRow
from trades.rules.deals.state import DealState, DealTerms, Pair

_OWN_FIELDS = (
    "deal_id",
    "sc_id",
    "external_id",
    "number",
    "from_date",
    "to_date",
    "received_at",
    "row",
    "cancelled",
    "replaced_at",
)
_FIELDS = ("rows", *DealTerms._fields, *_OWN_FIELDS)
IN_FORCE = DealVersion.objects.filter(replaced_at=None, cancelled=False)


class NewVersion(NamedTuple):
    deal: DealState
    pair_id: int
    message: str
    actor: str
    token_label: str


def _state(rows: list[list[Any]], *values: Any) -> DealState:
    term_count = len(DealTerms._fields)
    return DealState(
        terms=DealTerms(*values[:term_count]),
        rows=tuple(
            [DealRow(date.fromisoformat(first), date.fromisoformat(last), *rest) for first, last, *rest in rows]
        ),
        **dict(zip(_OWN_FIELDS, values[term_count:], strict=True)),
    )


def state_of(version: DealVersion) -> DealState:
    return _state(*(getattr(version, name) for name in _FIELDS))


def read(versions: QuerySet[DealVersion]) -> list[DealState]:
    return [_state(*values) for values in reading.read(versions, *_FIELDS)]


def deals_named(names: Collection[tuple[str, str]]) -> QuerySet[Deal]:
    """At least those with these SCs and external ids."""
    return Deal.objects.filter(sc_id__any={sc_id for sc_id, _ in names}, external_id__any={each for _, each in names})


def latest_versions(names: Collection[tuple[str, str]]) -> dict[tuple[str, str], DealState]:
    """By SC and external id."""
    found = read(DealVersion.objects.filter(id__in=deals_named(names).values("latest")))
    return {(deal.sc_id, deal.external_id): deal for deal in found}


def stored_pairs(pairs: Collection[Pair]) -> QuerySet[DealPair]:
    """At least these."""
    return DealPair.objects.filter(
        first_sc__any={first for first, _ in pairs}, second_sc__any={second for _, second in pairs}
    )


def counting_in(pairs: Collection[Pair], sc_ids: Collection[str], first: date, last: date) -> list[DealState]:
    """Every version of these SCs' deals that may count in a gate of the period."""
    not_replaced = Q(replaced_at=None) | Q(replaced_at__gte=pacific(first - DAY))  # No gate closes before its eve.
    versions = DealVersion.objects.filter(
        not_replaced,
        pair__in=stored_pairs(pairs),
        sc_id__any=sc_ids,
        to_date__gte=first,
        from_date__lte=last,
        cancelled=False,
    )
    return [deal for deal in read(versions) if deal.terms.pair in pairs]


def nets_by_side(
    pairs: Collection[Pair], sc_ids: Collection[str], first: date, last: date
) -> dict[tuple[str, str], Net]:
    """D3, by SC and trade key. A gate that has closed has the deals that were in force at its close."""
    return {(net.sc_id, net.key): net for net in nets(counting_in(pairs, sc_ids, first, last), first, last)}


def not_past(sc_ids: Collection[str], now: datetime) -> QuerySet[DealVersion]:
    return IN_FORCE.filter(sc_id__any=sc_ids, to_date__gte=trade_date_of(now))


def end_versions(deal_ids: Collection[int], at: datetime) -> None:
    """Mark whatever counts in these deals as replaced."""
    if deal_ids:
        # One was replaced later than now only if a sandbox's clock has been set back.
        counting = DealVersion.objects.filter(Q(replaced_at=None) | Q(replaced_at__gt=at))
        counting.filter(deal__any=deal_ids).update(replaced_at=at)


def add_versions(new: Iterable[NewVersion], new_deal_ids: Collection[int]) -> None:
    """A version that has not been replaced becomes its deal's latest."""
    versions = [
        {
            "id": random_id(),
            "pair_id": each.pair_id,
            "rows": each.deal.rows,
            **each.deal.terms._asdict(),
            **{name: getattr(each.deal, name) for name in _OWN_FIELDS},
            "actor": each.actor or each.deal.sc_id,
            "token_label": each.token_label,
            "message": each.message,
        }
        for each in new
    ]
    if not versions:
        return
    bulk.insert(DealVersion, list(versions[0]), [tuple(version.values()) for version in versions])
    latest = [version for version in versions if version["replaced_at"] is None]
    firsts = [version for version in latest if version["deal_id"] in new_deal_ids]
    later = [version for version in latest if version["deal_id"] not in new_deal_ids]
    new_deals = [(each["deal_id"], each["sc_id"], each["external_id"], each["id"]) for each in firsts]
    bulk.insert(Deal, ("id", "sc_id", "external_id", "latest"), new_deals)
    bulk.update(Deal, ("latest",), [(version["id"], version["deal_id"]) for version in later])
