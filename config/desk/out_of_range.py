"""Stored values that are outside their ranges. An earlier release took them, and they count until corrected."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from billing.models import BaseObligation
from compliance.models import Award, Instruction, Interval, Outage
from costs.models import CostIndex, CostTerms, GasFuture, Usage
from costs.rules.data import GAS, fuel_named
from costs.rules.ranges import OF_INDEX
from market.admin.actions import page, require
from market.admin.parts import Alert, Urgency
from market.admin.sections import table
from market.db.ranges import outside
from market.files.columns import range_of
from market.models import Bid, Price, Schedule, UserRate
from market.operations.access import OPERATE, READ
from market.operations.masterfile.versioned_kinds import VersionedKind, versioned_kinds
from market.rules.calendar import show_time
from market.rules.ranges import Range
from market.rules.versions import start_text

_MOST_OF_A_KIND = 200


class Outlier(NamedTuple):
    kind: str
    """Of the file that corrects it."""
    row: str
    column: str
    value: str
    cause: str


class _Stored(NamedTuple):
    model: Any
    """Its `ranges` has the range of each field."""
    key: tuple[str, ...]


STORED = {
    "prices": _Stored(Price, ("node", "series", "starts_at")),
    "rates": _Stored(UserRate, ("product", "starts_at")),
    "bids": _Stored(Bid, ("resource_id", "configuration", "market", "starts_at")),
    "schedules": _Stored(Schedule, ("resource_id", "market", "starts_at", "interval")),
    "gas_futures": _Stored(GasFuture, ("fuel_region", "closing_date")),
    "usage": _Stored(Usage, ("resource_id", "starts_at")),
    "awards": _Stored(Award, ("resource_id", "service", "market", "starts_at", "interval")),
    "outages": _Stored(Outage, ("resource_id", "configuration", "starts_at")),
    "intervals": _Stored(Interval, ("resource_id", "interval_start")),
    "instructions": _Stored(Instruction, ("resource_id", "configuration", "service", "issued_at")),
    "obligations": _Stored(BaseObligation, ("sc_id", "product", "starts_at")),
}


def _faults(values: Mapping[str, Any], ranges: Mapping[str, Range]) -> Iterator[tuple[str, str, str]]:
    for column, allowed in ranges.items():
        if (value := values.get(column)) is not None and not allowed.holds(value):
            yield column, allowed.number(value), allowed.fault(value)


def _words(key: Iterable[Any]) -> str:
    return ", ".join(show_time(part) if isinstance(part, datetime) else str(part) for part in key if part)


def rows_outside(stored: _Stored) -> QuerySet[Any, Any]:
    ranges = stored.model.ranges
    rows: QuerySet[Any, Any] = stored.model.objects.filter(outside(ranges)).order_by("id").values(*stored.key, *ranges)
    return rows


def _in_table(kind: str, stored: _Stored) -> Iterator[Outlier]:
    for row in rows_outside(stored)[:_MOST_OF_A_KIND]:
        for fault in _faults(row, stored.model.ranges):
            yield Outlier(kind, _words(row[name] for name in stored.key), *fault)


def _in_versions(versioned: VersionedKind) -> Iterator[Outlier]:
    ranges = {column.name: allowed for column in versioned.layout.columns if (allowed := range_of(column))}
    if not ranges:
        return
    fields = ranges if versioned.is_one_row else versioned.fields
    versions = versioned.model.objects.current().values("resource_id", "configuration", "effective_date", *fields)
    if versioned.is_one_row:
        versions = versions.filter(outside(ranges))
    for version in versions.order_by("resource_id", "configuration", "effective_date"):
        for row in [version] if versioned.is_one_row else version[versioned.fields[0]]:
            for fault in _faults(row, ranges):
                key = version["resource_id"], version["configuration"], f"from {start_text(version['effective_date'])}"
                yield Outlier(versioned.kind, _words(key), *fault)


def _in_indices() -> Iterator[Outlier]:
    wanted = Q()
    for allowed in dict.fromkeys(OF_INDEX.values()):
        wanted |= Q(index__in=[index for index in OF_INDEX if OF_INDEX[index] == allowed]) & outside({"value": allowed})
    key = ("index", "name", "market", "trade_date")
    for row in CostIndex.objects.filter(wanted).order_by("id").values(*key, "value")[:_MOST_OF_A_KIND]:
        for fault in _faults(row, {"value": OF_INDEX[row["index"]]}):
            yield Outlier("cost_indices", _words(row[name] for name in key), *fault)


def _misnamed_gas() -> Iterator[Outlier]:
    """A file's `NG` is now stored as `GAS`."""
    cause = f"counts as not gas-fired if its curves give dollars, and else as gas; write {GAS}, or another fuel"
    for terms in CostTerms.objects.current().exclude(fuel__in=("", GAS)).order_by("resource_id", "effective_date"):
        if fuel_named(terms.fuel) == GAS:
            key = terms.resource_id, f"from {start_text(terms.effective_date)}"
            yield Outlier("cost_terms", _words(key), "fuel", terms.fuel, cause)


def outliers() -> list[Outlier]:
    by_kind = [
        *map(_in_versions, versioned_kinds().values()),
        _misnamed_gas(),
        _in_indices(),
        *(_in_table(kind, stored) for kind, stored in STORED.items()),
    ]
    return [outlier for found in by_kind for outlier in islice(found, _MOST_OF_A_KIND)]


def alert() -> Alert:
    action = "Upload the right value for each. Until then, it counts as it is."
    url = reverse("admin:out_of_range")
    return Alert("Stored values outside their range", len(outliers()), url, Urgency.SOON, action=action)


def out_of_range(request: HttpRequest) -> HttpResponse:
    require(request, READ)
    note = (
        "An earlier release stored these, and no file could now. Each counts as it is until a file "
        f"of its kind corrects it. Up to {_MOST_OF_A_KIND} of a kind are shown."
    )
    headings = ("Kind of file", "Row", "Column", "Value", "What is wrong")
    rows = [each._replace(cause=f"It {each.cause}.") for each in outliers()]
    section = table("", headings, rows, empty="Every stored value is inside its range.", note=note)
    buttons = [("Upload", reverse("admin:upload"))] if rows and request.user.has_perm(OPERATE) else []
    return page(request, "Stored values outside their range", sections=[section], buttons=buttons)
