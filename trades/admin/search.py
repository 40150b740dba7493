"""Finding trades by words. Each word must fit a trade's id, or part of its name, location, SCs or external ids."""

from django.db.models import Q, QuerySet

from market.models import Coordinator, Location, Resource
from trades.models import Trade
from trades.rules import terms

_MOST_WORDS = 8
_ID_LENGTHS = range(13, 20)


def _is_an_id(word: str) -> bool:
    return len(word) in _ID_LENGTHS and word.isascii() and word.isdecimal() and int(word) < 2**63


def _with_part_of_name(word: str) -> Q:
    """`name_key` is a gate's id, a tab and the name. Its index holds only PHYs, and is read in place of the table."""
    named = Trade.objects.filter(name_key__isnull=False, name_key__contains=word)
    if word.isdecimal():  # It might fit only the gate's id.
        named = named.filter(name__contains=word)
    return Q(id__in=named.values("id"))


def _with_part_of_external_id(field: str, word: str) -> Q:
    """Its index holds only the trades that have one."""
    labelled = Trade.objects.filter(**{f"{field}__isnull": False, f"{field}__icontains": word})
    return Q(id__in=labelled.values("id"))


def _fits(word: str) -> Q:
    """SCs and locations are few, so they are found in their own tables, and their trades by exact values."""
    found = _with_part_of_name(word)
    found |= _with_part_of_external_id("first_external_id", word)
    found |= _with_part_of_external_id("second_external_id", word)
    if _is_an_id(word):
        found |= Q(id=word)
    if word in terms.PRODUCTS:
        found |= Q(product=word)
    if sc_ids := list(Coordinator.objects.filter(sc_id__contains=word).values_list("sc_id", flat=True)):
        found |= Q(first_sc__any=sc_ids) | Q(second_sc__any=sc_ids)
    if units := list(Resource.objects.filter(resource_id__contains=word).values_list("resource_id", flat=True)):
        found |= Q(location__any=units, name_key__isnull=False)
    places = Location.objects.filter(Q(name__contains=word) | Q(short_name=word))
    if names := list(places.values_list("name", flat=True)):
        found |= Q(location__any=names)
    return found


def search(trades: QuerySet[Trade], text: str) -> QuerySet[Trade]:
    for word in text.upper().split(maxsplit=_MOST_WORDS - 1):
        trades = trades.filter(_fits(word))
    return trades
