"""Reading the Master File.

A resource, configuration or staircase that has no version rows has one version, from the beginning: the values in
`Resource`, `Configuration` and `RampStep`. That is so of whatever has not changed since before versions were kept.
Once it has version rows, the rules no longer read those tables: change it with `save_edit` or a file.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple, cast

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from market import interfaces
from market.db import reading
from market.models import Configuration, RampStep, RampVersion, RegionVersion, Resource, ResourceVersion, Version
from market.rules.drafts import steps_of
from market.rules.master_file import (
    INHERITED,
    MasterFile,
    Period,
    Regions,
    Registered,
    Staircase,
    StartUps,
    Step,
    regions_of,
)
from market.rules.versions import BEGINNING, FOREVER

_COPIED = tuple(name for name in Registered._fields if name not in ("effective_date", "end_date", "certified_before"))


def _configurations_without_versions() -> QuerySet[Any]:
    versions = ResourceVersion.objects.current().filter(resource=OuterRef("resource"), configuration=OuterRef("name"))
    return Configuration.objects.filter(~Exists(versions)).annotate(
        configuration=F("name"),
        **{name: F(f"resource__{name}") for name in INHERITED},
    )


def _steps_without_versions() -> QuerySet[Any]:
    versions = RampVersion.objects.current().filter(
        resource=OuterRef("resource"), configuration=OuterRef("configuration")
    )
    return RampStep.objects.filter(~Exists(versions))


class _Query:
    """Rows of some resources, or of all. A submission runs it, so the commonest form is prepared."""

    def __init__(self, rows: Callable[[], QuerySet[Any]], *names: str) -> None:
        self._rows = rows
        self._names = names
        self._prepared = reading.Prepared(lambda ids: rows().filter(resource__any=ids).order_by(), *names)

    def __call__(self, resource_ids: Collection[str] | None, dates: Q | None = None) -> reading.Rows:
        if resource_ids is not None and dates is None:
            return self._prepared(resource_ids)
        rows = self._rows().filter(dates or Q()).order_by()
        if resource_ids is not None:
            rows = rows.filter(resource__any=resource_ids)
        return reading.read(rows, *self._names)


_UNITS = _Query(_configurations_without_versions, *_COPIED)
_STEPS = _Query(_steps_without_versions, "resource_id", "configuration", "from_mw", "mw_per_min")
_VERSIONS = _Query(ResourceVersion.objects.current, *Registered._fields)
_STAIRCASES = _Query(RampVersion.objects.current, *Staircase._fields)
_REGIONS = _Query(RegionVersion.objects.current, *Regions._fields)


def units_without_versions(resource_ids: Collection[str] | None) -> list[Registered]:
    return [
        Registered(effective_date=BEGINNING, end_date=FOREVER, **dict(zip(_COPIED, row, strict=True)))
        for row in _UNITS(resource_ids)
    ]


def staircases_without_versions(resource_ids: Collection[str] | None) -> list[Staircase]:
    found: dict[tuple[str, str], list[Step]] = {}
    for resource_id, configuration, from_mw, mw_per_min in _STEPS(resource_ids):
        found.setdefault((resource_id, configuration), []).append(Step(from_mw, mw_per_min))
    return [
        Staircase(resource_id, configuration, BEGINNING, FOREVER, tuple(sorted(steps)))
        for (resource_id, configuration), steps in found.items()
    ]


def read_master_file(
    resource_ids: Collection[str] | None, first: date = BEGINNING, last: date = FOREVER, ramps: bool = True
) -> MasterFile:
    """Those resources (None for all), from the first trade date through the last, in two queries.

    With `ramps`, four more read how fast they move: staircases, forbidden regions and start-up times.
    """
    dates = None if (first, last) == (BEGINNING, FOREVER) else Q(end_date__gt=first, effective_date__lte=last)
    # Versions are read second, and win: a first version that commits between the two queries must not be missed.
    versions = units_without_versions(resource_ids)
    versions += map(Registered._make, _VERSIONS(resource_ids, dates))
    if not ramps:
        return MasterFile(versions)
    staircases = staircases_without_versions(resource_ids)
    staircases += _as_staircases(_STAIRCASES(resource_ids, dates))
    regions = _as_regions(_REGIONS(resource_ids, dates))
    return MasterFile(versions, staircases, regions, interfaces.start_up_times(resource_ids, first, last))


def read_resources(resource_ids: Collection[str]) -> MasterFile:
    """Those resources' own values, but perhaps not their configurations'. It is one query if each has version rows."""
    found = MasterFile(map(Registered._make, _VERSIONS(resource_ids)))
    return found if all(map(found.versions, resource_ids)) else read_master_file(resource_ids, ramps=False)


def _as_staircases(rows: reading.Rows) -> list[Staircase]:
    return [row._replace(steps=steps_of(cast(Any, row.steps))) for row in map(Staircase._make, rows)]


def _as_regions(rows: reading.Rows) -> list[Regions]:
    return [row._replace(regions=regions_of(cast(Any, row.regions))) for row in map(Regions._make, rows)]


def master_file_as_of(
    resource_ids: Collection[str], as_of: datetime | None, start_ups: Iterable[StartUps] = ()
) -> MasterFile:
    """L10: those resources, as they were registered at that time. Call it inside a snapshot."""

    def read(model: type[Version], names: Sequence[str]) -> reading.Rows:
        return reading.read(model.objects.as_of(as_of).filter(resource__any=resource_ids), *names)

    return MasterFile(
        [*units_without_versions(resource_ids), *map(Registered._make, read(ResourceVersion, Registered._fields))],
        staircases_without_versions(resource_ids) + _as_staircases(read(RampVersion, Staircase._fields)),
        _as_regions(read(RegionVersion, Regions._fields)),
        start_ups,
    )


def resources_of(sc_id: str | None, trade_date: date) -> list[str]:
    """F4: the ids of the resources that are known on a trade date and are that SC's (None for any), in order."""
    plain = _configurations_without_versions().filter(name="", active=True)
    dated = ResourceVersion.objects.in_force(trade_date).filter(configuration="", active=True)
    if sc_id is not None:
        plain = plain.filter(resource__sc=sc_id)
        dated = dated.filter(sc_id=sc_id)
    return sorted({*plain.values_list("resource_id", flat=True), *dated.values_list("resource_id", flat=True)})


class Listing(NamedTuple):
    """Whose a resource is, and where."""

    resource_id: str
    sc_id: str
    pnode: str
    hub: str


_PLAIN_LISTINGS = _Query(lambda: _configurations_without_versions().filter(name="", active=True), *Listing._fields)


def read_listings(resource_ids: Collection[str], trade_date: date) -> dict[str, Listing]:
    """Those of these resources that are known on a trade date. Each run of a gate asks, and needs no other values."""
    versions = ResourceVersion.objects.in_force(trade_date)
    own_values = versions.filter(resource__any=resource_ids, configuration="", active=True)
    rows = reading.read(own_values, *Listing._fields)
    if len(rows) < len(resource_ids):  # Versions are read second, as in `read_master_file`.
        rows = _PLAIN_LISTINGS(resource_ids) + reading.read(own_values, *Listing._fields)
    return {listing.resource_id: listing for listing in map(Listing._make, rows)}


def resources_ever_of(sc_id: str) -> set[str]:
    """F4: those that are the SC's on some date, and perhaps some that once seemed to be."""
    versions = ResourceVersion.objects.filter(sc_id=sc_id).values_list("resource_id", flat=True)
    return {*versions, *Resource.objects.filter(sc=sc_id).values_list("resource_id", flat=True)}


def resources_by_period(sc_id: str) -> dict[Period, list[str]]:
    """F4: each run of trade dates on which some resources are the SC's."""
    resource_ids = resources_ever_of(sc_id)
    master_file = read_master_file(resource_ids, ramps=False)
    by_period = defaultdict(list)
    for resource_id in resource_ids:
        for period in master_file.periods_of(sc_id, resource_id):
            by_period[period].append(resource_id)
    return by_period
